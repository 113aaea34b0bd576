// [[setups]]: one and the same cable in several tests.
#include <cmath>
#include <utility>

#include "host/study/compile.hpp"
#include "kernels/cpu/point.hpp"

namespace tailwire {
namespace {

constexpr std::size_t kMostSetups = 100;

/// A variable that a set-up pins is still drawn, under another name, so that all others keep their random numbers.
void keep_pinned_variables(const Node& document, Node& changed) {
  const Node* before = document.find("variables");
  for (Node& table : changed.children) {
    if (before == nullptr || lower(table.key) != "variables") continue;
    std::vector<Node> pinned;
    for (Node& member : table.children) {
      const auto drawn = std::ranges::find(before->children, member.key, &Node::key);
      if (member.is_table() || drawn == before->children.end() || !drawn->is_table()) continue;
      pinned.push_back(std::exchange(member, *drawn));
      member.key += "_as_drawn";
    }
    for (const Node& constant : pinned) table.children.push_back(constant);
  }
}

double median_threshold(const Compiled& study) {
  return study.random_threshold.present() ? kernels::Point::median(study.plan)[study.random_threshold]
                                          : study.threshold;
}

void require_same_question(const Node& setup, const Compiled& own, const Compiled& study) {
  if (own.plan.variables != study.plan.variables)
    setup.fail(
        "a set-up tests the same cable, so it cannot add or remove variables, or change which wires are laid at "
        "random");
  const double threshold = median_threshold(own);
  const bool same_threshold =
      threshold == median_threshold(study) || (std::isnan(threshold) && std::isnan(median_threshold(study)));
  if (!same_threshold || own.plan.sign != study.plan.sign || own.kind.dimension != study.kind.dimension)
    setup.fail(
        "all set-ups share one kind of response and one threshold; for levels that differ, use [[limits]], or divide "
        "the formula by its level");
}

void add_new(const std::vector<std::string>& messages, const std::string& name, std::vector<std::string>& known) {
  for (const std::string& message : messages) {
    if (std::ranges::count(known, message) == 0)
      known.push_back(fmt::format("in the set-up {}, {}", quote(name), message));
  }
}

}  // namespace

void add_setups(const Node& document, const CompileOptions& options, Compiled& study) {
  const std::vector<Node>& nodes = document.need("setups").elements();
  if (nodes.empty() || nodes.size() > kMostSetups)
    document.need("setups").fail("give from 1 to {} set-ups", kMostSetups);
  if (!study.has_response) document.need("response");
  const auto setups = std::make_shared<Setups>();
  for (const Node& node : nodes) {
    node.allow(keys::kSetup);
    const std::string& name = setups->names.emplace_back(harness::read_new_name(node, setups->names, "set-ups"));
    Node changed = document;
    apply_setup(changed, node);
    add_chamber_variables(changed);
    keep_pinned_variables(document, changed);
    const Compiled& own = setups->studies.emplace_back(
        at_place("in the set-up " + quote(name), [&] { return compile(changed, options); }));
    require_same_question(node, own, study);
    setups->plans.push_back(own.plan);
    add_new(own.warnings, name, study.warnings);
    add_new(own.notes, name, study.notes);
  }
  study.setups = setups;
  study.plan.setups = setups->plans.data();
  study.plan.setup_count = static_cast<int>(setups->plans.size());
}

}  // namespace tailwire
