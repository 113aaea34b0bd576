// Results as JSON. docs/commands.md lists the keys, which scripts rely on.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "host/report/page.hpp"
#include "tailwire/analysis.hpp"
#include "tailwire/fit.hpp"
#include "tailwire/import.hpp"

namespace tailwire {

using Json = nlohmann::ordered_json;

/// An object with the format and the version.
Json json_header();
std::string json_text(const Json& json, int indent = 2);

std::string json_of(std::span<const Result> results, std::uint64_t seed, const std::string& unit);
std::string json_of(const Spectrum& spectrum, const std::string& unit);
std::string json_of(const Waveform& waveform, const std::string& unit);
std::string json_of(const Samples& samples, std::uint64_t seed);
std::string json_of(const Fit& fit);
std::string json_of(const Import& figures);

/// Its sentences and tables, as text.
std::string json_of(const Page& page);

}  // namespace tailwire
