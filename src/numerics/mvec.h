// glibc's libmvec, called under the names of the x86-64 vector ABI. Each width has its own source file,
// compiled for its instruction set: with a `target` attribute alone, clang passes wide vectors in memory,
// while libmvec reads them from registers.
#ifndef MAM_NUMERICS_MVEC_H
#define MAM_NUMERICS_MVEC_H

#include <string.h>

typedef enum mam_mvec_function { MAM_MVEC_EXP, MAM_MVEC_LOG, MAM_MVEC_POW } mam_mvec_function;
typedef void mam_mvec_apply(mam_mvec_function which, size_t count, const double *x, double power, double *y);

mam_mvec_apply mam_mvec_avx512, mam_mvec_avx2, mam_mvec_sse2;

// The last, partial vector is padded and goes the same way as the others, because the scalar functions round
// differently.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define MAM_MVEC_DEFINE(name, abi, lanes)                                                      \
  typedef double vector __attribute__((vector_size(sizeof(double) * (lanes))));                \
  vector abi##v_exp(vector x);                                                                 \
  vector abi##v_log(vector x);                                                                 \
  vector abi##vv_pow(vector x, vector y);                                                      \
  void name(mam_mvec_function which, size_t count, const double *x, double power, double *y) { \
    for (size_t i = 0; i < count; i += (lanes)) {                                              \
      const size_t left = count - i;                                                           \
      vector v = (vector){0} + 1;                                                              \
      if (left >= (lanes)) memcpy(&v, x + i, sizeof v);                                        \
      else memcpy(&v, x + i, left * sizeof *x);                                                \
      v = which == MAM_MVEC_EXP   ? abi##v_exp(v)                                              \
          : which == MAM_MVEC_LOG ? abi##v_log(v)                                              \
                                  : abi##vv_pow(v, (vector){0} + power);                       \
      if (left >= (lanes)) memcpy(y + i, &v, sizeof v);                                        \
      else memcpy(y + i, &v, left * sizeof *y);                                                \
    }                                                                                          \
  }
// NOLINTEND(bugprone-macro-parentheses)

#endif
