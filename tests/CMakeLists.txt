if(TAILWIRE_FUZZ)
  add_subdirectory(fuzz)
  return()
endif()

find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

# The CUDA back end's own text, compiled for the host.
find_package(CUDAToolkit 12 QUIET)
if(TAILWIRE_CUDA AND CUDAToolkit_FOUND)
  add_library(tailwire_emulated_cuda OBJECT backends/emulated_cuda.cpp)
  target_include_directories(tailwire_emulated_cuda SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS} ${CUDAToolkit_INCLUDE_DIRS}/cccl)
  target_compile_definitions(tailwire_emulated_cuda PRIVATE TAILWIRE_TARGET=emulated TAILWIRE_SCRATCH_STRIDE=32
                                                            THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
else()
  add_library(tailwire_emulated_cuda OBJECT backends/no_emulated_cuda.cpp)
endif()
target_compile_options(tailwire_emulated_cuda PRIVATE -O1)

add_library(tailwire_reference OBJECT support/reference_solver.cpp)
target_link_libraries(tailwire_reference PRIVATE Eigen3::Eigen)
target_compile_options(tailwire_reference PRIVATE -O1)

add_library(tailwire_tests OBJECT)
file(GLOB input_tests CONFIGURE_DEPENDS study/*_test.cpp susceptibility/*_test.cpp fuzz/*_test.cpp)
file(GLOB engine_tests CONFIGURE_DEPENDS line/*_test.cpp backends/*_test.cpp methods/*_test.cpp)
tailwire_compile_together(tailwire_tests input ${input_tests})
tailwire_compile_together(tailwire_tests engine ${engine_tests} support/cable.cpp)
target_compile_options(tailwire_tests PRIVATE -O0 -Wno-missing-field-initializers)
target_compile_definitions(tailwire_tests PRIVATE TAILWIRE_EXAMPLES="${PROJECT_SOURCE_DIR}/examples/")
target_link_libraries(tailwire_tests PRIVATE Eigen3::Eigen fmt::fmt GTest::gmock_main rapidcheck)

# The tests are compiled quickly and not optimised. They come last on the link line, so that their copies of inline
# functions do not replace the library's.
add_executable(tailwire_test_program $<TARGET_OBJECTS:tailwire_numerics> $<TARGET_OBJECTS:tailwire_text> $<TARGET_OBJECTS:tailwire_reference>
                                     $<TARGET_OBJECTS:tailwire_emulated_cuda> $<TARGET_OBJECTS:tailwire_tests>)
target_link_libraries(tailwire_test_program PRIVATE tailwire_host GTest::gmock_main rapidcheck)
set_target_properties(tailwire_test_program PROPERTIES OUTPUT_NAME tailwire_tests)
gtest_discover_tests(tailwire_test_program NO_PRETTY_VALUES DISCOVERY_MODE PRE_TEST PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1")

if(TAILWIRE_PYTHON)
  find_package(Python 3.10 REQUIRED COMPONENTS Interpreter)
  file(GLOB python_tests CONFIGURE_DEPENDS program/test_*.py python/test_*.py)
  foreach(file ${python_tests})
    get_filename_component(name ${file} NAME_WE)
    add_test(NAME pytest.${name} COMMAND ${Python_EXECUTABLE} -m pytest -q -rs -p no:cacheprovider ${file})
    set_tests_properties(pytest.${name} PROPERTIES COST 100 ENVIRONMENT "TAILWIRE_BUILD=${PROJECT_BINARY_DIR};PYTHONPATH=${PROJECT_BINARY_DIR}/python")
  endforeach()
endif()
