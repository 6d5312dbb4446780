include(cmake/load_on_demand.cmake)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(LIBRARIES REQUIRED IMPORTED_TARGET libconfig netcdf jansson)

# SUNDIALS' own CMake package asks for MPI and every other solver, so look for the pieces.
find_path(CVODE_INCLUDE_DIR cvode/cvode.h REQUIRED)
find_library(CVODE_LIBRARY sundials_cvode REQUIRED)
find_library(SUNDIALS_CORE_LIBRARY sundials_core) # from version 7
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

add_library(mam_dependencies INTERFACE)
target_include_directories(mam_dependencies SYSTEM INTERFACE ${CVODE_INCLUDE_DIR} ${RANDOM123_INCLUDE_DIR})
target_link_libraries(mam_dependencies INTERFACE PkgConfig::LIBRARIES ${CVODE_LIBRARY} Threads::Threads ${CMAKE_DL_LIBS} m)
if(SUNDIALS_CORE_LIBRARY)
  target_link_libraries(mam_dependencies INTERFACE ${SUNDIALS_CORE_LIBRARY})
  # A SUNDIALS 7 built with MPI includes mpi.h from its core headers.
  find_package(MPI QUIET COMPONENTS C)
  if(MPI_C_FOUND)
    target_include_directories(mam_dependencies SYSTEM INTERFACE ${MPI_C_INCLUDE_DIRS})
  endif()
endif()

if(MAM_OPENMP)
  find_package(OpenMP REQUIRED COMPONENTS C)
  target_link_libraries(mam_dependencies INTERFACE OpenMP::OpenMP_C)
endif()
