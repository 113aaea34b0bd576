find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module OPTIONAL_COMPONENTS ${SKBUILD_SABI_COMPONENT})
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

# The module takes its options through the program's own code, so that the two cannot differ.
nanobind_add_module(_core STABLE_ABI NB_SUPPRESS_WARNINGS core.cpp ../host/cli/arguments.cpp ../host/cli/decision.cpp)
target_link_libraries(_core PRIVATE tailwire_host)

if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION tailwire)
  # As a script, auditwheel would put the program behind a launcher that misses it after `pip install --user`.
  install(TARGETS tailwire_program RUNTIME DESTINATION tailwire/bin)
  install(PROGRAMS command.py DESTINATION ${SKBUILD_SCRIPTS_DIR} RENAME tailwire)
  if(TAILWIRE_LICENCES)  # a folder, with those of all that the wheel holds
    install(DIRECTORY ${TAILWIRE_LICENCES}/ DESTINATION ${SKBUILD_METADATA_DIR}/licenses/bundled)
  endif()
  return()
endif()

# A package in the build tree, for the tests.
set(package ${CMAKE_CURRENT_BINARY_DIR}/tailwire)
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/tailwire tailwire/*.py*)
foreach(module ${modules})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/tailwire/${module} ${package}/${module} SYMBOLIC)
endforeach()
