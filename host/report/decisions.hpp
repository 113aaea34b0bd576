// What explain and design have to say. A terminal leaves out their pages' charts.
#pragma once

#include "host/report/json.hpp"
#include "host/report/summary.hpp"
#include "tailwire/decisions.hpp"

namespace tailwire {

inline std::string label_of(const Lever& lever) {
  return lever.parameter.empty() ? lever.name : lever.name + "." + lever.parameter;
}

Page page_of(const Study& study, const Explanation& explanation);
Page page_of(const Study& study, const Goal& goal, const std::string& unit, const Design& design);

std::string json_of(const Explanation& explanation, std::uint64_t seed, const std::string& unit);
std::string json_of(const Goal& goal, const Design& design, std::uint64_t seed, const std::string& unit);

std::string csv_of(const Explanation& explanation);
std::string csv_of(const Design& design);

}  // namespace tailwire
