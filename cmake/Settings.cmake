# What every target of the project is compiled with.

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include_directories(${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/include)
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Wno-psabi;-fno-math-errno;-fopenmp-simd;-fno-semantic-interposition>")

# What reads and writes text is compiled for size, which takes a third less time and slows no sampling.
if(TAILWIRE_QUICK)
  set(text_optimisation $<$<CONFIG:Release>:-Og>)
  set(numerics_optimisation $<$<CONFIG:Release>:-O1>)
  add_compile_options($<$<COMPILE_LANG_AND_ID:CXX,GNU>:--param=ggc-min-heapsize=1048576>)  # KiB; fewer pauses to free memory
else()
  set(text_optimisation $<$<CONFIG:Release>:-Os>)
  set(numerics_optimisation "")
endif()

if(TAILWIRE_SANITIZE)
  add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-fsanitize=address,undefined;-fno-sanitize-recover=all;-g1;-O1;-UNDEBUG>")
  add_link_options(-fsanitize=address,undefined)
endif()
if(TAILWIRE_SANITIZE_THREADS)
  add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-fsanitize=thread;-g1;-O1;-Wno-tsan>")
  add_link_options(-fsanitize=thread)
endif()
if(TAILWIRE_FUZZ)
  add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-fsanitize=fuzzer-no-link>")
endif()

# Compiles the sources as one file. Parsing Eigen or JSON once for each would more than double the build's time.
function(tailwire_compile_together target group)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  set_source_files_properties(${ARGN} PROPERTIES UNITY_GROUP ${group})
  target_sources(${target} PRIVATE ${ARGN})
endfunction()
