find_library(MVEC_LIBRARY mvec)
if(MVEC_LIBRARY AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_definitions(mam_dependencies INTERFACE MAM_HAVE_MVEC)
  target_link_libraries(mam_dependencies INTERFACE ${MVEC_LIBRARY})
  set_source_files_properties(src/numerics/mvec_avx512.c PROPERTIES COMPILE_OPTIONS -mavx512f)
  set_source_files_properties(src/numerics/mvec_avx2.c PROPERTIES COMPILE_OPTIONS -mavx2)
endif()

# LAPACKE is opened when first needed, not linked: see lapack.h.
find_path(LAPACKE_INCLUDE_DIR lapacke.h PATH_SUFFIXES lapacke openblas REQUIRED)
find_library(LAPACKE_LIBRARY NAMES lapacke openblas REQUIRED)

# Name it as the linker would, by its soname, so that the development package is not needed at run time.
get_filename_component(lapacke_file "${LAPACKE_LIBRARY}" REALPATH)
string(REGEX REPLACE "(\\.so\\.[0-9]+)[.0-9]*$" "\\1" lapacke_soname "${lapacke_file}")
if(EXISTS "${lapacke_soname}")
  set(lapacke_file "${lapacke_soname}")
endif()

target_include_directories(mam_dependencies SYSTEM INTERFACE ${LAPACKE_INCLUDE_DIR})
target_link_libraries(mam_dependencies INTERFACE ${CMAKE_DL_LIBS})
target_compile_definitions(mam_dependencies INTERFACE MAM_LAPACKE_LIBRARY="${lapacke_file}")
