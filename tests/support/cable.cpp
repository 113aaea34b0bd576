#include "tests/support/cable.hpp"

#include <fmt/core.h>

namespace tailwire::test {
namespace {

std::string end_text(const Termination& end) {
  std::string text = end.parallel ? "{ topology = 'parallel'" : "{ topology = 'series'";
  if (end.resistance) text += fmt::format(", resistance = {:.17e}", *end.resistance);
  if (end.inductance) text += fmt::format(", inductance = {:.17e}", *end.inductance);
  if (end.capacitance) text += fmt::format(", capacitance = {:.17e}", *end.capacitance);
  if (end.source != 0) text += fmt::format(", source = {:.17e}", end.source);
  if (end.phase != 0) text += fmt::format(", phase = {:.17e}", end.phase);
  return text + " }";
}

std::string matrix_text(const char* key, const std::vector<double>& matrix, std::size_t n) {
  std::string text;
  for (std::size_t k = 0; k < matrix.size(); ++k)
    text += fmt::format("{}{:.17e}{}", k % n == 0 ? "[" : "", matrix[k], k % n == n - 1 ? "]," : ",");
  return matrix.empty() ? "" : fmt::format("{} = [{}]\n", key, text);
}

class Dice {
 public:
  explicit Dice(std::mt19937_64& random) : random_(random) {}

  double uniform(double low, double high) {
    return low + (high - low) * static_cast<double>(random_() >> 11U) * 0x1p-53;
  }
  double decades(double low, double high) { return std::exp(uniform(std::log(low), std::log(high))); }
  bool chance(double p) { return uniform(0, 1) < p; }

  Termination termination(bool reactive, bool may_be_ideal) {
    Termination end;
    end.parallel = chance(0.5);
    if (may_be_ideal && chance(0.25)) return end;
    end.resistance = decades(2, 1e4);
    if (reactive && chance(0.6)) end.inductance = decades(1e-8, 1e-6);
    if (reactive && chance(0.6)) end.capacitance = decades(3e-12, 1e-9);
    return end;
  }

  /// Diagonally dominant, and so positive definite; in Maxwell form if the sign is negative.
  std::vector<double> matrix(std::size_t n, double size, double sign) {
    std::vector<double> m(n * n);
    for (std::size_t i = 0; i < n; ++i) {
      m[i * n + i] += size * uniform(0.5, 1);
      for (std::size_t j = 0; j < i; ++j) {
        const double mutual = size * uniform(0.1, 1) / static_cast<double>(n);
        m[i * n + j] = m[j * n + i] = sign * mutual;
        m[i * n + i] += mutual;
        m[j * n + j] += mutual;
      }
    }
    return m;
  }

 private:
  std::mt19937_64& random_;
};

}  // namespace

std::string Cable::study(const std::string& frequency, double spread) const {
  std::string text = fmt::format("[constants]\nlength = {:.17e}\n", length);
  if (spread != 0) {
    text = fmt::format("[variables]\nlength = {{ distribution = 'lognormal', mean = {:.17e}, cov = {} }}\n", length,
                       spread);
  }
  text += "[line]\nlength = 'length'\n";
  if (permittivity != 1) text += fmt::format("permittivity = {:.17e}\n", permittivity);
  if (loss_tangent != 0) text += fmt::format("loss_tangent = {:.17e}\n", loss_tangent);
  if (attenuation != 0) text += fmt::format("attenuation = {:.17e}\n", attenuation);
  const std::size_t n = wires.size();
  text += matrix_text("inductance", inductance, n) + matrix_text("capacitance", capacitance, n) +
          matrix_text("resistance", resistance, n) + matrix_text("conductance", conductance, n);
  for (std::size_t k = 0; k < n; ++k) {
    const Conductor& wire = wires[k];
    text += fmt::format(
        "[[line.wires]]\nname = 'w{}'\noffset = {:.17e}\nheight = {:.17e}\ndiameter = {:.17e}\nnear = {}\nfar = {}\n",
        k, wire.offset, wire.height, wire.diameter, end_text(wire.near), end_text(wire.far));
    if (wire.conductivity != 0) text += fmt::format("conductivity = {:.17e}\n", wire.conductivity);
  }
  if (amplitude != 0) {
    text += fmt::format("[plane_wave]\namplitude = {:.17e}\ntheta = {:.17e}\nphi = {:.17e}\npolarization = {:.17e}\n",
                        amplitude, theta, phi, polarization);
  }
  return text + fmt::format("[frequency]\n{}\n[response]\n{} = 'w{}.{}'\n", frequency, current ? "current" : "voltage",
                            observed, at_far_end ? "far" : "near");
}

Cable random_cable(std::mt19937_64& random, int wires, unsigned features) {
  Dice dice(random);
  const auto has = [&](Feature feature) { return (features & feature) != 0; };
  Cable cable;
  cable.length = dice.uniform(0.5, 6);
  cable.observed = random() % wires;
  cable.at_far_end = dice.chance(0.5);
  cable.current = dice.chance(0.5);
  for (int k = 0; k < wires; ++k) {
    Conductor wire{0.005 * k + dice.uniform(-1e-3, 1e-3), dice.uniform(0.01, 0.03), dice.uniform(4e-4, 1.2e-3), {}, {}};
    (cable.at_far_end ? wire.far : wire.near) = dice.termination(has(kReactive), false);
    (cable.at_far_end ? wire.near : wire.far) = dice.termination(has(kReactive), k > 0);
    if (has(kSkinEffect)) wire.conductivity = dice.decades(1e5, 6e7);
    if (has(kPhased)) {
      wire.far.source = dice.uniform(-1, 1);
      wire.far.phase = dice.uniform(-3, 3);
    }
    cable.wires.push_back(wire);
  }
  cable.wires[0].near.source = has(kLit) ? 0.01 : 1;
  if (dice.chance(0.5) && !has(kMatrices)) cable.permittivity = dice.uniform(1, 4);
  if (has(kLossy)) {
    cable.loss_tangent = dice.decades(1e-4, 0.05);
    cable.attenuation = dice.decades(1e-4, 0.3);
  }
  if (has(kLit)) {
    cable.amplitude = dice.uniform(0.5, 3);
    cable.theta = dice.uniform(0, 1.5);
    cable.phi = dice.uniform(0, 6.28);
    cable.polarization = dice.uniform(0, 3.14);
  }
  if (has(kMatrices)) {
    cable.inductance = dice.matrix(wires, 5e-7, 1);
    cable.capacitance = dice.matrix(wires, 3e-11, -1);
    cable.resistance = dice.matrix(wires, dice.decades(0.01, 20), 1);
    cable.conductance = dice.matrix(wires, 1e-5, -1);
  }
  return cable;
}

}  // namespace tailwire::test
