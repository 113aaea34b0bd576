// libFuzzer's entry, compiled once for each TAILWIRE_FUZZ_TARGET of targets.hpp.
#include "tests/fuzz/targets.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  tailwire::fuzz::feed(tailwire::fuzz::TAILWIRE_FUZZ_TARGET, {reinterpret_cast<const char*>(data), size});
  return 0;
}
