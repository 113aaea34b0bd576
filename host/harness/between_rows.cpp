#include "host/harness/between_rows.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numbers>

namespace tailwire {
namespace {

using Phasor = std::complex<double>;

/// Of a chord against the model. A resonance magnifies it by its Q.
constexpr double kChordTolerance = 1e-6;

/// One entry of S at a few rows, over x = (f − the lower row's) / the interval.
struct Neighbourhood {
  std::vector<double> x;
  std::vector<Phasor> value;
  int lower = 0;  // the row at x = 0, which that at x = 1 follows
};

/// exp(j turn x) N(x) / D(x), fitted by Levy's linear least squares.
class Rational {
 public:
  struct Form {
    int zeros, poles;
    double turn = 0;
  };

  Rational(const Neighbourhood& rows, Form form, int left_out) : form_(form) {
    using System = Eigen::Matrix<Phasor, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    constexpr double kRidge = 1e-15;  // where a lower degree would do, it picks one of the many exact fits
    const int unknowns = form.zeros + 1 + form.poles;
    std::vector<int> used;
    for (int k = 0; k < std::ssize(rows.x); ++k) {
      if (k != left_out) used.push_back(k);
    }
    const double centre = left_out >= 0 ? rows.x[left_out] : 0.5;
    std::ranges::stable_sort(used, {}, [&](int k) { return std::abs(k - rows.lower - centre); });
    used.resize(std::min<std::size_t>(used.size(), unknowns + (form.poles > 0 ? 1 : 0)));
    for (const int k : used) scale_ = std::max(scale_, std::abs(rows.x[k] - 0.5));
    System normal = System::Zero(unknowns, unknowns);
    System side = System::Zero(unknowns, 1);
    for (const int k : used) {
      const Phasor value = rows.value[k] * std::polar(1.0, -form.turn * rows.x[k]);
      std::vector<Phasor> row(unknowns);
      for (int i = 0; i < unknowns; ++i)
        row[i] = i <= form.zeros ? Phasor(std::pow(scaled(rows.x[k]), i))
                                 : -value * std::pow(scaled(rows.x[k]), i - form.zeros);
      for (int i = 0; i < unknowns; ++i) {
        side(i, 0) += std::conj(row[i]) * value;
        for (int j = 0; j < unknowns; ++j) normal(i, j) += std::conj(row[i]) * row[j];
      }
    }
    for (int i = 0; i < unknowns; ++i) normal(i, i) += kRidge * normal(i, i) + 1e-300;
    const System solved = normal.partialPivLu().solve(side);
    coefficients_.assign(solved.data(), solved.data() + unknowns);
  }

  Phasor operator()(double x) const {
    Phasor above = 0;
    Phasor below = 0;
    for (int i = form_.zeros; i >= 0; --i) above = above * scaled(x) + coefficients_[i];
    for (int i = form_.poles; i > 0; --i) below = (below + coefficients_[form_.zeros + i]) * scaled(x);
    return std::polar(1.0, form_.turn * x) * above / (1.0 + below);
  }

 private:
  double scaled(double x) const { return (x - 0.5) / scale_; }

  Form form_;
  double scale_ = 0.5;
  std::vector<Phasor> coefficients_;
};

/// The phase that a delay would turn over the interval. A delay only lags, so a steady lead is a lag of a turn less.
double turn_of_delay(const Neighbourhood& rows) {
  constexpr double kLargestLead = 1;  // rad
  const auto step = [&](int k) { return std::arg(rows.value[k + 1] * std::conj(rows.value[k])); };
  bool leads_steadily = rows.x.size() > 2;
  for (int k = 0; k + 1 < std::ssize(rows.x); ++k) leads_steadily = leads_steadily && step(k) > kLargestLead;
  return step(rows.lower) - (leads_steadily ? 2 * std::numbers::pi : 0);
}

/// One entry over one interval. It passes through both rows.
class Bridge {
 public:
  explicit Bridge(const Neighbourhood& rows)
      : start_(rows.value[rows.lower]), end_(rows.value[rows.lower + 1]), model_(rows, {1, 0}, -1) {
    constexpr double kClearlyBetter = 3;  // or noise would choose
    error_ = rows.x.size() > 2
                 ? error_of(rows, {1, 0})
                 : 0.25 * Phasor(0, 1) * (end_ - start_) * std::min(1.0, std::abs(std::arg(end_ * std::conj(start_))));
    for (Rational::Form form : std::initializer_list<Rational::Form>{{1, 0}, {1, 1}, {3, 0}, {2, 2}, {3, 3}}) {
      for (const double own_turn : {0.0, turn_of_delay(rows)}) {
        if (std::abs(error_) < kChordTolerance / 10 || form.zeros + form.poles + 2 > std::ssize(rows.x)) continue;
        form.turn = own_turn;
        const Phasor error = error_of(rows, form);
        const Rational model(rows, form, -1);
        if (!(kClearlyBetter * std::abs(error) < std::abs(error_)) || !stays_passive(model)) continue;
        model_ = model;
        error_ = error;
        turn_ = form.turn;
      }
    }
  }

  Phasor operator()(double x, bool bent) const {
    return model_(x) + (1 - x) * (start_ - model_(0)) + x * (end_ - model_(1)) +
           (bent ? 4 * x * (1 - x) * error_ : 0.0);
  }
  double error() const { return std::abs(error_); }

  /// Of a delay that matters.
  double turn() const { return std::min(std::abs(start_), std::abs(end_)) > 0.01 ? std::abs(turn_) : 0; }

 private:
  /// A row that is left out lies in a gap twice as wide, where the error is four times as large at least.
  static Phasor error_of(const Neighbourhood& rows, Rational::Form form) {
    Phasor worst = 0;
    for (const int k : {rows.lower, rows.lower + 1}) {
      const Phasor miss = 0.25 * (rows.value[k] - Rational(rows, form, k)(rows.x[k]));
      if (!(std::abs(miss) <= std::abs(worst))) worst = miss;
    }
    return worst;
  }

  /// This also turns down a pole that only noise has put between the rows.
  bool stays_passive(const Rational& model) const {
    constexpr int kTrials = 64;
    const double most = 1.001 * std::max({1.0, std::abs(start_), std::abs(end_)});
    for (int k = 1; k < kTrials; ++k) {
      if (!(std::abs(model(static_cast<double>(k) / kTrials)) <= most)) return false;
    }
    return true;
  }

  Phasor start_, end_;
  Rational model_;
  Phasor error_;
  double turn_ = 0;
};

std::vector<Bridge> bridges_after(const Touchstone& measured, int row) {
  constexpr int kRows = 10;
  const int count = static_cast<int>(measured.frequencies.size());
  const int first = std::clamp(row + 1 - kRows / 2, 0, std::max(0, count - kRows));
  std::vector<Bridge> bridges;
  for (std::size_t entry = 0; entry < measured.scattering[0].size(); ++entry) {
    Neighbourhood rows{{}, {}, row - first};
    for (int k = first; k < std::min(count, first + kRows); ++k) {
      const std::vector<double>& f = measured.frequencies;
      rows.x.push_back((f[k] - f[row]) / (f[row + 1] - f[row]));
      rows.value.push_back(measured.scattering[k][entry]);
    }
    bridges.emplace_back(rows);
  }
  return bridges;
}

/// A chord's error falls with the square of its parts.
int parts_for(const std::vector<Bridge>& bridges, bool bent, int most) {
  constexpr int kTrials = 16;
  double sag = 0;
  for (const Bridge& bridge : bridges) {
    for (int k = 1; k < kTrials; ++k) {
      const auto at = [&](int node) { return bridge(static_cast<double>(node) / kTrials, bent); };
      sag = std::max(sag, std::abs(at(k - 1) + at(k + 1) - 2.0 * at(k)) / 8);
    }
  }
  return static_cast<int>(
      std::clamp(std::ceil(kTrials * std::sqrt(sag / kChordTolerance)), 1.0, static_cast<double>(most)));
}

}  // namespace

Filled fill_between_rows(const Touchstone& measured, double from, double to, bool bent) {
  constexpr double kMostEntries = 1e6;  // in all rows together
  constexpr double kMostBridges = 3e4;  // a second's work; a file with more rows in the band is dense enough
  const std::vector<double>& f = measured.frequencies;
  const auto first = std::max<std::ptrdiff_t>(0, std::ranges::upper_bound(f, from) - f.begin() - 1);
  const auto last = std::clamp<std::ptrdiff_t>(std::ranges::lower_bound(f, to) - f.begin(), first, std::ssize(f) - 1);
  const double entries = static_cast<double>(last - first) * static_cast<double>(measured.scattering[0].size());
  Filled filled{{measured.reference, {f[first]}, {measured.scattering[first]}}};
  Touchstone& network = filled.network;
  for (int row = static_cast<int>(first); row < last; ++row) {
    const std::vector<Bridge> bridges = entries <= kMostBridges ? bridges_after(measured, row) : std::vector<Bridge>();
    for (const Bridge& bridge : bridges) {
      filled.largest_error = std::max(filled.largest_error, bridge.error());
      filled.largest_turn = std::max(filled.largest_turn, bridge.turn());
    }
    const int parts = parts_for(bridges, bent, 1 + static_cast<int>(std::min(1e3, kMostEntries / entries)));
    for (int part = 1; part < parts; ++part) {
      const double x = static_cast<double>(part) / parts;
      network.frequencies.push_back(std::lerp(f[row], f[row + 1], x));
      std::vector<Phasor>& matrix = network.scattering.emplace_back();
      for (const Bridge& bridge : bridges) matrix.push_back(bridge(x, bent));
    }
    network.frequencies.push_back(f[row + 1]);
    network.scattering.push_back(measured.scattering[row + 1]);
  }
  return filled;
}

}  // namespace tailwire
