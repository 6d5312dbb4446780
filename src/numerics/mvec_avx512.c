#include "numerics/mvec.h"

#ifdef MAM_HAVE_MVEC
MAM_MVEC_DEFINE(mam_mvec_avx512, _ZGVeN8, 8)
#endif
