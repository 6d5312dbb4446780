# Lays the package out in the build tree, so that PYTHONPATH=build/python serves without pip. setup.py takes the
# two libraries from there.
set(package "${CMAKE_CURRENT_BINARY_DIR}/mam")

add_library(mam_interrupt MODULE interrupt.c)
target_include_directories(mam_interrupt PRIVATE ../include)
target_link_libraries(mam_interrupt PRIVATE mam_warnings)
set_target_properties(mam_interrupt PROPERTIES PREFIX "lib" OUTPUT_NAME mam-interrupt LIBRARY_OUTPUT_DIRECTORY "${package}")
add_dependencies(mam_cli mam_interrupt)

file(MAKE_DIRECTORY "${package}")
file(CREATE_LINK ../../libmam.so "${package}/libmam.so" SYMBOLIC)
file(GLOB modules CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/mam" mam/*.py)
foreach(module IN LISTS modules)
  file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/mam/${module}" "${package}/${module}" SYMBOLIC)
endforeach()
