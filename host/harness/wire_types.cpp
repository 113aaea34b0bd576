// [types]: keys that many wires share.
#include "host/harness/reading.hpp"

namespace tailwire::harness {
namespace {

/// Adds the keys that `own` lacks, also within its tables.
void inherit(Node& own, const Node& type) {
  for (const Node& member : type.members()) {
    const auto same =
        std::ranges::find_if(own.children, [&](const Node& key) { return lower(key.key) == lower(member.key); });
    const bool is_whole = is_one_of(lower(member.key), "near|far|loss|transfer_impedance");
    if (same == own.children.end()) {
      own.children.push_back(member);
    } else if (same->is_table() && member.is_table() && !is_whole) {
      inherit(*same, member);
    }
  }
}

}  // namespace

const Node& with_its_type(Reading& reading, const Node& wire) {
  if (wire.find("type") == nullptr) return wire;
  const std::vector<Node>& types = reading.document.need("types").members();
  std::vector<std::string> names;
  names.reserve(types.size());
  for (const Node& type : types) names.push_back(type.key);
  Node& merged = reading.merged.emplace_back(wire);
  std::size_t depth = 0;
  for (const Node* name = wire.find("type"); name != nullptr;) {
    const Node& type = types[read_known_name(*name, names, "type")];
    if (++depth > types.size()) name->fail("the types are circular; one of them must have no type");
    type.allow(keys::kWire);
    inherit(merged, type);
    name = type.find("type");
  }
  return merged;
}

}  // namespace tailwire::harness
