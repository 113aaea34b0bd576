#include <array>

#include "tailwire/tailwire.hpp"

namespace tailwire {

std::string_view version() { return TAILWIRE_VERSION; }

std::string_view to_string(Status status) {
  constexpr std::array kNames{
      "ok",           "imprecise",  "invalid_draws", "unreached", "no_design_point", "not_converged", "not_applicable",
      "contradicted", "interrupted"};
  return kNames.at(static_cast<std::size_t>(status));
}

}  // namespace tailwire
