// From a Harness to the Plan that solves it.
#pragma once

#include "host/harness/outline.hpp"
#include "host/harness/reading.hpp"
#include "host/harness/sections.hpp"

namespace tailwire::harness {

/// Whether it is a plain [line] that a faster solver than the network's accepts.
bool has_shortcut(const Reading& reading);

/// That of a `[line]` which the modal screen accepts, since all of its wires are alike; else absent.
kernels::Ref shared_conductivity(const Reading& reading);

/// Fills plan.line, and returns the names of its wires. For a network it holds only the geometry.
std::vector<std::string> build_line(Reading& reading, kernels::Line& line, bool for_shortcut);

/// The fastest shortcut that the line's structure allows.
kernels::Solver choose_shortcut(const kernels::Plan& plan);

void build_network(Reading& reading, kernels::Network& network);

/// Chooses what depends on the sizes of real draws, once the Plan's program can run: the orders of the multipoles, and
/// the frequency that stands for 0 Hz. It then solves the fixed cross-sections, and lays out scratch memory.
void tune_network(NetworkTables& tables, kernels::Plan& plan, const Setup& setup, std::vector<std::string>& warnings);

/// The median cable, and so many random ones whose variables are `widened` times as far out.
std::vector<kernels::Point> pilot_cables(const kernels::Plan& plan, int draws, double widened);

/// After tune_network(): the longest step at which the norms of a few cables hold to 1 %, unless a grid is `kept`.
void choose_time_grid(const Pulse& pulse, const kernels::TimeGrid& kept, NetworkTables& tables, kernels::Plan& plan,
                      const Setup& setup, std::vector<std::string>& warnings);

Outline outline_of(Reading& reading);

/// Puts a network analyser in place of the study's sources and limits. A port is a node, or two as in "a.far:b.far".
struct Analyser {
  std::vector<std::string> ports;
  double reference = 50;   // Ω
  std::size_t driven = 0;  // this port has 2 V behind that, and so an incident wave of 1 V
};
void attach_analyser(Reading& reading, const Analyser& analyser);

}  // namespace tailwire::harness
