// The steps that read a Harness from a study, in the order in which they run.
#pragma once

#include <deque>
#include <filesystem>
#include <memory>

#include "host/harness/harness.hpp"
#include "host/spice/library.hpp"
#include "host/support/curve_file.hpp"

namespace tailwire::harness {

/// The variables that deal wires to places: standard normal keys, whose ranks are the places.
struct Lay {
  struct Deal {
    int segment = 0;
    std::vector<std::string> names;  // of its keys; an empty place has one too
  };
  std::vector<Deal> deals;
  std::vector<Expr> keys;  // missing ones read as 0, so that a first reading can count them
  std::size_t taken = 0;
  bool order_matters = false;     // some packing has wires of one size, which the order of the file places
  bool packs_in_reverse = false;  // "packed" takes wires of one size from the end of the file
};

struct Reading {
  const Node& document;
  Scope& scope;
  PlanTables& tables;
  std::filesystem::path folder;  // that files are found from
  std::vector<std::string>& warnings;
  Lay& lay;
  bool bends_measured = false;  // puts each Touchstone model off by its estimated error
  Harness harness{};
  std::vector<std::string> notes{};  // what was read from files, and what was assumed
  std::map<std::string, std::shared_ptr<const spice::Library>> libraries{};
  struct Span {
    const Node* file;
    double from, to;  // Hz
  };
  std::vector<Span> spans_of_files{};  // under a pulse, whose band is not known until all sources are
  std::deque<Node> merged{};           // the wires with their types' keys

  void note(const std::string& text) {
    if (index_in(notes, text) == kNone) notes.push_back(text);
  }
  Program& program() const { return scope.program(); }
};

/// [frequency] or [time], and [plane_wave] or [diffuse_field].
kernels::Band read_band(Reading& reading);
void read_wave(Reading& reading);

/// Once the sources are read: a pulse has its bandwidth, and a clock its harmonics.
void settle_band(Reading& reading, kernels::Band& band);

/// [line], with its thin-wire formulas.
void read_line(Reading& reading);

/// [harness].
void read_route(Reading& reading);
void read_wires(Reading& reading);
void read_way(const Harness& harness, Wire& wire);  // its points and segments
void read_layouts(Reading& reading);

/// The loads, [[parts]] and [[clamps]], and then [response] or [[limits]].
void read_circuits(Reading& reading);
void read_limits(Reading& reading, const kernels::Band& band);

/// Refuses circuits that have no solution, and removes splices that repeat each other.
void check_circuits(Reading& reading);

/// Refuses a ring that does not close in space where a field needs that, and warns of twists that end by luck.
void check_geometry(Reading& reading);

// What several steps share.

/// Reads the matrices that a segment gives.
void read_given_matrices(Reading& reading, Segment& segment);

/// The wires or twists directly inside one shield, or over the ground, as circles.
struct Circle {
  std::string name;
  const Node* node;
  std::vector<int> wires;
  Expr radius;
};

std::vector<Circle> circles_of(const Harness& harness, const std::vector<int>& wires, int shield);

/// Centres, about their centroid, at which circles of these radii touch each other and do not overlap. Those with
/// the lowest keys are laid first, in the middle.
std::vector<std::array<double, 2>> pack_circles(const std::vector<double>& radii, const std::vector<double>& keys);

Expr read_diameter(Reading& reading, const Node& node);
Expr read_conductivity(Reading& reading, const Node& node);
Expr read_permittivity(Reading& reading, const Node& node);
kernels::Surface read_round_wire(Reading& reading, const Wire& wire, const Node& conductivity);

/// The metal's outer radius, and how much of that its strands fill.
void read_metal(Reading& reading, Wire& wire);

/// The wire's own keys, over those of its type.
const Node& with_its_type(Reading& reading, const Node& wire);

void read_shield(Reading& reading, const Node& node, Wire& wire);
Dielectric read_dielectric(Reading& reading, const Node& node);

/// Gives a coaxial cable's core the size and the losses that its shield's datasheet figures imply.
void fit_core(Reading& reading, Wire& shield, Wire& core);

/// A value that may depend on frequency. A `limit` may stop short of the band, and then gets its own range.
enum class Sign { any, non_negative, positive };
Expr read_spectral(Reading& reading, const Node& node, const Dimension& dimension, Sign sign, Limit* limit = nullptr);

/// A source over time. Returns its drive.
int read_waveform(Reading& reading, const Node& node, const Dimension& dimension);

/// `{ pulse = … }`, as a function of the time.
Expr read_standard_pulse(Reading& reading, const Node& node, const Dimension& dimension);

/// The real and the imaginary part of the harmonic at the frequency, as an rms value.
std::pair<Expr, Expr> read_trapezoid(Reading& reading, const Node& node, const Dimension& dimension);

/// A table or a file, over frequency or time.
struct ScaledCurve {
  CurveFile curve;
  Expr factor;
  Dimension dimension;  // of its rows
};
ScaledCurve read_scaled(Reading& reading, const Node& node, const Dimension& dimension, const Dimension& across);

/// The rows of a table or a file, and its `times`.
std::pair<CurvePiece, Expr> read_rows(Reading& reading, const Node& node, const Dimension& dimension);

/// The `column` of a curve's table; empty if it has none.
std::string column_named_in(const Node& node);

/// An instrument's sweep may stop a few parts in a million short of its nominal end. This moves such ends to the
/// band's.
void reach_the_band(const Harness& harness, double& from, double& to);

/// Refuses a table or a file that does not cover the band.
void require_cover(const Reading& reading, const Node& node, double from, double to);

/// A node's name, as in "victim.far". Unknown names are inner nodes.
Terminal read_terminal(const Reading& reading, const Node& node);

/// Two nodes. Unknown names become inner nodes.
Port read_port(Reading& reading, const Node& node);

/// Decides which names such as GND stand for the ground, before any part is read.
void find_names_of_ground(Reading& reading);

/// The elements of an array of tables that may be absent.
const std::vector<Node>& listed(const Node& table, std::string_view key);

/// Refuses a name that is empty, or is already among the `taken`.
std::string read_new_name(const Node& table, const std::vector<std::string>& taken, std::string_view kind);

int read_known_name(const Node& node, const std::vector<std::string>& known, std::string_view kind);

}  // namespace tailwire::harness
