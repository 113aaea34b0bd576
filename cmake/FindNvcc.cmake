# Sets TAILWIRE_NVCC_WORKS if the CUDA back end is wanted and can be built. An nvcc that is present may still be too old
# for the system's compiler or headers, so it is tried on the kernels' basic header.

set(TAILWIRE_NVCC_WORKS OFF)
if(TAILWIRE_CUDA)
  find_package(CUDAToolkit 12 QUIET)
endif()
if(NOT (TAILWIRE_CUDA AND CUDAToolkit_FOUND AND CUDAToolkit_NVCC_EXECUTABLE))
  message(STATUS "Tailwire: no CUDA back end")
  return()
endif()

set(trial ${PROJECT_BINARY_DIR}/nvcc_trial)
file(WRITE ${trial}.cu "#include <memory>\n#include <string>\n#include \"kernels/math/scalar.hpp\"\n__global__ void trial(double* x) { *x = tailwire::kernels::exp(*x); }\n")
execute_process(COMMAND ${CUDAToolkit_NVCC_EXECUTABLE} -std=c++20 --gpu-architecture=compute_75 -I${PROJECT_SOURCE_DIR} -c ${trial}.cu -o ${trial}.o
                RESULT_VARIABLE failed OUTPUT_FILE ${trial}.log ERROR_FILE ${trial}.log)
if(failed)
  message(NOTICE "Tailwire: ${CUDAToolkit_NVCC_EXECUTABLE} cannot compile on this system (see ${trial}.log), so the build goes on without the CUDA back end")
else()
  set(TAILWIRE_NVCC_WORKS ON)
endif()
