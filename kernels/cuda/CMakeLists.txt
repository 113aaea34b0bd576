# Machine code for each generation that nvcc knows, and PTX for what comes later, which a
# GPU must first compile. All start from one PTX, so that the front end runs once.
set(TAILWIRE_CUDA_CODE "sm_75;sm_80;sm_86;sm_89;sm_90;sm_100;sm_120" CACHE STRING "The GPUs to build machine code for")
execute_process(COMMAND ${CUDAToolkit_NVCC_EXECUTABLE} --list-gpu-code OUTPUT_VARIABLE known_codes)
set(generate "--gpu-architecture=compute_75" "--gpu-code=compute_75")
foreach(code ${TAILWIRE_CUDA_CODE})
  if(known_codes MATCHES "${code}\n")
    list(APPEND generate "--gpu-code=${code}")
  else()
    message(STATUS "Tailwire: this nvcc cannot build for ${code}")
  endif()
endforeach()

# A plain command spares CMake's own CUDA support, which cannot ask for C++20 before 3.25.2.
# Without the -Werror, a host-only call in a shared template would compile to an empty kernel.
foreach(name sample_kernels double_sweep_kernels screen_kernels crew_kernels)
  set(definitions -DTAILWIRE_TARGET=cuda_device -DTAILWIRE_SCRATCH_STRIDE=32)
  if(name STREQUAL crew_kernels)
    set(definitions -DTAILWIRE_TARGET=cuda_crews -DTAILWIRE_CREWS)
  endif()
  set(object ${CMAKE_CURRENT_BINARY_DIR}/${name}.o)
  add_custom_command(
    OUTPUT ${object}
    COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/keep_log.sh ${name}.ptxas.log
            ${CMAKE_CXX_COMPILER_LAUNCHER} ${CUDAToolkit_NVCC_EXECUTABLE} -std=c++20 ${generate} --threads=2
            -Werror=cross-execution-space-call -Xcompiler=-fPIC -Xptxas=-v
            -DNDEBUG ${definitions} -I${PROJECT_SOURCE_DIR} -I${PROJECT_SOURCE_DIR}/include
            -MD -MF ${object}.d -c ${CMAKE_CURRENT_SOURCE_DIR}/${name}.cu -o ${object}
    DEPENDS ${name}.cu
    DEPFILE ${object}.d
    COMMENT "Building CUDA object kernels/cuda/${name}.o"
    VERBATIM)
  list(APPEND objects ${object})
endforeach()
set_property(GLOBAL PROPERTY TAILWIRE_CUDA_OBJECTS ${objects})

# Only the static runtime is linked, so that the program starts where there is no driver.
add_library(tailwire_cuda STATIC cuda_backend.cpp ${objects})
target_link_libraries(tailwire_cuda PRIVATE CUDA::cudart_static)
