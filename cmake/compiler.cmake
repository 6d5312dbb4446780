set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_definitions(_GNU_SOURCE)

# These let loops vectorise and, unlike -ffast-math, keep NaN and infinity.
add_compile_options(-fno-math-errno -fno-trapping-math -ffp-contract=fast -fopenmp-simd)

# Full RELRO, as distributions build. Symbols are then bound at load, and calls need no stubs.
add_compile_options(-fno-plt)
add_link_options(LINKER:-z,relro,-z,now)

# Waiting threads run the library's code between calls, so dlclose must not unmap it.
string(APPEND CMAKE_SHARED_LINKER_FLAGS " -Wl,-z,nodelete")

add_library(mam_warnings INTERFACE)
target_compile_options(mam_warnings INTERFACE
  -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes -Wmissing-prototypes -Wformat=2
  -Wno-format-nonliteral -Wundef -Wvla -Wwrite-strings -Wno-missing-field-initializers
  $<$<C_COMPILER_ID:Clang>:-Wno-pass-failed> $<$<BOOL:${MAM_WERROR}>:-Werror>)

if(MAM_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_options(${sanitizers} -fno-omit-frame-pointer -O1 -g1)
  add_compile_definitions(MAM_NO_CLONES MAM_SANITIZED)
  add_link_options(${sanitizers})
endif()
