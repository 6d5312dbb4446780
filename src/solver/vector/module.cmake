# The body of each loop is one vector operation, so loop control would be much of its cost.
set_source_files_properties(src/solver/vector/fusion.c PROPERTIES COMPILE_OPTIONS -funroll-loops)
