// From a Harness to the Plan that solves it.
#pragma once

#include "host/harness/outline.hpp"
#include "host/harness/reading.hpp"
#include "host/harness/sections.hpp"

namespace tailwire::harness {

struct SolverChoice {
  kernels::Solver solver = kernels::Solver::network;
  bool screens_by_modes = false;  // see ModalSolver
};

/// The fastest that accepts all of a [line].
SolverChoice choose_solver(const Reading& reading, const kernels::Band& band);

/// Fills plan.line, and returns the names of its wires. For a network it holds only the geometry.
std::vector<std::string> build_line(Reading& reading, kernels::Line& line, bool for_shortcut);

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
