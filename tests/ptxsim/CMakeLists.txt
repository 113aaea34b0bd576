# A simulated GPU. Its objects stand in for the CUDA runtime, and come first in a link, to be ready when the program's
# kernels are registered.

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter)
file(GLOB translator CONFIGURE_DEPENDS *.py)
set(as_ptx_computes -ffp-contract=off -fno-strict-aliasing -fwrapv -w $<$<BOOL:${TAILWIRE_SANITIZE}>:-fno-sanitize=all>)

add_library(ptxsim OBJECT)
tailwire_compile_together(ptxsim ptxsim executor.cpp counts.cpp memory.cpp runtime.cpp)
target_include_directories(ptxsim SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
target_compile_options(ptxsim PRIVATE ${as_ptx_computes})

function(ptxsim_translate target)
  add_library(${target} OBJECT)
  cmake_parse_arguments(PARSE_ARGV 1 "" "" "" "OBJECTS;DEPENDS")
  foreach(object ${_OBJECTS})
    get_filename_component(name ${object} NAME_WE)
    set(source ${CMAKE_CURRENT_BINARY_DIR}/${name}_ptx.cpp)
    add_custom_command(OUTPUT ${source} COMMAND ${Python_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/ptx_to_cpp.py ${object} ${source}
                       DEPENDS ${object} ${translator} ${_DEPENDS} VERBATIM)
    target_sources(${target} PRIVATE ${source})
  endforeach()
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE -O1 -march=native ${as_ptx_computes})
  set_target_properties(${target} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
endfunction()

get_property(kernel_objects GLOBAL PROPERTY TAILWIRE_CUDA_OBJECTS)
ptxsim_translate(ptxsim_kernels OBJECTS ${kernel_objects} DEPENDS tailwire_cuda)

# Known answers, and faults that the simulator must catch.
set(self_test ${CMAKE_CURRENT_BINARY_DIR}/selftest.o)
add_custom_command(OUTPUT ${self_test} COMMAND ${CMAKE_CXX_COMPILER_LAUNCHER} ${CUDAToolkit_NVCC_EXECUTABLE} -std=c++20 -arch=compute_75 -c ${CMAKE_CURRENT_SOURCE_DIR}/selftest.cu -o ${self_test}
                   DEPENDS selftest.cu VERBATIM)
ptxsim_translate(ptxsim_self_test_kernels OBJECTS ${self_test})
add_library(ptxsim_self_test_host STATIC ${self_test})
set_target_properties(ptxsim_self_test_host PROPERTIES LINKER_LANGUAGE CXX)
add_executable(ptxsim_self_test $<TARGET_OBJECTS:ptxsim> $<TARGET_OBJECTS:ptxsim_self_test_kernels>)
target_link_libraries(ptxsim_self_test PRIVATE ptxsim_self_test_host)
add_test(NAME Simulator.KnowsItsAnswersAndCatchesFaults COMMAND ptxsim_self_test)
