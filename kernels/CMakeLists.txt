add_library(tailwire_kernels STATIC backend.cpp cpu/cpu_backend.cpp cpu/cpu_quota.cpp cpu/point.cpp)
target_link_libraries(tailwire_kernels PRIVATE TBB::tbb)

# The same source for each instruction set. The processor's own is chosen at run time.
function(tailwire_add_vector_pass name)
  add_library(tailwire_${name} OBJECT cpu/vector_pass.cpp)
  target_compile_definitions(tailwire_${name} PRIVATE TAILWIRE_TARGET=${name} TAILWIRE_PASS=${name}_pass)
  target_compile_options(tailwire_${name} PRIVATE -ffp-contract=fast ${ARGN})
  target_link_libraries(tailwire_${name} PRIVATE xsimd)
  if(TAILWIRE_SANITIZE)  # these checks force every inlined temporary into memory, and take many minutes to compile
    target_compile_options(tailwire_${name} PRIVATE -fno-sanitize-address-use-after-scope -fno-sanitize=null,alignment,object-size,pointer-overflow,vptr)
  endif()
  target_sources(tailwire_kernels PRIVATE $<TARGET_OBJECTS:tailwire_${name}>)
endfunction()

tailwire_add_vector_pass(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  tailwire_add_vector_pass(avx2 -mavx2 -mfma)
  # GCC 12 warns, wrongly, inside its own AVX-512 intrinsics.
  tailwire_add_vector_pass(avx512 -mavx512f -mavx512cd -mavx512dq -mavx512bw -mfma -Wno-uninitialized $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
endif()

if(TAILWIRE_NVCC_WORKS)
  add_subdirectory(cuda)
  target_link_libraries(tailwire_kernels PRIVATE tailwire_cuda)
else()
  target_sources(tailwire_kernels PRIVATE cuda/no_cuda.cpp)
endif()
