# The parsers alone, so that the fuzzers build quickly and trace nothing else.
add_library(tailwire_parsers STATIC ../../kernels/backend.cpp ../../kernels/cpu/point.cpp)
set(parsers)
foreach(name study/document study/failure_modes study/formula study/program study/scope study/toml_reader study/units
             support/csv support/files support/text susceptibility/column_roles susceptibility/columns
             susceptibility/test_data susceptibility/words harness/touchstone harness/packing study/wire_sizes support/curve_file
             spice/expression spice/library spice/netlist import/harness_tables import/kbl import/kbl_document import/route
             import/wire_list evaluate/solve_log)
  list(APPEND parsers ${PROJECT_SOURCE_DIR}/host/${name}.cpp)
endforeach()
tailwire_compile_together(tailwire_parsers parsers ${parsers})
target_link_libraries(tailwire_parsers PUBLIC Eigen3::Eigen fmt::fmt pugixml::pugixml tomlplusplus::tomlplusplus)
# A Point also runs solvers, which no parser calls and which are not built here. A call would crash, and so be found.
target_link_options(tailwire_parsers INTERFACE -no-pie LINKER:--unresolved-symbols=ignore-in-object-files)

foreach(target quantity formula csv touchstone curve subcircuit kbl wire_list study checkpoint)
  add_executable(fuzz_${target} fuzzer.cpp)
  target_compile_definitions(fuzz_${target} PRIVATE TAILWIRE_FUZZ_TARGET=${target})
  target_link_libraries(fuzz_${target} PRIVATE tailwire_parsers -fsanitize=fuzzer)
endforeach()
