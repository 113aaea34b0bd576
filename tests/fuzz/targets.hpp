// What the fuzzers do with their bytes. Anything but an InputError, or a result that breaks a rule, is a fault.
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "host/evaluate/solve_log.hpp"
#include "host/harness/touchstone.hpp"
#include "host/import/drawing.hpp"
#include "host/spice/netlist.hpp"
#include "host/study/scope.hpp"
#include "host/support/curve_file.hpp"
#include "host/susceptibility/test_data.hpp"

namespace tailwire::fuzz {

inline void require(bool holds) {
  if (!holds) throw std::logic_error("a parser gave a result that breaks its rules");
}

inline void quantity(std::string_view text) { require(std::isfinite(parse_quantity(text, {}).value)); }

inline void formula(std::string_view text) {
  static const Node document = parse_document("[constants]\nd = '1 cm'\ne = 'd*x'\n[variables]\nx = {}", "fuzz");
  PlanTables tables;
  Program program(tables, 1);
  std::vector<std::string> warnings;
  Scope scope(document, program, warnings);
  tables.distributions.emplace_back();
  scope.define_variable("x", {program.add_variable()});
  Node node;
  node.type = Node::Type::text;
  node.text = text;
  program.keep(scope.value(node).expr);
  const int slots = program.finish();
  for (const kernels::Instruction& step : tables.program) {
    for (const int index : {step.target, step.a.index, step.b.index, step.c.index})
      require(index < slots && ~index < std::ssize(tables.constants));
  }
}

inline void csv(std::string_view bytes) {
  for (const TestResult& result :
       parse_test_data(decode(bytes), "fuzz", {.step = bytes.size() % 4 == 0 ? "2" : ""}).results) {
    require((result.passed || result.failed) && result.count >= 0 &&
            result.passed.value_or(-HUGE_VAL) <= result.failed.value_or(HUGE_VAL));
  }
}

inline void touchstone(std::string_view bytes) {
  const Touchstone network = parse_touchstone(decode(bytes), fmt::format("fuzz.s{}p", 1 + bytes.size() % 3));
  require(std::ranges::is_sorted(network.frequencies) && network.scattering.size() == network.frequencies.size());
  for (const auto& matrix : network.scattering)
    require(matrix.size() == network.reference.size() * network.reference.size());
}

inline void curve(std::string_view bytes) {
  const Dimension across = bytes.size() % 4 == 0 ? dimensions::kTime : dimensions::kFrequency;
  for (const CurvePiece& piece : read_curve_file(decode(bytes), {"fuzz", "", across, dimensions::kVoltage}).pieces) {
    for (const CurveRow& row : piece) require(!std::isnan(row.at) && !std::isnan(row.value));
  }
}

inline void subcircuit(std::string_view bytes) {
  const spice::Library library(decode(bytes), "fuzz");
  const spice::Netlist netlist = flatten(library, library.subcircuit("part", library.top()), {1, 2}, {});
  for (const spice::Element& element : netlist.elements) require(std::ranges::max(element.nodes) < netlist.nodes);
}

/// Whatever the names in it, what an import writes is TOML.
inline void require_study(import::Drawing drawing) {
  tidy_route(drawing);
  const std::string tables = harness_tables(drawing);
  try {
    require(parse_document(tables, "fuzz").need("harness").need("wires").children.size() == drawing.wires.size());
  } catch (const InputError&) {
    require(false);
  }
}

inline void kbl(std::string_view bytes) { require_study(import::read_kbl(decode(bytes), "")); }
inline void wire_list(std::string_view bytes) { require_study(import::read_wire_list(decode(bytes))); }

inline void study(std::string_view bytes) { parse_document(decode(bytes), "fuzz"); }

/// Whatever follows a sound record in a checkpoint, that record is kept.
inline void checkpoint(std::string_view bytes) {
  const int file = ::memfd_create("checkpoint", 0);
  const std::string path = "/proc/self/fd/" + std::to_string(file);
  const SolveLog::Record sound{1, 2, 3};
  SolveLog(path, 0).append(7, sound);
  require(::pwrite(file, bytes.data(), bytes.size(), ::lseek(file, 0, SEEK_END)) == std::ssize(bytes));
  require(SolveLog(path, 0).records(7).at(0) == sound);
  ::close(file);
}

inline void feed(void (*target)(std::string_view), std::string_view bytes) {
  try {
    target(bytes);
  } catch (const InputError& error) {
    require(*error.what() != '\0');
  }
}

}  // namespace tailwire::fuzz
