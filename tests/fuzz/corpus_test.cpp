// The fuzzers' seeds, and every input with which they have found a fault.
#include <fstream>

#include "tests/fuzz/targets.hpp"
#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

TEST(Corpus, NoInputBreaksAParser) {
  for (const auto& [name, target] : {std::pair("quantity", &fuzz::quantity),
                                     {"formula", &fuzz::formula},
                                     {"csv", &fuzz::csv},
                                     {"touchstone", &fuzz::touchstone},
                                     {"curve", &fuzz::curve},
                                     {"subcircuit", &fuzz::subcircuit},
                                     {"kbl", &fuzz::kbl},
                                     {"wire_list", &fuzz::wire_list},
                                     {"study", &fuzz::study},
                                     {"checkpoint", &fuzz::checkpoint}}) {
    for (const auto& file :
         std::filesystem::directory_iterator(std::string(TAILWIRE_EXAMPLES "../tests/fuzz/corpus/") + name)) {
      std::ifstream stream(file.path(), std::ios::binary);
      EXPECT_NO_THROW(fuzz::feed(target, std::string(std::istreambuf_iterator<char>(stream), {}))) << file.path();
    }
  }
}

}  // namespace
}  // namespace tailwire::test
