// What a wheel for glibc 2.28 must bring along; see OldGlibc.cmake.
#define TOML_IMPLEMENTATION
#include <toml++/toml.h>

// The C++ headers read this flag of glibc 2.32. With 0 they always count references atomically, which is safe.
extern "C" {
char __libc_single_threaded = 0;  // NOLINT
}
