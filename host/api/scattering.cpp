// A harness's own S-parameters.
#include <cmath>

#include "host/api/api.hpp"
#include "host/study/study_data.hpp"
#include "host/support/limits.hpp"
#include "kernels/cpu/point.hpp"

namespace tailwire {

std::string touchstone(const Study& study, const std::vector<std::string>& ports, double reference) {
  const Study::Data& data = data_of(study);
  if (ports.empty() || ports.size() > limits::kPorts)
    refuse("name from 1 to {} ports, as in a.near,a.far", limits::kPorts);
  if (!(reference > 0 && std::isfinite(reference))) refuse("the reference impedance must be above 0");
  const std::size_t n = ports.size();
  Touchstone network{std::vector(n, reference), spectrum(study, 0, Execution{.backend = Backend::cpu}).frequency, {}};
  network.scattering.assign(network.frequencies.size(), std::vector<std::complex<double>>(n * n));
  std::vector<std::string> comments{"Tailwire: " + study.title(), "Each variable is at its mean."};
  for (std::size_t driven = 0; driven < n; ++driven) {
    const Compiled compiled = compile(
        data.document, {.deals = false, .analyser = harness::Analyser{ports, reference, driven}, .setup = data.setup});
    const auto readings =
        kernels::Point::from_physical(compiled.plan, mean_values(compiled.plan)).readings(network.frequencies);
    for (std::size_t row = 0; row < readings.size(); ++row) {
      for (std::size_t port = 0; port < n; ++port) {
        const std::complex<double> voltage = readings[row][port].probe;
        if (std::isnan(voltage.real()))
          refuse("the S-parameters have no value at {}", format_quantity(network.frequencies[row], "Hz"));
        network.scattering[row][port * n + driven] = voltage - (port == driven ? 1.0 : 0.0);
      }
    }
    comments.push_back(fmt::format("Port[{}] = {}", driven + 1, ports[driven]));
  }
  return format_touchstone(network, comments);
}

}  // namespace tailwire
