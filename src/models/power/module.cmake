# Clp's pkg-config file also names its command-line solver, which is not needed.
find_path(CLP_INCLUDE_DIR Clp_C_Interface.h PATH_SUFFIXES coin coin-or clp/coin REQUIRED)
find_library(CLP_LIBRARY Clp REQUIRED)
target_include_directories(mam_dependencies SYSTEM INTERFACE ${CLP_INCLUDE_DIR})
mam_load_on_demand(src/models/power/linear_program.c CLP "${CLP_LIBRARY}" coinor-libclp1)
