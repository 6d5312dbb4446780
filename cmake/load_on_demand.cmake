# mam_load_on_demand(SOURCE NAME FILE PACKAGE) lets one source file open a library through base/library.h.
#
# FILE is what find_library gave. In SOURCE, MAM_<NAME>_LIBRARY expands to the library's soname and its Debian
# package, and the .deb depends on that package, which dpkg-shlibdeps cannot see. Package names change between
# releases, so dpkg is asked; PACKAGE serves where it has no answer.
function(mam_load_on_demand source name file package)
  get_filename_component(real "${file}" REALPATH)
  execute_process(COMMAND "${CMAKE_OBJDUMP}" -p "${real}" OUTPUT_VARIABLE headers ERROR_QUIET)
  if(NOT headers MATCHES "SONAME +([^\n]+)")
    message(FATAL_ERROR "${file} is not a shared library with a soname; install ${package}")
  endif()
  set(soname "${CMAKE_MATCH_1}")

  # The loader finds a soname only in the system's folders.
  get_filename_component(folder "${file}" DIRECTORY)
  if(NOT folder IN_LIST CMAKE_C_IMPLICIT_LINK_DIRECTORIES AND NOT CMAKE_CROSSCOMPILING)
    set(soname "${folder}/${soname}")
  endif()

  if(NOT real STREQUAL MAM_${name}_OWNED_FILE)
    execute_process(COMMAND dpkg-query --search "${real}" OUTPUT_VARIABLE owner ERROR_QUIET)
    string(REGEX MATCH "^[^:, ]+" owner "${owner}")
    set(MAM_${name}_OWNER "${owner}" CACHE INTERNAL "")
    set(MAM_${name}_OWNED_FILE "${real}" CACHE INTERNAL "")
  endif()
  if(MAM_${name}_OWNER)
    set(package "${MAM_${name}_OWNER}")
  endif()

  set_property(SOURCE "${source}" APPEND PROPERTY COMPILE_DEFINITIONS "MAM_${name}_LIBRARY=\"${soname}\",\"${package}\"")
  set_property(GLOBAL APPEND PROPERTY MAM_ON_DEMAND_PACKAGES "${package}")
endfunction()
