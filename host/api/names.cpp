#include <array>

#include "host/api/api.hpp"
#include "host/support/text.hpp"
#include "tailwire/tailwire.hpp"

namespace tailwire {
namespace {

constexpr std::array<const char*, std::variant_size_v<Method>> kMethodNames{"auto", "mc", "qmc",    "form",
                                                                            "sorm", "is", "subset", "surrogate"};

template <std::size_t... Indices>
Method default_method(std::size_t index, std::index_sequence<Indices...> /*all*/) {
  return std::array{Method(std::in_place_index<Indices>)...}[index];
}

}  // namespace

std::string_view version() { return TAILWIRE_VERSION; }

std::string_view name_of(const Method& method) { return kMethodNames[method.index()]; }

Method method_named(std::string_view name) {
  return default_method(keyword(name, {kMethodNames.begin(), kMethodNames.end()}, "method"),
                        std::make_index_sequence<kMethodNames.size()>());
}

std::string_view to_string(Status status) {
  constexpr std::array kNames{
      "ok",           "imprecise",  "invalid_draws", "unreached", "no_design_point", "not_converged", "not_applicable",
      "contradicted", "interrupted"};
  return kNames.at(static_cast<std::size_t>(status));
}

}  // namespace tailwire
