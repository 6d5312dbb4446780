# Each test_NAME.c (cmocka) or .py (pytest) is a test named by its path, such as models.ssd.NAME. It runs from the
# project's root.
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
# The distribution's Python, since another one on the PATH would lack its packages.
find_program(MAM_PYTHON python3 HINTS /usr/bin REQUIRED)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(mam_test_support STATIC ${support_sources})
target_include_directories(mam_test_support PUBLIC .)
target_link_libraries(mam_test_support PUBLIC mam_core PkgConfig::CMOCKA)

set(environment
  "MAM=$<TARGET_FILE:mam_cli>" "MAM_SANITIZED=$<BOOL:${MAM_SANITIZE}>"
  "PYTHONPATH=${PROJECT_BINARY_DIR}/python" "PYTHONDONTWRITEBYTECODE=1" "OMP_WAIT_POLICY=passive"
  "LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/support/leaks.supp:print_suppressions=0")

file(GLOB_RECURSE tests CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" test_*.c test_*.py)
list(FILTER tests EXCLUDE REGEX "node_modules")
foreach(source IN LISTS tests)
  string(REGEX REPLACE "(.*)/test_(.*)\\.(c|py)" "\\1.\\2" name "${source}")
  string(REPLACE "/" "." name "${name}")
  if(source MATCHES "\\.c$")
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE mam_test_support mam_core)
    set(command ${name})
  else()
    set(command ${MAM_PYTHON} -m pytest -q -rs -p no:cacheprovider tests/${source})
  endif()
  add_test(NAME ${name} COMMAND ${command} WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 300)
endforeach()
target_link_options(api.allocation PRIVATE -Wl,--wrap=calloc)

# Never built: this tells clang-tidy how to compile the examples, which scripts/check-install builds and runs.
file(GLOB examples CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/examples/*.c" "${PROJECT_SOURCE_DIR}/bench/*.c")
add_library(mam_example_sources OBJECT EXCLUDE_FROM_ALL ${examples})
target_link_libraries(mam_example_sources PRIVATE mam)

add_subdirectory(fuzz)
