find_path(ISAL_INCLUDE_DIR isa-l/igzip_lib.h REQUIRED)
find_library(ISAL_LIBRARY isal REQUIRED)
target_include_directories(mam_dependencies SYSTEM INTERFACE ${ISAL_INCLUDE_DIR})
mam_load_on_demand(src/output/deflate.c ISAL "${ISAL_LIBRARY}" libisal2)
