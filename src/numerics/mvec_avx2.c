#include "numerics/mvec.h"

#ifdef MAM_HAVE_MVEC
MAM_MVEC_DEFINE(mam_mvec_avx2, _ZGVdN4, 4)
#endif
