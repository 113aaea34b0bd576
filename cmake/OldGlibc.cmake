# For wheels: links the same objects against glibc 2.28. TAILWIRE_OLD_GLIBC is a conda-forge environment with that
# sysroot, a static C++ library, and builds of fmt and oneTBB that need nothing newer. No compiler flag changes,
# so a compiler cache still knows the objects.

file(GLOB sysroot ${TAILWIRE_OLD_GLIBC}/*-conda-linux-gnu/sysroot)
file(GLOB gcc_libraries ${TAILWIRE_OLD_GLIBC}/lib/gcc/*/*)
add_link_options(--sysroot=${sysroot} -B${sysroot}/usr/lib64 -L${gcc_libraries} -L${sysroot}/lib64 -L${sysroot}/usr/lib64
                 -L${TAILWIRE_OLD_GLIBC}/lib -static-libstdc++ -pthread LINKER:--exclude-libs,ALL LINKER:--allow-shlib-undefined)

function(tailwire_take_from_conda target library)
  get_target_property(configurations ${target} IMPORTED_CONFIGURATIONS)
  foreach(configuration ${configurations})
    set_target_properties(${target} PROPERTIES IMPORTED_LOCATION_${configuration} ${TAILWIRE_OLD_GLIBC}/lib/${library})
  endforeach()
endfunction()
tailwire_take_from_conda(fmt::fmt libfmt.so)
tailwire_take_from_conda(TBB::tbb libtbb.so.12)

# The system's toml++ needs a newer glibc, so it is compiled in, and its own library is dropped as not needed.
add_library(tailwire_old_glibc OBJECT cmake/old_glibc.cpp)
target_link_libraries(tailwire_old_glibc PRIVATE tomlplusplus::tomlplusplus)
add_link_options(LINKER:--as-needed)
link_libraries($<TARGET_OBJECTS:tailwire_old_glibc>)
set(CMAKE_CXX_STANDARD_LIBRARIES "-ldl -lrt")  # which newer ones have merged into libc
