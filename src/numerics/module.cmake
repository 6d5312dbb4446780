find_library(MVEC_LIBRARY mvec)
if(MVEC_LIBRARY AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_definitions(mam_dependencies INTERFACE MAM_HAVE_MVEC)
  target_link_libraries(mam_dependencies INTERFACE ${MVEC_LIBRARY})
  set_source_files_properties(src/numerics/mvec_avx512.c PROPERTIES COMPILE_OPTIONS -mavx512f)
  set_source_files_properties(src/numerics/mvec_avx2.c PROPERTIES COMPILE_OPTIONS -mavx2)
endif()

find_path(LAPACKE_INCLUDE_DIR lapacke.h PATH_SUFFIXES lapacke openblas REQUIRED)
find_library(LAPACKE_LIBRARY NAMES lapacke openblas REQUIRED)
mam_load_on_demand(src/numerics/lapack.c LAPACKE "${LAPACKE_LIBRARY}" liblapacke)

# Of SuiteSparse, AMD is under a BSD licence and LDL under the LGPL. Debian's CHOLMOD holds GPL code.
find_path(SUITESPARSE_INCLUDE_DIR ldl.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(AMD_LIBRARY amd REQUIRED)
find_library(LDL_LIBRARY ldl REQUIRED)
mam_load_on_demand(src/numerics/cholesky.c AMD "${AMD_LIBRARY}" libamd2)
mam_load_on_demand(src/numerics/cholesky.c LDL "${LDL_LIBRARY}" libldl2)

target_include_directories(mam_dependencies SYSTEM INTERFACE ${LAPACKE_INCLUDE_DIR} ${SUITESPARSE_INCLUDE_DIR})
