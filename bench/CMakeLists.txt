find_package(benchmark REQUIRED)

# A library of its own, so that Eigen's AVX2 code is not merged with the product's baseline code.
add_library(tailwire_eigen_loops SHARED eigen_loops.cpp nodal_peer.cpp)
target_link_libraries(tailwire_eigen_loops PRIVATE Eigen3::Eigen)
target_compile_options(tailwire_eigen_loops PRIVATE -O3 -ffp-contract=fast -fvisibility=hidden -fvisibility-inlines-hidden)
set_source_files_properties(nodal_peer.cpp PROPERTIES COMPILE_OPTIONS $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_options(tailwire_eigen_loops PRIVATE -mavx2 -mfma)
endif()

add_executable(tailwire_benchmark)
tailwire_compile_together(tailwire_benchmark benchmark ratios.cpp scaling.cpp)
target_link_libraries(tailwire_benchmark PRIVATE tailwire_host tailwire_eigen_loops benchmark::benchmark_main)

add_executable(tailwire_vehicle vehicle.cpp)
target_link_libraries(tailwire_vehicle PRIVATE tailwire_host tailwire_eigen_loops benchmark::benchmark)

foreach(program coverage validation)
  add_executable(tailwire_${program} ${program}.cpp)
  target_link_libraries(tailwire_${program} PRIVATE tailwire::tailwire fmt::fmt)
endforeach()

target_sources(tailwire_validation PRIVATE susceptibility_experiments.cpp)

foreach(program benchmark coverage validation vehicle)
  target_compile_definitions(tailwire_${program} PRIVATE TAILWIRE_EXAMPLES="${PROJECT_SOURCE_DIR}/examples/")
endforeach()
