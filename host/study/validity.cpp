#include "host/study/validity.hpp"

#include <cmath>
#include <utility>

#include "kernels/line/per_metre.hpp"

namespace tailwire {
namespace {

/// One limit: how often it is passed, and where it is passed farthest.
class Limit {
 public:
  /// `excess` is above 1 beyond the limit.
  void note(double excess, std::size_t first, std::size_t second) {
    passed_ = passed_ || excess > 1 + 1e-9;
    if (excess <= worst_) return;
    worst_ = excess;
    wires_ = {first, second};
  }

  void next_cable() { cables_ += static_cast<int>(std::exchange(passed_, false)); }

  void report(const char* format, const Compiled& study, std::size_t cables, std::string_view called,
              std::vector<std::string>& warnings) const {
    if (cables_ == 0) return warnings.push_back("");
    const double share = cables_ / static_cast<double>(cables);
    const std::string often = share == 1 && called == "draws"
                                  ? ""
                                  : fmt::format(" in about {:.3g} % of {}", std::round(1000 * share) / 10, called);
    warnings.push_back(
        fmt::format(fmt::runtime(format), quote(study.wires[wires_.first]), quote(study.wires[wires_.second]), often));
  }

 private:
  int cables_ = 0;
  bool passed_ = false;
  double worst_ = 0;
  std::pair<std::size_t, std::size_t> wires_;
};

}  // namespace

std::vector<std::string> model_warnings(const Compiled& study, const std::vector<kernels::Point>& cables,
                                        std::string_view called) {
  const kernels::Line& line = study.plan.line;
  const bool from_geometry = line.inductance.size > 0;
  Limit low;
  Limit close;
  Limit high;
  for (const kernels::Point& cable : cables) {
    if (!cable.possible()) continue;
    const double wavelength =
        kernels::kLightSpeed / cable[study.plan.band.stop] / std::sqrt(std::max(1.0, cable[line.permittivity]));
    for (int i = 0; i < line.wires.size; ++i) {
      const kernels::Wire& a = line.wires[i];
      high.note(10 * cable[a.height] / wavelength, i, i);
      if (!from_geometry) continue;
      low.note(4 * cable[a.radius] / cable[a.height], i, i);
      for (int j = 0; j < i; ++j) {
        const kernels::Wire& b = line.wires[j];
        const double distance = std::hypot(cable[a.offset] - cable[b.offset], cable[a.height] - cable[b.height]);
        close.note(4 * std::max(cable[a.radius], cable[b.radius]) / distance, j, i);
      }
    }
    for (const harness::Outline::Segment& segment : study.outline.segments) {
      if (!segment.wires.empty())
        high.note(10 * cable[segment.height] / wavelength, harness::index_in(study.wires, segment.wires[0].name), 0);
    }
    for (Limit* limit : {&low, &close, &high}) limit->next_cable();
  }
  std::vector<std::string> warnings;
  low.report(
      "the height of wire {0} is under 4 radii{2}, where the thin-wire formulas lose accuracy; give L and C from a "
      "field solver",
      study, cables.size(), called, warnings);
  close.report(
      "the spacing of wires {0} and {1} is under 4 radii{2}, where the thin-wire formulas lose accuracy; give L and C "
      "from a field solver",
      study, cables.size(), called, warnings);
  high.report(
      "the height of wire {0} is above a tenth of a wavelength{2}, where the line radiates and this model stops "
      "holding",
      study, cables.size(), called, warnings);
  return warnings;
}

std::string rounding_warning(const kernels::Point& cable, std::string_view called) {
  constexpr double kNoticeable = 1e-3;
  const kernels::Point::Rounding rounding = cable.rounding();
  const double error = rounding.noise / rounding.size;
  if (!(error > kNoticeable)) return "";
  return fmt::format(
      "the response of {} is lost in rounding, which changes it by {}: it is too small a part of what drives "
      "the cable, as at a null or behind a huge resistance",
      called, error < 1 ? fmt::format("about {:.2g} %", 100 * error) : "more than its own size");
}

}  // namespace tailwire
