// Runs the study named on the command line, which must be examples/crosstalk.toml, and checks the answer.
#include <cmath>
#include <iostream>
#include <tailwire/tailwire.hpp>

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  const auto study = tailwire::Study::load(argv[1]);
  const auto result = tailwire::subset_simulation(study, {.samples_per_level = 100'000});
  std::cout << "Tailwire " << tailwire::version() << " gives " << result.probability << '\n';
  return std::abs(result.probability / 0.07840 - 1) < 4 * result.cov ? 0 : 1;
}
