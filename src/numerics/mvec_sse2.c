#include "numerics/mvec.h"

#ifdef MAM_HAVE_MVEC
MAM_MVEC_DEFINE(mam_mvec_sse2, _ZGVbN2, 2)
#endif
