// Loads and sources: the keys of an end, and the [[ends]] that give many ends one load.
#include <fnmatch.h>

#include <set>

#include "host/harness/parts.hpp"

namespace tailwire::harness {
namespace {

void read_source(Reading& reading, const Node& node, std::string_view key, const Dimension& dimension,
                 kernels::End& end, int& drive) {
  const Node* given = node.find(key);
  if (given == nullptr) return;
  Program& program = reading.program();
  const Node* phase = node.find("phase");
  if (reading.harness.pulse) {
    if (phase != nullptr) phase->fail("a pulse has no phase; give it a sign or a delay");
    drive = read_waveform(reading, *given, dimension);
    end.source_real = program.keep(1.0);
    return;
  }
  const Expr angle = phase != nullptr ? read_spectral(reading, *phase, dimensions::kAngle, Sign::any) : 0.0;
  const Expr cos = apply(kernels::Op::cos, angle);
  const Expr sin = apply(kernels::Op::sin, angle);
  if (given->is_table() && given->find("trapezoid") != nullptr && key != "calibrated") {
    given->allow({"trapezoid"});
    const auto [real, imaginary] = read_trapezoid(reading, given->need("trapezoid"), dimension);
    end.source_real = program.keep(real * cos - imaginary * sin);
    end.source_imaginary = program.keep(real * sin + imaginary * cos);
    return;
  }
  const Expr source = read_spectral(reading, *given, dimension, Sign::any);
  end.source_real = program.keep(source * cos);
  if (phase != nullptr) end.source_imaginary = program.keep(source * sin);
}

void add_load(Reading& reading, const Node& node, const Terminal& terminal) {
  Part part{.node = &node, .ports = {{terminal, Terminal()}}, .is_load = true};
  if (node.is_table()) {
    node.allow(keys::kEnd);
    read_end_keys(reading, node, part);
  } else if (node.type != Node::Type::text || try_quantity(node.text)) {
    node.fail(R"(an end is "open", "short", or a table such as {{ resistance = "50 ohm" }})");
  } else if (node.choice({"short", "open"}, "end") == 1) {
    part.end = kOpen;
  }
  reading.harness.parts.push_back(part);
}

/// Only * and ? are special, since a pin's name may hold brackets.
bool matches(const std::string& pattern, const std::string& name) {
  const std::string escaped = replace_all(replace_all(pattern, "\\", "\\\\"), "[", "\\[");
  return ::fnmatch(escaped.c_str(), name.c_str(), 0) == 0;
}

void add_texts(const Node& node, std::set<std::string>& texts) {
  texts.emplace(trim(node.text));
  for (const Node& child : node.children) add_texts(child, texts);
}

}  // namespace

void read_end_keys(Reading& reading, const Node& node, Part& part) {
  const auto element = [&](std::string_view key, const Dimension& dimension) {
    const Node* given = node.find(key);
    return given != nullptr ? reading.program().keep(read_spectral(reading, *given, dimension, Sign::non_negative))
                            : kernels::Ref{};
  };
  kernels::End& end = part.end;
  end.resistance = element("resistance", dimensions::kResistance);
  end.inductance = element("inductance", dimensions::kInductance);
  end.capacitance = element("capacitance", dimensions::kCapacitance);
  if (const Node* topology = node.find("topology")) {
    if (topology->choice({"series", "parallel"}, "topology") == 1) end.topology = kernels::Topology::parallel;
  }
  read_source(reading, node, "source", dimensions::kVoltage, end, part.drive);
  read_source(reading, node, "calibrated", dimensions::kCurrent, end, part.drive);
  read_source(reading, node, "current_source", dimensions::kCurrent, part.injection, part.injection_drive);
  if (node.find("phase") != nullptr && !part.has_source()) node.need("source");
  if (!part.injection.source_real.present() || end.resistance.present() || end.inductance.present() ||
      end.capacitance.present())
    return;
  if (end.source_real.present())
    node.fail(
        "a current source beside an ideal voltage source does nothing; give the part an impedance, or remove one");
  end = kOpen;
}

void read_lumped(Reading& reading, Part part) {
  const Node& node = *part.node;
  node.allow(keys::kPart);
  for (const Node& member : node.members()) {
    if (is_one_of(lower(member.key), "ports|pins|parameters|spice"))
      member.fail("this belongs to a touchstone file or a subcircuit; a lumped part has between");
  }
  part.ports = {read_port(reading, node.need("between"))};
  read_end_keys(reading, node, part);
  reading.harness.parts.push_back(part);
}

void read_loads(Reading& reading) {
  Harness& harness = reading.harness;
  const std::vector<Node>& rules = listed(reading.document, "ends");
  for (const Node& rule : rules) rule.allow(keys::kEndRule);
  std::set<std::string> named_by_parts;
  if (const Node* parts = reading.document.find("parts"); parts != nullptr && !rules.empty())
    add_texts(*parts, named_by_parts);
  std::set<const Node*> used;
  for (int k = 0; k < count_of(harness.wires); ++k) {
    const Wire& wire = harness.wires[k];
    for (const auto& [end, point] :
         {std::pair<std::string, int>("near", wire.points[0]), {"far", wire.points.back()}}) {
      const Terminal terminal{harness.conductor_of(k), point};
      const Node* pin = wire.node->find(end + "_pin");
      if (pin != nullptr && !harness.pins.try_emplace(std::string(trim(pin->string())), terminal).second)
        pin->fail("two ends have the pin {}; give it to one, and splice the other to that", quote(pin->text));
      const Node* load = wire.node->find(end);
      const std::string name = wire.name + "." + end;
      for (auto rule = rules.rbegin(); rule != rules.rend() && wire.node->find(end) == nullptr; ++rule) {
        const std::string& pattern = rule->need("match").string();
        if (!(pin != nullptr && matches(pattern, pin->text)) &&
            !(matches(pattern, name) && (pin != nullptr || !named_by_parts.contains(name))))
          continue;
        used.insert(&*rule);
        if (load == nullptr) load = &rule->need("load");
      }
      if (load != nullptr) add_load(reading, *load, terminal);
    }
  }
  for (const Node& rule : rules) {
    if (!used.contains(&rule))
      reading.scope.warn_at(rule, fmt::format("{} matches no end that lacks a load, so this rule has no effect",
                                              quote(rule.need("match").string())));
  }
}

}  // namespace tailwire::harness
