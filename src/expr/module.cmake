# The body of each loop is one vector operation, so loop control would be half of its cost.
set_source_files_properties(src/expr/run.c src/expr/stencil.c PROPERTIES COMPILE_OPTIONS -funroll-loops)
