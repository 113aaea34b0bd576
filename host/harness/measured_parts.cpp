// [[parts]] with a Touchstone file.
#include <cmath>
#include <set>

#include "host/harness/between_rows.hpp"
#include "host/harness/parts.hpp"
#include "host/support/files.hpp"
#include "host/support/limits.hpp"

namespace tailwire::harness {
namespace {

/// An analyser that drives only its first port writes 0 for S12 and S22. So does the model of an ideal amplifier or
/// isolator, which has gain or reflects nothing.
void complete_one_path(Reading& reading, const std::string& name, Touchstone& measured) {
  const auto all_rows = [&](const auto& holds) { return std::ranges::all_of(measured.scattering, holds); };
  if (measured.reference.size() != 2 || all_rows([](const auto& s) { return s[2] == 0.0; }) ||
      !all_rows([](const auto& s) { return std::abs(s[1]) + std::abs(s[3]) < 1e-9; }))
    return;
  const bool is_ideal = all_rows([](const auto& s) { return s[0] == 0.0; }) ||
                        !all_rows([](const auto& s) { return std::norm(s[0]) + std::norm(s[2]) < 1.1; });
  reading.warnings.push_back(fmt::format(
      "{} has 0 for S12 and S22, as from a one-path analyser; {}", quote(name),
      is_ideal ? "it is taken as it stands, as a part that passes nothing backward"
               : "the part is taken to be the same from both sides; if it is not, measure it turned round too"));
  for (auto& s : measured.scattering) {
    if (!is_ideal) s = {s[0], s[2], s[2], s[0]};
  }
}

void scale(std::vector<std::complex<double>>& matrix, double factor) {
  for (std::complex<double>& entry : matrix) entry *= factor;
}

}  // namespace

void read_measured(Reading& reading, Part part) {
  constexpr double kLargestSureTurn = 2.7;  // rad; near half a turn, a lag looks like a lead
  constexpr double kNegligibleError = 1e-7;
  Harness& harness = reading.harness;
  const Node& node = *part.node;
  node.allow({"name", "touchstone", "ports"});
  const Node& file = node.need("touchstone");
  const std::string& name = file.string();
  Touchstone measured = at_place(
      file.place(), [&] { return parse_touchstone(read_text(reading.folder / name, limits::kTouchstoneBytes), name); });
  const std::vector<Node>& ports = node.need("ports").elements();
  if (ports.size() != measured.reference.size())
    node.need("ports").fail("{} has {} ports, and {} are listed; give a pair of nodes for each", quote(name),
                            measured.reference.size(), ports.size());
  for (const Node& port : ports) part.ports.push_back(read_port(reading, port));
  if (harness.pulse) {
    reading.spans_of_files.push_back({&file, measured.frequencies[0], measured.frequencies.back()});
  } else {
    reach_the_band(harness, measured.frequencies[0], measured.frequencies.back());
    require_cover(reading, file, measured.frequencies[0], measured.frequencies.back());
  }
  complete_one_path(reading, name, measured);
  const double gain = largest_gain(measured, harness.lowest, harness.highest);
  if (gain > 1 + 1e-4)
    reading.warnings.push_back(fmt::format(
        "{} is not passive: it has a gain of up to {:.4g} in the band, which can raise resonances", quote(name), gain));
  append(harness.knots, measured.frequencies);

  const Filled filled = harness.band_varies
                            ? fill_between_rows(measured, 0, kernels::kInfinity, reading.bends_measured)
                            : fill_between_rows(measured, harness.lowest, harness.highest, reading.bends_measured);
  if (filled.largest_turn > kLargestSureTurn)
    reading.warnings.push_back(
        fmt::format("{} is too coarse: its phase turns by {:.0f} deg between two rows, and may turn further still; "
                    "measure it in finer steps",
                    quote(name), filled.largest_turn * 180 / kernels::kPi));
  if (filled.largest_error > kNegligibleError) harness.coarse_files.push_back(name);
  reading.note(fmt::format("{}: {} ports were read at {} frequencies from {} to {}, referred to {}", name, ports.size(),
                           measured.frequencies.size(), format_quantity(measured.frequencies[0], "Hz"),
                           format_quantity(measured.frequencies.back(), "Hz"),
                           format_quantity(measured.reference[0], "Ω")));
  Touchstone& network = part.measured.emplace(filled.network);

  // Between two ports on the same nodes, a lossless part would leave a current that circles undetermined.
  const bool shares_nodes = std::set(part.ports.begin(), part.ports.end()).size() < part.ports.size();
  const bool may_gain = gain <= 1 + 1e-4 && filled.largest_error > kNegligibleError;
  for (std::size_t row = 0; row < network.frequencies.size(); ++row) {
    const double own = may_gain ? largest_gain({network.reference, {0}, {network.scattering[row]}}, 0, 0) : 0;
    scale(network.scattering[row], (shares_nodes ? 1 - 1e-9 : 1) * std::min(1.0, std::max(gain, 1.0) / own));
  }
  harness.parts.push_back(part);
}

}  // namespace tailwire::harness
