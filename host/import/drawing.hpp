// A harness as its maker's files describe it: where the wires run, and what they are. Sizes are in m.
#pragma once

#include <array>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace tailwire::import {

struct Point {
  std::string name;
  std::optional<std::array<double, 2>> place{};  // seen from above
};

struct Stretch {
  int from, to;
  double length;
};

/// What a wire's end is joined to. All ends at one contact are joined.
struct Contact {
  enum class Kind { pin, splice, ring_terminal };

  std::string name;
  Kind kind = Kind::pin;
};

struct Wire {
  std::string name{};
  std::string signal{};
  std::vector<int> points{};  // from its near end to its far end
  std::vector<int> stretches{};
  std::array<int, 2> contacts{};
  double area = 0;            // m²; 0 if it is not known
  double outer_diameter = 0;  // the same
  std::string cable{};        // that it is a core of
  bool twisted = false, is_shield = false;
};

struct Drawing {
  std::vector<Point> points;
  std::vector<Stretch> stretches;
  std::vector<Contact> contacts;
  std::vector<Wire> wires;
  std::vector<std::array<int, 2>> bridges;  // contacts that are joined by no length of wire

  // The names of all that each sentence holds for.
  std::map<std::string, std::vector<std::string>> assumed, left_out;
};

// These throw InputError. `variant` may be empty.
Drawing read_kbl(std::string text, const std::string& variant);
Drawing read_wire_list(std::string_view text);

/// The one KBL file in a zip archive of so many bytes.
std::string unzip_kbl(const std::filesystem::path& archive, std::size_t size);

/// Leaves only the stretches that wires use, joined in one route in which any two points have one stretch at most.
void tidy_route(Drawing& drawing);

/// Of each stretch, in rad: those of the drawing, turned as little as it takes for its rings to close.
std::vector<double> headings_of(const Drawing& drawing);

/// Which points lie on a ring, or between two.
std::vector<bool> points_on_rings(const Drawing& drawing);

/// The tables of a study that describe it. It adds to what is assumed and left out.
std::string harness_tables(Drawing& drawing);

}  // namespace tailwire::import
