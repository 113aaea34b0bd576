#include "host/study/line.hpp"

#include <algorithm>
#include <cmath>

#include "host/study/matrices.hpp"
#include "host/support/limits.hpp"
#include "kernels/line/per_metre.hpp"

namespace tailwire {
namespace {

using dimensions::per_metre;
using kernels::Ref;

struct Geometry {
  Expr offset, height, radius;
};

class LineReader {
 public:
  LineReader(const Node& document, Scope& scope, PlanTables& tables, kernels::Line& line)
      : document_(document),
        node_(document.need("line")),
        scope_(scope),
        program_(scope.program()),
        tables_(tables),
        line_(line) {}

  std::vector<std::string> read(const Node& observed) {
    node_.allow({"length", "permittivity", "loss_tangent", "attenuation", "inductance", "capacitance", "resistance",
                 "conductance", "wires"});
    read_medium();
    read_wave();
    read_band(document_.need("frequency"));
    name_wires();
    const std::size_t last = read_observed(observed);
    for (std::size_t i = 0; i < names_.size(); ++i) {
      if (i != last) order_.push_back(i);
    }
    order_.push_back(last);

    std::vector<std::string> names;
    for (const std::size_t i : order_) {
      tables_.wires.push_back(read_wire(wire_nodes()[i]));
      names.push_back(names_[i]);
    }
    if (!driven_ && !line_.wave.amplitude.present())
      node_.fail("nothing drives the line; give an end a source, or add a [plane_wave]");
    read_matrices();
    return names;
  }

 private:
  const std::vector<Node>& wire_nodes() const { return node_.need("wires").elements(); }
  bool has_matrices() const { return node_.find("inductance") != nullptr; }

  Ref optional_part(const Node& table, std::string_view key, const Dimension& dimension) {
    const Node* given = table.find(key);
    return given != nullptr ? program_.keep(scope_.non_negative(*given, dimension)) : Ref{};
  }

  void read_medium() {
    line_.length = program_.keep(scope_.positive(node_.need("length"), dimensions::kLength));
    line_.loss_tangent = optional_part(node_, "loss_tangent", dimensions::kRatio);
    line_.attenuation = optional_part(node_, "attenuation", per_metre(dimensions::kRatio));
    if (has_matrices() != (node_.find("capacitance") != nullptr))
      node_.fail("give both inductance and capacitance, or neither");
    if (const Node* given = node_.find("permittivity")) {
      if (has_matrices()) given->fail("a given capacitance already holds the permittivity; remove this key");
      const Expr permittivity = scope_.read(*given, dimensions::kRatio);
      if (!program_.require_non_negative(permittivity - 1.0))
        given->fail("this is the relative permittivity, so at least 1");
      line_.permittivity = program_.keep(permittivity);
    }
  }

  void read_wave() {
    const Node* wave = document_.find("plane_wave");
    if (wave == nullptr) return;
    wave->allow({"amplitude", "theta", "phi", "polarization"});
    line_.wave.amplitude = program_.keep(scope_.read(wave->need("amplitude"), per_metre(dimensions::kVoltage)));
    const Expr theta = scope_.read(wave->need("theta"), dimensions::kAngle);
    if (!program_.require_non_negative(0.5 * kernels::kPi + 1e-3 - apply(kernels::Op::abs, theta))) {
      wave->need("theta").fail(
          "beyond 90 deg the wave would come from under the ground; a bare number is in radians, so write \"45 deg\"");
    }
    line_.wave.theta = program_.keep(theta);
    line_.wave.phi = program_.keep(scope_.read(wave->need("phi"), dimensions::kAngle));
    line_.wave.polarization = program_.keep(scope_.read(wave->need("polarization"), dimensions::kAngle));
  }

  void read_band(const Node& node) {
    node.allow({"at", "start", "stop", "points", "spacing"});
    kernels::Band& band = line_.band;
    if (const Node* at = node.find("at")) {
      if (node.children.size() > 1) at->fail("give either at, or start and stop");
      band.start = band.stop = program_.keep(scope_.non_negative(*at, dimensions::kFrequency));
      return;
    }
    const Node* spacing = node.find("spacing");
    const bool logarithmic = spacing != nullptr && spacing->choice({"linear", "log"}, "spacing") == 1;
    const Expr start = scope_.non_negative(node.need("start"), dimensions::kFrequency);
    const Expr stop = scope_.non_negative(node.need("stop"), dimensions::kFrequency);
    if (logarithmic && !program_.require_positive(start)) node.need("start").fail("a log grid must start above 0 Hz");
    if (!program_.require_positive(stop - start)) {
      node.need("stop").fail(
          "the band must run upward, but stop ({:g} Hz) is not above start ({:g} Hz); for one frequency use at",
          stop.constant(), start.constant());
    }
    band = {program_.keep(start), program_.keep(stop), 1, kernels::Spacing::true_peak};
    if (const Node* given = node.find("points")) {
      const double points = scope_.fixed(*given, dimensions::kRatio);
      if (points < 2 || points > limits::kFrequencies || points != std::floor(points)) {
        given->fail("points must be a whole number from 2 to the limit of {}; leave it out for the true peak",
                    limits::kFrequencies);
      }
      band.points = static_cast<int>(points);
      band.spacing = logarithmic ? kernels::Spacing::log : kernels::Spacing::linear;
    }
  }

  void name_wires() {
    if (wire_nodes().empty() || wire_nodes().size() > limits::kWires) {
      node_.need("wires").fail("a line has from 1 to the limit of {} wires, and this has {}", limits::kWires,
                               wire_nodes().size());
    }
    for (const Node& wire : wire_nodes()) {
      wire.allow({"name", "offset", "height", "diameter", "conductivity", "near", "far"});
      const std::string& name = wire.need("name").string();
      if (std::count(names_.begin(), names_.end(), name) > 0)
        wire.need("name").fail("two wires are named {}; rename one", quote(name));
      names_.push_back(name);
    }
  }

  std::size_t read_observed(const Node& observed) {
    const std::string_view text = trim(observed.string());
    const std::size_t dot = text.rfind('.');
    if (dot == std::string_view::npos) observed.fail("name a wire and its end, as in \"{}.far\"", names_.back());
    line_.mirrored = at_place(observed.place(), [&] {
                       return keyword(text.substr(dot + 1), {"near", "far"}, "end");
                     }) == 1;
    const std::string_view name = text.substr(0, dot);
    const auto found = std::find(names_.begin(), names_.end(), name);
    if (found == names_.end()) observed.fail("unknown wire {}; {}", quote(name), suggestion(name, names_));
    return static_cast<std::size_t>(found - names_.begin());
  }

  kernels::End read_end(const Node& node) {
    kernels::End end;
    if (!node.is_table()) {
      if (node.type != Node::Type::text || try_quantity(node.text)) {
        node.fail(R"(an end is "open", "short", or a table such as {{ resistance = "50 ohm" }})");
      }
      if (node.choice({"short", "open"}, "end") == 1) end.topology = kernels::Topology::parallel;
      return end;
    }
    node.allow({"resistance", "inductance", "capacitance", "topology", "source", "phase"});
    end.resistance = optional_part(node, "resistance", dimensions::kResistance);
    end.inductance = optional_part(node, "inductance", dimensions::kInductance);
    end.capacitance = optional_part(node, "capacitance", dimensions::kCapacitance);
    if (const Node* topology = node.find("topology")) {
      if (topology->choice({"series", "parallel"}, "topology") == 1) end.topology = kernels::Topology::parallel;
    }
    const Node* phase = node.find("phase");
    if (phase == nullptr && node.find("source") == nullptr) return end;
    const Expr source = scope_.read(node.need("source"), dimensions::kVoltage);
    const Expr angle = phase != nullptr ? scope_.read(*phase, dimensions::kAngle) : 0.0;
    end.source_real = program_.keep(source * apply(kernels::Op::cos, angle));
    if (phase != nullptr) end.source_imaginary = program_.keep(source * apply(kernels::Op::sin, angle));
    driven_ = true;
    return end;
  }

  kernels::Wire read_wire(const Node& node) {
    kernels::Wire wire;
    wire.here = read_end(node.need(line_.mirrored ? "far" : "near"));
    wire.there = read_end(node.need(line_.mirrored ? "near" : "far"));
    if (const Node* given = node.find("conductivity")) {
      wire.conductivity = program_.keep(scope_.positive(*given, per_metre(dimensions::kConductance)));
    }
    // Given matrices leave the geometry to serve only the plane wave and the skin effect.
    const auto size = [&](std::string_view key, bool needed) {
      return needed || node.find(key) != nullptr ? scope_.positive(node.need(key), dimensions::kLength) : Expr();
    };
    const Node* offset = node.find("offset");
    const Geometry geometry{offset != nullptr ? scope_.read(*offset, dimensions::kLength) : 0.0,
                            size("height", !has_matrices() || line_.wave.amplitude.present()),
                            0.5 * size("diameter", !has_matrices() || wire.conductivity.present())};
    if (node.find("height") != nullptr && !program_.require_positive(geometry.height - geometry.radius)) {
      node.need("height").fail("wire {} touches the ground: its axis must be higher than its radius",
                               quote(node.need("name").text));
    }
    if (offset != nullptr) wire.offset = program_.keep(geometry.offset);
    wire.height = program_.keep(geometry.height);
    wire.radius = program_.keep(geometry.radius);
    geometry_.push_back(geometry);
    return wire;
  }

  void read_matrices() {
    const auto read = [&](std::string_view key, const MatrixKind& kind, std::vector<Ref>& table) {
      const Node* given = node_.find(key);
      if (given == nullptr) return;
      const std::vector<Expr> matrix = read_matrix(*given, order_.size(), kind, scope_);
      for (const std::size_t i : order_) {
        for (const std::size_t j : order_) table.push_back(program_.keep(matrix[i * order_.size() + j]));
      }
    };
    read("inductance", {per_metre(dimensions::kInductance), true, false}, tables_.inductance);
    read("capacitance", {per_metre(dimensions::kCapacitance), true, true}, tables_.capacitance);
    read("resistance", {per_metre(dimensions::kResistance), false, false}, tables_.resistance);
    read("conductance", {per_metre(dimensions::kConductance), false, true}, tables_.conductance);
    if (!has_matrices()) inductance_from_geometry();
  }

  void inductance_from_geometry() {
    const std::size_t n = geometry_.size();
    tables_.inductance.resize(n * n);
    for (std::size_t i = 0; i < n; ++i) {
      const Geometry& a = geometry_[i];
      tables_.inductance[i * n + i] = program_.keep(kernels::self_inductance(a.height, a.radius));
      for (std::size_t j = 0; j < i; ++j) {
        const Geometry& b = geometry_[j];
        const Expr distance2 = power(a.offset - b.offset, 2) + power(a.height - b.height, 2);
        if (!program_.require_positive(distance2 - power(a.radius + b.radius, 2))) {
          wire_nodes()[order_[i]].fail(
              "wires {} and {} overlap: their axes are {} apart, and their radii add to {}; move one",
              quote(names_[order_[j]]), quote(names_[order_[i]]), format_quantity(std::sqrt(distance2.constant()), "m"),
              format_quantity((a.radius + b.radius).constant(), "m"));
        }
        tables_.inductance[i * n + j] = tables_.inductance[j * n + i] =
            program_.keep(kernels::mutual_inductance(a.height, b.height, distance2));
      }
    }
  }

  const Node& document_;
  const Node& node_;
  Scope& scope_;
  Program& program_;
  PlanTables& tables_;
  kernels::Line& line_;
  std::vector<std::string> names_;  // in the file's order
  std::vector<std::size_t> order_;  // the file's index of each of the Plan's wires
  std::vector<Geometry> geometry_;  // in the Plan's order
  bool driven_ = false;
};

}  // namespace

std::vector<std::string> read_line(const Node& document, const Node& observed, Scope& scope, PlanTables& tables,
                                   kernels::Line& line) {
  return LineReader(document, scope, tables, line).read(observed);
}

kernels::Solver choose_solver(const kernels::Plan& plan) {
  const kernels::Line& line = plan.line;
  const auto any_wire = [&](const auto& holds) { return std::any_of(line.wires.begin(), line.wires.end(), holds); };
  const auto any_end = [&](const auto& holds) {
    return any_wire([&](const kernels::Wire& wire) { return holds(wire.here) || holds(wire.there); });
  };
  if (line.capacitance.size + line.resistance.size + line.conductance.size > 0 ||
      any_wire([](const kernels::Wire& wire) { return wire.conductivity.present(); })) {
    return kernels::Solver::general;
  }

  // The shortcuts start from the solution at 0 Hz, which a wire has only if a resistor stands at one of its ends.
  const auto dissipates = [&](const kernels::End& end) {
    return end.resistance.varies() || plan.constants[~end.resistance.index] > 0;
  };
  const bool one_frequency = line.band.spacing != kernels::Spacing::true_peak && line.band.points == 1;
  if (one_frequency || line.attenuation.present() || line.loss_tangent.present() || line.wave.amplitude.present() ||
      any_end([](const kernels::End& end) { return end.inductance.present() || end.capacitance.present(); }) ||
      any_wire([&](const kernels::Wire& wire) { return !dissipates(wire.here) && !dissipates(wire.there); })) {
    return kernels::Solver::homogeneous;
  }
  const bool from_both_ends = any_wire([](const kernels::Wire& wire) { return wire.here.source_real.present(); }) &&
                              any_wire([](const kernels::Wire& wire) { return wire.there.source_real.present(); });
  const bool phased = any_end([](const kernels::End& end) { return end.source_imaginary.present(); });
  return line.wires.size == 2 && !from_both_ends && !phased ? kernels::Solver::pair : kernels::Solver::resistive;
}

}  // namespace tailwire
