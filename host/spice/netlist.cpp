#include "host/spice/netlist.hpp"

#include <algorithm>
#include <set>

#include "host/spice/expression.hpp"

namespace tailwire::spice {
namespace {

constexpr std::pair<std::string_view, Expr Diode::*> kDiodeParameters[] = {{"is", &Diode::saturation_current},
                                                                           {"n", &Diode::emission},
                                                                           {"rs", &Diode::resistance},
                                                                           {"bv", &Diode::breakdown_voltage},
                                                                           {"ibv", &Diode::breakdown_current},
                                                                           {"nbv", &Diode::breakdown_emission},
                                                                           {"cjo|cj0|cj", &Diode::capacitance},
                                                                           {"vj|pb", &Diode::junction_potential},
                                                                           {"m|mj", &Diode::grading},
                                                                           {"fc", &Diode::forward_share},
                                                                           {"tt", &Diode::transit_time},
                                                                           {"ikf|ik", &Diode::knee_current},
                                                                           {"isr", &Diode::recombination_current},
                                                                           {"nr", &Diode::recombination_emission}};

/// Ratings, labels, noise, and what acts only away from 27 °C.
constexpr std::string_view kWithoutEffect =
    "tc|tc1|tc2|ic|eg|xti|kf|af|trs1|trs2|tbv1|tbv2|tikf|iave|ipk|irms|vpk|diss|pwr|tol|mfg|pn|type|v";

/// The parameters of one call of a subcircuit. Each is evaluated when it is first used, so their order is free.
class Parameters {
 public:
  Parameters(const Block& block, Parameters* caller, std::map<std::string, Expr> given)
      : caller_(caller), values_(std::move(given)) {
    std::vector<std::string> declared;
    const auto declare = [&](const Card& card) {
      for (const auto& [name, text] : card.settings) {
        texts_[name] = text;
        declared.push_back(name);
      }
    };
    declare(block.heading);
    for (const Card& card : block.cards) {
      if (!is_one_of(lower(card.name), ".param|.params")) continue;
      if (!card.words.empty())
        refuse("line {}: {} is not understood; put an expression with blanks in {{ }}", card.line,
               quote(card.words[0]));
      declare(card);
    }
    for (const auto& [name, value] : values_) {
      if (!texts_.contains(name) && !uses(block, name))
        refuse("the subcircuit has no parameter {}; {}", quote(name), suggestion(name, declared));
    }
  }

  Expr evaluate(std::string_view text) {
    return spice::evaluate(text, [&](const std::string& name) { return value_of(name); });
  }

 private:
  /// LTspice's subcircuits need not declare a parameter.
  static bool uses(const Block& block, const std::string& name) {
    const auto has = [&](const std::string& text) {
      return text.starts_with('{') && text.find(name) != std::string::npos;
    };
    return std::ranges::any_of(block.cards, [&](const Card& card) {
      return std::ranges::any_of(card.words, has) ||
             std::ranges::any_of(card.settings, has, [](const auto& own) { return own.second; });
    });
  }

  Expr value_of(const std::string& name) {
    if (const auto known = values_.find(name); known != values_.end()) return known->second;
    if (!texts_.contains(name)) {
      if (caller_ == nullptr) refuse("{} is no number, and no parameter that has a value", quote(name));
      return caller_->value_of(name);
    }
    if (!resolving_.insert(name).second || std::ssize(resolving_) > limits::kSpiceNesting)
      refuse("the parameter {} depends on itself, or on too long a chain of others", quote(name));
    const Expr value = evaluate(texts_[name]);
    resolving_.erase(name);
    return values_[name] = value;
  }

  Parameters* caller_;
  std::map<std::string, Expr> values_;
  std::map<std::string, std::string> texts_;
  std::set<std::string> resolving_;
};

/// What all calls add to.
struct Flat {
  const Library& library;
  Netlist netlist{};
  std::vector<std::pair<int, std::string>> supplies{};  // elements that are steady sources, and where they stand
  std::size_t cards = 0;

  int add(char kind, std::array<int, 2> nodes, const Expr& value = {}, std::array<int, 2> control = {}) {
    count();
    netlist.elements.push_back({kind, nodes, value, control});
    return static_cast<int>(netlist.elements.size()) - 1;
  }

  void count() {
    if (++cards > 4 * limits::kSpiceElements || netlist.elements.size() >= limits::kSpiceElements)
      refuse("the subcircuit exceeds the limit of {} elements", limits::kSpiceElements);
  }
};

/// One call of a subcircuit.
class Call {
 public:
  Call(Flat& flat, const Block& block, const std::vector<int>& pins, Parameters parameters, int depth)
      : flat_(flat), block_(block), parameters_(std::move(parameters)), depth_(depth) {
    const std::vector<std::string>& heading = block.heading.words;
    if (pins.size() + 1 != heading.size())
      refuse("{} has the {} pins {}, and {} nodes are given", quote(heading[0]), heading.size() - 1,
             quote(join({heading.begin() + 1, heading.end()}, " ")), pins.size());
    if (depth > limits::kSpiceNesting)
      refuse("{} calls itself, or is nested deeper than the limit of {}", quote(heading[0]), limits::kSpiceNesting);
    for (std::size_t k = 0; k < pins.size(); ++k) {
      if (!nodes_.try_emplace(heading[k + 1], pins[k]).second) flat_.add('v', {nodes_[heading[k + 1]], pins[k]});
    }
    nodes_.try_emplace("gnd", 0);
  }

  /// Cards that name other elements come last.
  void expand() {
    for (const bool refer : {false, true}) {
      for (const Card& card : block_.cards) {
        const char kind = lower(card.name)[0];
        if (refer != (kind == 'k' || kind == 'f' || kind == 'h')) continue;
        flat_.count();
        kind == 'x' ? call(card) : at_place(flat_.library.place_of(card), [&] { read(kind, card); });
      }
    }
  }

 private:
  int node(const std::string& name) {
    const auto [known, is_new] = nodes_.try_emplace(name, flat_.netlist.nodes);
    flat_.netlist.nodes += is_new ? 1 : 0;
    return known->second;
  }

  std::array<int, 2> nodes_at(const Card& card, std::size_t first) {
    return {node(card.words[first]), node(card.words[first + 1])};
  }

  static void require_form(const Card& card, std::size_t words, std::string_view settings) {
    for (const auto& [key, value] : card.settings) {
      if (!is_one_of(key, settings) && !is_one_of(key, kWithoutEffect)) refuse("{}= is not supported", quote(key));
    }
    for (const std::string& word : card.words) {
      if (is_one_of(word, "poly|value|table|laplace|freq|chebyshev") && card.words.size() != words)
        refuse("{} is not supported; a gain must be one number", quote(word));
    }
    if (card.words.size() < words) refuse("a node or the value is missing");
    if (card.words.size() > words && card.words[words] != "noiseless" && card.setting("tc") == nullptr)
      refuse("{} is not supported", quote(card.words[words]));
  }

  std::optional<Expr> setting(const Card& card, std::string_view key) {
    const std::string* text = card.setting(key);
    return text != nullptr ? std::optional(parameters_.evaluate(*text)) : std::nullopt;
  }

  int element_named(const std::string& name, std::string_view kinds) {
    const auto found = elements_.find(name);
    if (found == elements_.end() || kinds.find(name[0]) == std::string_view::npos)
      refuse("it names {}, which is no fitting element of this subcircuit", quote(name));
    return found->second;
  }

  void read(char kind, const Card& card) {
    const int first = static_cast<int>(flat_.netlist.elements.size());
    if (kind != '.' && !elements_.try_emplace(lower(card.name), first).second) refuse("two elements have this name");
    switch (kind) {
      case 'r':
      case 'l':
      case 'c': return read_passive(kind, card);
      case 'k': return read_coupling(card);
      case 'd': return read_diode(card);
      case 'v':
      case 'i': return read_source(kind, card);
      case 'e':
      case 'g':
        require_form(card, 5, "");
        flat_.add(kind, nodes_at(card, 0), parameters_.evaluate(card.words[4]), nodes_at(card, 2));
        return;
      case 'f':
      case 'h':
        require_form(card, 4, "");
        flat_.add(kind, nodes_at(card, 0), parameters_.evaluate(card.words[3]), {element_named(card.words[2], "v")});
        return;
      default:
        if (!is_one_of(lower(card.name), ".param|.params|.backanno"))
          refuse("this is not supported; Tailwire reads R, L, C, K, X, D, V, I and the linear E, F, G and H");
    }
  }

  /// With LTspice's strays: Rser and Lser in series with it, and Rpar and Cpar across all that. `m` are in parallel.
  void read_passive(char kind, const Card& card) {
    const std::string own(1, kind);
    require_form(card, card.setting(own) != nullptr ? 2 : 3,
                 own + (kind == 'r'   ? "|m"
                        : kind == 'l' ? "|m|rser|rpar|cpar"
                                      : "|m|rser|lser|rpar|cpar"));
    const Expr copies = setting(card, "m").value_or(1.0);
    const auto scaled = [&](char of, const Expr& value) { return of == 'c' ? value * copies : value / copies; };
    const std::array<int, 2> ends = nodes_at(card, 0);
    const std::optional<Expr> given = setting(card, own);
    int last = flat_.add(kind, ends, scaled(kind, given ? *given : parameters_.evaluate(card.words[2])));
    for (const std::string key : {"rser", "lser", "rpar", "cpar"}) {
      const Expr value = setting(card, key).value_or(0.0);
      if (!value.varies() && value.constant() == 0) continue;
      if (key.ends_with("par")) {
        flat_.add(key[0], ends, scaled(key[0], value));
        continue;
      }
      const int middle = flat_.netlist.elements[last].nodes[1] = flat_.netlist.nodes++;
      last = flat_.add(key[0], {middle, ends[1]}, scaled(key[0], value));
    }
  }

  void read_coupling(const Card& card) {
    require_form(card, std::max<std::size_t>(3, card.words.size()), "");
    if (elements_.contains(card.words.back())) refuse("the coefficient is missing");
    const Expr coefficient = parameters_.evaluate(card.words.back());
    if (std::abs(coefficient.constant()) > 1) refuse("a coefficient lies from −1 to 1");
    for (std::size_t i = 0; i + 1 < card.words.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        const std::array pair{element_named(card.words[i], "l"), element_named(card.words[j], "l")};
        const Expr product = flat_.netlist.elements[pair[0]].value * flat_.netlist.elements[pair[1]].value;
        if (pair[0] == pair[1] || product.constant() < 0)
          refuse("it needs different inductors, whose values have one sign");
        flat_.add('k', {}, coefficient * sqrt(product), pair);
      }
    }
  }

  void read_source(char kind, const Card& card) {
    Card plain = card;
    if (plain.words.size() > 2 && plain.words[2] == "dc") plain.words.erase(plain.words.begin() + 2);
    if (plain.words.size() == 2) plain.words.push_back(card.setting("dc") != nullptr ? *card.setting("dc") : "0");
    if (plain.words.size() > 3) refuse("only a steady source is supported in a subcircuit; drive it from the study");
    require_form(plain, 3, "dc");
    const Expr value = parameters_.evaluate(plain.words[2]);
    const int index = flat_.add(kind == 'v' ? 'v' : 'c', nodes_at(plain, 0), kind == 'v' ? value : 0.0);
    if (value.varies() || value.constant() != 0) flat_.supplies.emplace_back(index, flat_.library.place_of(card));
  }

  const Card& model_named(const std::string& name) const {
    for (const Block* scope = &block_; scope != nullptr; scope = scope->parent) {
      if (const auto found = scope->models.find(name); found != scope->models.end()) return found->second;
    }
    refuse("there is no .model {}", quote(name));
  }

  void read_diode(const Card& card) {
    require_form(card, card.words.size() == 4 ? 4 : 3, "area|m");
    const Card& model = model_named(card.words[2]);
    Diode diode;
    at_place(fmt::format("its model on line {}", model.line), [&] {
      if (model.words.size() != 2 || model.words[1] != "d")
        refuse("{} is not supported; write it as .model NAME D(IS=…)", quote(model.words.back()));
      for (const auto& [key, text] : model.settings) {
        const auto* known = std::ranges::find_if(
            kDiodeParameters, [&, name = key](const auto& own) { return is_one_of(name, own.first); });
        if (known != std::end(kDiodeParameters)) {
          diode.*known->second = parameters_.evaluate(text);
          if ((diode.*known->second).constant() < 0) refuse("{} must not be negative", quote(key));
        } else if (!is_one_of(key, kWithoutEffect) && !(key == "level" && text == "1") &&
                   !(key == "tnom" && text == "27")) {
          refuse("the parameter {} is not supported", quote(key));
        }
      }
    });
    const Expr area =
        (card.words.size() == 4 ? parameters_.evaluate(card.words[3]) : setting(card, "area").value_or(1.0)) *
        setting(card, "m").value_or(1.0);
    for (Expr* value : {&diode.saturation_current, &diode.breakdown_current, &diode.capacitance, &diode.knee_current,
                        &diode.recombination_current})
      *value = *value * area;
    diode.resistance = diode.resistance / area;
    flat_.add('d', nodes_at(card, 0), {}, {static_cast<int>(flat_.netlist.diodes.size())});
    flat_.netlist.diodes.push_back(diode);
  }

  void call(const Card& card) {
    Call inner = at_place(flat_.library.place_of(card), [&] {
      if (card.words.empty()) refuse("the subcircuit's name is missing");
      const Block& called = flat_.library.subcircuit(card.words.back(), block_);
      std::vector<int> pins;
      for (std::size_t k = 0; k + 1 < card.words.size(); ++k) pins.push_back(node(card.words[k]));
      std::map<std::string, Expr> given;
      for (const auto& [name, text] : card.settings) given[name] = parameters_.evaluate(text);
      return Call(flat_, called, pins, Parameters(called, &parameters_, given), depth_ + 1);
    });
    inner.expand();
  }

  Flat& flat_;
  const Block& block_;
  Parameters parameters_;
  int depth_;
  std::map<std::string, int> nodes_{{"0", 0}};
  std::map<std::string, int> elements_;
};

/// A battery whose node leads to one diode alone only shifts that diode's curve, as in some models of a zener.
bool shift_diode_by(Netlist& netlist, const Element& battery, int pins) {
  for (int side = 0; side < 2 && battery.kind == 'v'; ++side) {
    const int shared = battery.nodes.at(side);
    std::vector<const Element*> others;
    for (const Element& element : netlist.elements) {
      const bool senses =
          (element.kind == 'e' || element.kind == 'g') && std::ranges::count(element.control, shared) > 0;
      if (&element != &battery && (senses || std::ranges::count(element.nodes, shared) > 0)) others.push_back(&element);
    }
    if (shared <= pins || others.size() != 1 || others[0]->kind != 'd') continue;
    const bool raises_cathode = (side == 0) == (others[0]->nodes[1] == shared);
    Expr& offset = netlist.diodes[others[0]->control[0]].offset;
    offset = offset + (raises_cathode ? battery.value : -battery.value);
    return offset.constant() >= 0;  // or it would conduct at rest
  }
  return false;
}

}  // namespace

Netlist flatten(const Library& library, const Block& subcircuit, const std::vector<int>& pins,
                const std::map<std::string, Expr>& parameters) {
  const int outer = pins.empty() ? 0 : std::ranges::max(pins);
  Flat flat{library, {outer + 1}};
  Parameters global(library.top(), nullptr, {});
  Call(flat, subcircuit, pins, Parameters(subcircuit, &global, parameters), 0).expand();
  for (const auto& [index, place] : flat.supplies) {
    if (flat.netlist.diodes.empty()) {
      flat.netlist.has_supplies = true;
    } else if (!shift_diode_by(flat.netlist, flat.netlist.elements[index], outer)) {
      refuse("{}: a steady source that biases diodes is not supported, unless it only holds one of them off", place);
    }
  }
  return flat.netlist;
}

}  // namespace tailwire::spice
