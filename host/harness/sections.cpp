#include "host/harness/sections.hpp"

#include <cmath>
#include <complex>
#include <map>
#include <span>

#include "host/harness/harness.hpp"
#include "kernels/backend.hpp"
#include "kernels/network/cross_section.hpp"
#include "tailwire/error.hpp"

namespace tailwire::harness {
namespace {

using kernels::Conductor;
using kernels::Domain;
using kernels::Point;
using kernels::Table;
using Solution = std::vector<double>;

/// Of an entry of L or C, against the largest. Both leave room under the 0.5 % that is promised; the second may be paid
/// for in each draw.
constexpr double kFixedTolerance = 2e-4;
constexpr double kRandomTolerance = 1.5e-3;
constexpr double kRoughTolerance = 5e-3;
constexpr int kHighestOrder = 30;
constexpr int kMostUnknowns = 3600;
constexpr int kWorthContactMoments = 8;  // wires, where each draw packs them anew

/// The last term of a series over the height, against the largest entry of its matrix. A resonance magnifies an error
/// in the mean L and C, but not one in their harmonics.
constexpr double kMeanTolerance = 1e-5;
constexpr double kRippleTolerance = 1e-4;
constexpr int kMostIntervals = 32;

/// The smallest gap between two metals, in their radii. The multipoles converge the more slowly, the smaller it is.
double clearance(const Point& cable, const Domain& domain, Table<Conductor> wires) {
  double least = kernels::kInfinity;
  for (const Conductor& a : wires) {
    const double swept = cable[a.radius] + std::abs(cable[a.arm]);
    const double to_wall = domain.wall_radius.present()
                               ? cable[domain.wall_radius] - std::hypot(cable[a.side], cable[a.up])
                               : cable[a.up] + cable[domain.height];
    least = std::min(least, (to_wall - swept) / cable[a.radius]);
    for (const Conductor* b = wires.begin(); b != &a; ++b) {
      const double apart =
          a.twin == b - wires.begin()
              ? 2 * std::abs(cable[a.arm])
              : std::sqrt(std::norm(std::complex(cable[a.side] - cable[b->side], cable[a.up] - cable[b->up]))) -
                    std::abs(cable[a.arm]) - std::abs(cable[b->arm]);
      least = std::min(least, apart / (cable[a.radius] + cable[b->radius]) - 1);
    }
  }
  return least;
}

/// The largest entry of `change` among the means of L, C or the loss, against the largest of `solution` there.
double share_in(int matrix, int wires, const Solution& change, const Solution& solution) {
  const auto largest = [size = kernels::triangle(wires), matrix](const Solution& numbers) {
    double found = 0;
    for (int k = matrix * size; k < (matrix + 1) * size; ++k) found = std::max(found, std::abs(numbers[k]));
    return found;
  };
  return largest(change) / largest(solution);
}

/// Equal for two domains with the same wires in the same places about their axes.
std::vector<int> fingerprint(const Domain& domain, Table<Conductor> wires) {
  std::vector<int> refs{domain.wall_radius.index, domain.permittivity.index, domain.loss_tangent.index};
  for (const Conductor& wire : wires) {
    refs.insert(refs.end(),
                {wire.radius.index, wire.coat_radius.index, wire.permittivity.index, wire.loss_tangent.index,
                 wire.arm.index, ~(wire.twin + 1), wire.side.index, wire.up.index});
  }
  return refs;
}

/// One geometry, and all domains that have it.
class Section {
 public:
  Section(const Domain& domain, Table<Conductor> wires, Table<kernels::Harmonic> harmonics)
      : domain_(domain),
        wires_(wires),
        harmonics_(harmonics),
        is_rigid_(std::ranges::all_of(fingerprint(domain, wires), [](int index) { return index < 0; })) {}

  std::vector<Domain*> users;
  bool converged = true;

  int wires() const { return wires_.size; }

  /// The orders are the same for all draws, which keeps the response smooth. They serve the tightest of the cables.
  void prepare(const std::vector<Point>& cables, const std::vector<Point>& extremes, const Setup& setup) {
    const bool is_fixed = is_rigid_ && !domain_.height.varies();
    const Point& cable = is_fixed ? cables[0] : tightest_of(cables);
    if (!is_fixed && !cable.possible()) return;
    choose_orders(cable, setup.is_rough ? kRoughTolerance : is_fixed ? kFixedTolerance : kRandomTolerance);
    if (is_fixed) terms_ = {cable.cross_section(domain_, wires_, cable[domain_.height])};
    if (!is_fixed && is_rigid_ && setup.tabulates) tabulate(cable, cables, extremes);
  }

  /// `shared` is where in scratch memory the tabulated ones take turns.
  void write(NetworkTables& tables, kernels::Network& network, int shared) {
    const int means = 3 * kernels::triangle(wires_.size);
    const auto store = [&](int first, int end, int terms) {
      const kernels::Interpolant table{count_of(tables.numbers), end - first, terms};
      for (const Solution& term : std::span(terms_).first(terms))
        tables.numbers.insert(tables.numbers.end(), term.begin() + first, term.begin() + end);
      return table;
    };
    const bool for_each_draw = terms_.empty();
    const kernels::Interpolant of_means = store(0, means, count_of(terms_));
    const kernels::Interpolant of_ripple = store(means, domain_.solution.count, ripple_terms());
    if (terms_.size() != 1) network.section_work = std::max(network.section_work, section_work(domain_));
    for (Domain* user : users) {
      user->bare_order = domain_.bare_order;
      user->coated_order = domain_.coated_order;
      user->has_contact_moments = domain_.has_contact_moments;
      user->means = of_means;
      user->ripple = of_ripple;
      user->lowest = domain_.lowest;
      user->highest = domain_.highest;
      user->solved_before = for_each_draw && user != users[0];
      user->solution.first = for_each_draw ? network.storage : shared;
      network.sample_cost += (2.0 + count_of(terms_)) * 0.2 * domain_.solution.count + 30 * domain_.harmonics.count;
    }
    terms_ = {};
    if (!for_each_draw) return;
    network.storage += domain_.solution.count;
    for (const kernels::Given given : {kernels::Given::charges, kernels::Given::potentials}) {
      const double unknowns = kernels::SectionLayout(domain_, given).size;
      network.sample_cost += unknowns * unknowns * (2 + 0.006 * unknowns);
    }
  }

 private:
  const Point& tightest_of(const std::vector<Point>& cables) const {
    std::vector<double> gaps(cables.size());
    std::ranges::transform(cables, gaps.begin(), [&](const Point& cable) {
      return cable.possible() ? clearance(cable, domain_, wires_) : kernels::kInfinity;
    });
    return cables[std::ranges::min_element(gaps) - gaps.begin()];
  }

  /// Raises each order until half as much again changes little.
  void choose_orders(const Point& cable, double tolerance) {
    const int highest = std::min(kHighestOrder, kMostUnknowns / (2 * wires_.size));
    const auto raise = [&](int& order, int matrix) {
      std::map<int, Solution> solved;
      const auto at = [&](int own_order) -> const Solution& {
        Domain trial = domain_;
        trial.bare_order = matrix == 0 ? own_order : 0;
        trial.coated_order = matrix == 1 ? own_order : 0;
        trial.harmonics = {};
        if (!solved.contains(own_order)) solved[own_order] = cable.cross_section(trial, wires_, cable[domain_.height]);
        return solved[own_order];
      };
      for (; order < highest; order += 1 + order / 6) {
        const Solution& fine = at(order + std::max(2, order / 2));
        Solution change = at(order);
        std::ranges::transform(change, fine, change.begin(), std::minus());
        if (!(share_in(matrix, wires_.size, change, fine) > tolerance)) return true;
      }
      return false;
    };
    const bool coated = std::ranges::any_of(wires_, [](const Conductor& wire) { return wire.coat_radius.present(); });
    converged = raise(domain_.bare_order, 0) && raise(coated ? domain_.coated_order : domain_.bare_order, 1);
    if (!coated || !converged) domain_.coated_order = std::max(domain_.coated_order, domain_.bare_order);
  }

  /// Chebyshev series over the height's logarithm, from nested Lobatto points. None is left if they do not converge.
  void tabulate(const Point& cable, const std::vector<Point>& cables, const std::vector<Point>& extremes) {
    constexpr double kBeyond = 0.02;  // of the logarithm, so that a bound of the height lies inside
    domain_.lowest = kernels::kInfinity;
    domain_.highest = -kernels::kInfinity;
    for (const std::vector<Point>* group : {&cables, &extremes}) {
      for (const Point& other : *group) {
        if (!other.possible()) continue;
        domain_.lowest = std::min(domain_.lowest, std::log(other[domain_.height]) - 1e-9);
        domain_.highest = std::max(domain_.highest, std::log(other[domain_.height]) + kBeyond);
      }
    }
    std::map<int, Solution> solved;
    for (int intervals = 4; intervals <= kMostIntervals; intervals *= 2) {
      terms_.assign(intervals + 1, Solution(domain_.solution.count));
      for (int node = 0; node <= intervals; ++node) {
        const double angle = kernels::kPi * node / intervals;
        Solution& own = solved[node * kMostIntervals / intervals];
        if (own.empty())
          own = cable.cross_section(domain_, wires_,
                                    std::exp(std::lerp(domain_.lowest, domain_.highest, 0.5 + 0.5 * std::cos(angle))));
        for (int term = 0; term <= intervals; ++term) {
          const double weight =
              std::cos(term * angle) * (node % intervals == 0 ? 1 : 2) * (term % intervals == 0 ? 0.5 : 1) / intervals;
          for (std::size_t k = 0; k < own.size(); ++k) terms_[term][k] += weight * own[k];
        }
      }
      if (!is_negligible(terms_.back(), kMeanTolerance)) continue;
      while (terms_.size() > 2 && is_negligible(terms_.back(), kMeanTolerance / 10)) terms_.pop_back();
      return;
    }
    terms_.clear();
  }

  bool is_negligible(const Solution& term, double tolerance) const {
    return share_in(0, wires_.size, term, terms_[0]) < tolerance &&
           share_in(1, wires_.size, term, terms_[0]) < tolerance;
  }

  /// The harmonics change less with the height than the means do.
  int ripple_terms() const {
    const int means = kernels::triangle(wires_.size);
    for (int term = count_of(terms_) - 1; term > 0; --term) {
      Solution largest(2 * means);
      for (const kernels::Harmonic& harmonic : harmonics_) {
        const int size = 2 * (harmonic.whole ? means : wires_.size);
        for (int k = 0; k < 2 * size; ++k) {
          double& own = largest[k < size ? 0 : means];
          own = std::max(own, std::abs(terms_[term][harmonic.offset + k]));
        }
      }
      if (!is_negligible(largest, kRippleTolerance)) return term + 1;
    }
    return terms_.empty() ? 0 : 1;
  }

  Domain domain_;
  Table<Conductor> wires_;
  Table<kernels::Harmonic> harmonics_;
  bool is_rigid_;                // nothing in it is random, unless its height is
  std::vector<Solution> terms_;  // none where each draw solves it
};

}  // namespace

bool prepare_sections(NetworkTables& tables, kernels::Network& network, const std::vector<Point>& cables,
                      const std::vector<Point>& extremes, const Setup& setup) {
  std::vector<Section> sections;
  std::map<std::pair<std::vector<int>, int>, std::size_t> known;
  const int shared = network.storage;
  for (const kernels::Tube& tube : tables.tubes) {
    for (Domain& domain : std::span(tables.domains).subspan(tube.domains.first, tube.domains.count)) {
      const Table<Conductor> wires = table_of(tables.conductors)[tube.conductors][domain.conductors];
      domain.has_contact_moments =
          wires.size >= kWorthContactMoments && (setup.is_rough || (!tables.bundles.empty() && wires[0].side.varies()));
      const auto [place, is_new] =
          known.try_emplace({fingerprint(domain, wires), domain.height.index}, sections.size());
      if (is_new) sections.emplace_back(domain, wires, table_of(tables.harmonics)[domain.harmonics]);
      sections[place->second].users.push_back(&domain);
      network.storage = std::max(network.storage, shared + domain.solution.count);
    }
  }
  constexpr int kWorthAThread = 12;  // wires in the largest
  std::ranges::stable_sort(sections, std::greater(), &Section::wires);
  if (!kernels::for_each_on_threads(
          count_of(sections), sections[0].wires() >= kWorthAThread ? setup.threads : 1,
          [&](int k) { sections[k].prepare(cables, extremes, setup); },
          [&](double done) {
            return !setup.monitor || setup.monitor({"cross-sections", 0, done});
          }))
    throw Interrupted();
  for (Section& section : sections) section.write(tables, network, shared);
  return std::ranges::all_of(sections, &Section::converged);
}

}  // namespace tailwire::harness
