// A harness under a pulse, by a numerical Laplace transform: the sources are damped by exp(−σt) and transformed, the
// network is solved at s = σ + jω, and the inverse transform is undamped. So no ringing wraps round, and 0 Hz needs no
// care. Hann's window keeps an edge from overshooting.
#pragma once

#include "kernels/network/team.hpp"
#include "kernels/pulse/diode_ports.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Steps past the window over which all still goes on, so that its end feels no edge.
inline constexpr int kStepsBeyond = 48;

template <class Real>
class PulseModel {
  using C = Complex<double>;
  static constexpr int kWidth = Team<Real>::kWidth;

 public:
  TAILWIRE_INLINE PulseModel(const Plan& plan, Arena& arena)
      : plan_(plan),
        network_(plan.network),
        time_(network_.time),
        fourier_{network_.numbers.data + time_.turns, time_.samples},
        lone_(plan, arena),
        sources_(arena, network_.waveforms.size, time_.samples),
        outputs_(arena, outputs(), time_.samples),
        transfers_(arena, outputs() * network_.diodes.size, time_.samples),
        ports_(network_, arena) {}

  TAILWIRE_OUTLINE double response(const Values<double>& values, bool possible) {
    const bool solved = possible && solve(values);
    double worst = -kInfinity;
    for (int k = 0; k < network_.limits.size; ++k) {
      const Ref above = network_.limits[k].above;
      const double own = solved ? norm_of(k) / (above.present() ? values[above] : 1) : kNan;
      if (k < plan_.modes.size) values.slot(plan_.modes[k].index) = own;
      if (counts(network_, k) && (own > worst || is_nan(own))) worst = own;
    }
    return worst;
  }

  /// Returns false if the diodes do not converge.
  TAILWIRE_OUTLINE bool solve(const Values<double>& values) {
    transform_sources(values);
    lone_.prepare(values);
    for (int first = 0; first < time_.samples / 2; first += kWidth) solve_bins(first);
    if (network_.diodes.size > 0 && !add_diodes(values)) return false;
    for (int k = 0; k < outputs(); ++k) {
      fourier_.inverse(outputs_[k], time_.samples);
      damp(outputs_[k], time_.window, -1);
    }
    for (int k = 0; k < network_.limits.size; ++k) {
      if (network_.limits[k].norm == Norm::energy)
        integrate_power(outputs_[k], outputs_[network_.limits[k].more.first]);
    }
    return true;
  }

  /// These are those of the last solve(). That of an energy is what the part has taken so far.
  TAILWIRE_INLINE Signal waveform(int limit) const { return outputs_[limit]; }

  TAILWIRE_OUTLINE double norm_of(int limit) const {
    const Signal x = outputs_[limit];
    const Norm kind = network_.limits[limit].norm;
    if (kind == Norm::energy) return x[time_.window - 1];
    double largest = 0, sum = 0;
    for (int k = 1; k < time_.window; ++k) {
      largest = max(largest, abs(kind == Norm::slope ? (x[k] - x[k - 1]) / time_.step : x[k]));
      sum += 0.5 * (square(x[k]) + square(x[k - 1])) * time_.step;
    }
    return kind == Norm::action || is_nan(sum) ? sum : largest;
  }

 private:
  /// The probes but those of the diodes, which come last.
  TAILWIRE_INLINE int outputs() const { return network_.probes.size - network_.diodes.size; }
  TAILWIRE_INLINE int steps() const { return time_.window + kStepsBeyond; }

  TAILWIRE_OUTLINE void damp(const Signal x, int count, double sign) const {
    const double ratio = exp(-sign * network_.damping * time_.step);
    double factor = 1;
    TAILWIRE_ROLLED
    for (int k = 0; k < count; ++k, factor *= ratio) x[k] *= factor;
  }

  /// A wave may reach a wire before it reaches the origin, so its later values matter for as long. The last one holds.
  TAILWIRE_OUTLINE void transform_sources(const Values<double>& values) const {
    for (int k = 0; k < time_.samples; ++k) {
      if (k >= time_.start && k < steps() + time_.start && plan_.frequency.present())
        run_per_frequency(plan_, (k - time_.start) * time_.step, values);
      for (int e = 0; e < network_.waveforms.size; ++e)
        sources_[e][k] = k < time_.start ? 0 : values[network_.waveforms[e]];
    }
    for (int e = 0; e < network_.waveforms.size; ++e) {
      sources_[e][time_.start] *= 0.5;  // the middle of a jump
      damp(sources_[e], time_.samples, 1);
      fourier_.forward(sources_[e], time_.samples);
      const double gain = 1 / (2 + exp(network_.damping * time_.step) + exp(-network_.damping * time_.step));
      sources_[e].bins[0].im = 0;
      for (int k = 0; k < time_.samples / 2; ++k)
        sources_[e].bins[k] = sources_[e].bins[k] * (2 * gain * (1 + fourier_.turn(k).re));
    }
  }

  TAILWIRE_OUTLINE void solve_bins(int first) {
    double frequencies[kWidth];
    for (int lane = 0; lane < kWidth; ++lane) frequencies[lane] = (first + lane) / (time_.samples * time_.step);
    lone_.team.tune(frequencies, kWidth);
    lone_.team.solve();
    for (int probe = 0; probe < network_.probes.size; ++probe) keep_readings(probe, first);
  }

  /// The diodes' currents are smooth already, so their transfer functions get a flatter window.
  TAILWIRE_OUTLINE void keep_readings(int probe, int first) {
    const int diodes = network_.diodes.size;
    const int port = probe - outputs();
    const Signal sum = port < 0 ? outputs_[probe] : ports_.open[port];
    for (int lane = 0; lane < kWidth; ++lane) sum.bins[first + lane] = C(0.0);
    for (int e = 0; e < network_.waveforms.size; ++e) {
      const UnpackedComplex<Real> own(lone_.team.solver().reading(probe, e));
      for (int lane = 0, k = first; lane < kWidth; ++lane, ++k)
        sum.bins[k] = add_product(sum.bins[k], own[lane], sources_[e].bins[k]);
    }
    if (first == 0) sum.bins[0].im = 0;
    for (int d = 0; d < diodes; ++d) {
      const Signal transfer = port < 0 ? transfers_[probe * diodes + d] : ports_.taps[port * diodes + d];
      const UnpackedComplex<Real> own(lone_.team.solver().reading(probe, network_.diodes[d].drive));
      for (int lane = 0, k = first; lane < kWidth; ++lane, ++k)
        transfer.bins[k] = own[lane] * (1 - square(0.5 - 0.5 * fourier_.turn(k).re));
      if (first == 0) transfer.bins[0].im = 0;
    }
  }

  /// A limited band smears each tap over its neighbours, and so into the future. Mirroring those taps into the past
  /// keeps the real part of z, and so its passivity. The first moment that this loses is an inductance, which Gear's
  /// formula puts back where it is a passive one.
  TAILWIRE_OUTLINE void make_causal() const {
    constexpr int kSmeared = 24;
    const int diodes = network_.diodes.size;
    const auto moment_of = [&](int pair) -> double& { return ports_.taps[pair][time_.samples - kSmeared - 1]; };
    for (int pair = 0; pair < diodes * diodes; ++pair) {
      const Signal taps = ports_.taps[pair];
      fourier_.inverse(taps, time_.samples);
      moment_of(pair) = 0;
      for (int k = 1; k <= kSmeared; ++k) {
        taps[k] += taps[time_.samples - k];
        moment_of(pair) += 2 * k * taps[time_.samples - k];
      }
    }
    for (int pair = 0; pair < diodes * diodes; ++pair) {
      const Signal taps = ports_.taps[pair];
      if (moment_of(pair / diodes * (diodes + 1)) < 0 &&
          moment_of(pair % diodes * (diodes + 1)) < 0) {  // j flows out of z
        taps[0] += 1.5 * moment_of(pair);
        taps[1] -= 2 * moment_of(pair);
        taps[2] += 0.5 * moment_of(pair);
      }
      damp(taps, steps(), -1);
    }
  }

  TAILWIRE_OUTLINE bool add_diodes(const Values<double>& values) {
    const int diodes = network_.diodes.size;
    make_causal();
    for (int d = 0; d < diodes; ++d) {
      fourier_.inverse(ports_.open[d], time_.samples);
      damp(ports_.open[d], steps(), -1);
    }
    if (!ports_.run(values, fourier_, steps())) return false;
    for (int d = 0; d < diodes; ++d) {
      const Signal current = ports_.currents[d];
      for (int k = steps(); k < time_.samples; ++k) current[k] = current[k - 1];
      damp(current, time_.samples, 1);
      fourier_.forward(current, time_.samples);
      for (int k = 0; k < outputs(); ++k)
        Fourier::add_products(outputs_[k], transfers_[k * diodes + d], current, time_.samples);
    }
    return true;
  }

  TAILWIRE_OUTLINE void integrate_power(const Signal voltage, const Signal current) const {
    double energy = 0, before = 0;
    TAILWIRE_ROLLED
    for (int k = 0; k < time_.window; ++k) {
      const double power = voltage[k] * current[k];
      voltage[k] = energy += 0.5 * (before + power) * time_.step;
      before = power;
    }
  }

  const Plan& plan_;
  const Network& network_;
  const TimeGrid& time_;
  Fourier fourier_;
  LoneTeam<Real> lone_;
  Signals sources_, outputs_;
  Signals transfers_;  // to each output from each diode's current
  DiodePorts ports_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
