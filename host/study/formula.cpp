#include "host/study/formula.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

using kernels::Op;

bool is_name_part(char c) { return is_letter(c) || is_digit(c) || c == '_'; }

// Units pass through a formula as far as they are known. A bare number may stand for any unit, so it makes a product's
// unit unknown, and takes that of what it is added to.

Kind common_kind(const Kind& a, const Kind& b) {
  if (a.dimension && b.dimension && a.dimension != b.dimension) {
    refuse("{} cannot be added to or compared with {}", describe(*a.dimension), describe(*b.dimension));
  }
  return {a.dimension ? a.dimension : b.dimension, std::max(a.lone_prefix, b.lone_prefix),
          std::max(a.decibels, b.decibels), a.from_units || b.from_units};
}

/// The kind of a bᵖ. An angle is a plain number in a product, so it leaves the unit unknown.
Kind product_kind(const Kind& a, const Kind& b, double p) {
  const auto is_factor = [](const Kind& kind) { return kind.is_bare() || kind.dimension == dimensions::kRatio; };
  const auto level_of = [](const Kind& kind) { return kind.is_ratio_in_decibels() ? 0 : kind.decibels; };
  Kind kind{.lone_prefix = std::max(a.lone_prefix, b.lone_prefix),
            .decibels = is_factor(b) && level_of(a) != 0 ? a.decibels
                        : is_factor(a) && p == 1         ? level_of(b)
                                                         : 0,
            .from_units = !a.is_bare() || !b.is_bare()};
  if (!a.dimension || !b.dimension || a.dimension->back() != 0 || b.dimension->back() != 0) return kind;
  kind.dimension = a.dimension;
  for (std::size_t i = 0; i < a.dimension->size(); ++i) (*kind.dimension)[i] += p * (*b.dimension)[i];
  return kind;
}

/// `value`, raised by a ratio of amplitudes or lowered by it.
Value scaled(const Value& value, const Expr& ratio, bool raises) {
  const bool of_power = value.kind.decibels == 10 || value.kind.dimension == dimensions::kPower;
  const Expr factor = of_power ? ratio * ratio : ratio;
  return {raises ? value.expr * factor : value.expr / factor, value.kind};
}

Expr ratio_of_decibels(const Expr& decibels) { return exp(decibels * (std::numbers::ln10 / 20)); }

Kind power_kind(const Kind& base, double p) {
  return base.is_bare() ? Kind{} : product_kind({dimensions::kRatio}, base, p);
}

Value call(const std::string& name, const std::vector<Value>& arguments) {
  static constexpr std::pair<std::string_view, Op> kFunctions[] = {
      {"abs", Op::abs},   {"sqrt", Op::sqrt}, {"exp", Op::exp},   {"log", Op::log},   {"log10", Op::log},
      {"sin", Op::sin},   {"cos", Op::cos},   {"tan", Op::tan},   {"asin", Op::asin}, {"acos", Op::acos},
      {"atan", Op::atan}, {"sinh", Op::sinh}, {"cosh", Op::cosh}, {"tanh", Op::tanh}, {"floor", Op::floor},
      {"min", Op::min},   {"max", Op::max}};
  std::vector<std::string> known;
  for (const auto& function : kFunctions) known.emplace_back(function.first);
  const auto& [spelling, op] = kFunctions[keyword(name, known, "function")];

  Value result = arguments[0];
  if (op == Op::min || op == Op::max) {
    if (arguments.size() < 2) refuse("{} takes two or more arguments", name);
    for (std::size_t i = 1; i < arguments.size(); ++i) {
      result = {apply(op, result.expr, arguments[i].expr), common_kind(result.kind, arguments[i].kind)};
    }
    return result;
  }
  if (arguments.size() != 1) refuse("{} takes one argument; a decimal point is written \".\"", name);
  result.expr = apply(op, result.expr) / (spelling == "log10" ? std::numbers::ln10 : 1.0);
  if (op != Op::abs) result.kind = op == Op::sqrt ? power_kind(result.kind, 0.5) : Kind{};
  return result;
}

/// Recursive descent, from the loosest operator to the tightest.
class Parser {
 public:
  Parser(std::string_view text, Names& names) : rest_(text), names_(names) {}

  Value whole() {
    Value value = choice();
    if (take(",")) refuse("unexpected \",\"; a decimal point is written \".\", and thousands are not separated");
    if (!trim(rest_).empty()) refuse("unexpected {}; an operator is wanted before it", quote(trim(rest_)));
    return value;
  }

 private:
  bool take(std::string_view token) { return take_token(rest_, token); }

  void expect(std::string_view token) {
    if (!take(token)) refuse("\"{}\" is missing {}", token, position());
  }

  std::string position() const { return rest_.empty() ? "at the end" : "before " + quote(rest_); }

  std::string take_name() {
    rest_ = trim(rest_);
    if (rest_.empty() || is_digit(rest_[0])) return "";
    std::string name(rest_.begin(), std::find_if_not(rest_.begin(), rest_.end(), is_name_part));
    rest_.remove_prefix(name.size());
    return name;
  }

  Value nested(Value (Parser::*rule)()) {
    if (++depth_ > limits::kNesting) refuse("the formula is nested deeper than the limit of {}", limits::kNesting);
    Value value = (this->*rule)();
    --depth_;
    return value;
  }

  Value choice() {
    Value condition = comparison();
    if (!take("?")) return condition;
    const Value yes = nested(&Parser::choice);
    expect(":");
    const Value no = nested(&Parser::choice);
    return {apply(Op::choose, condition.expr, yes.expr, no.expr), common_kind(yes.kind, no.kind)};
  }

  Value comparison() {
    static constexpr std::pair<std::string_view, Op> kComparisons[] = {{"<=", Op::less_equal}, {">=", Op::less_equal},
                                                                       {"==", Op::equal},      {"!=", Op::not_equal},
                                                                       {"<", Op::less},        {">", Op::less}};
    Value left = sum();
    for (const auto& [token, op] : kComparisons) {
      if (!take(token)) continue;
      Value right = sum();
      if (take("<") || take(">")) refuse("comparisons cannot be chained; write (a < b) * (b < c)");
      common_kind(left.kind, right.kind);
      if (token[0] == '>') std::swap(left, right);
      return {apply(op, left.expr, right.expr)};
    }
    return left;
  }

  Value sum() {
    for (Value left = term();;) {
      const bool adds = take("+");
      if (!adds && !take("-")) return left;
      left = sum_of(left, term(), adds);
    }
  }

  /// Decibels add as they do on paper. Two levels add as the quantities that they are.
  Value sum_of(const Value& left, const Value& right, bool adds) {
    const auto counts_decibels = [&](const Value& bare, const Value& other) {
      if (!bare.kind.is_bare() || other.kind.decibels == 0) return false;
      const double size = bare.expr.varies() ? bare.kind.largest : std::abs(bare.expr.constant());
      if (other.kind.is_ratio_in_decibels() || size == 0 || !(size < kLeastBareDecibels)) return true;
      names_.warn("a small bare number beside a level in decibels is taken in SI units, and not in dB; give it a unit");
      return false;
    };
    if (right.kind.is_ratio_in_decibels()) return scaled(left, right.expr, adds);
    if (left.kind.is_ratio_in_decibels() && !right.kind.is_bare()) {
      if (!adds) refuse("a level cannot be taken from a number of decibels; write the level first");
      return scaled(right, left.expr, true);
    }
    if (counts_decibels(right, left)) return scaled(left, ratio_of_decibels(right.expr), adds);
    if (adds && counts_decibels(left, right)) return scaled(right, ratio_of_decibels(left.expr), true);
    Kind kind = common_kind(left.kind, right.kind);
    kind.decibels = 0;
    return {adds ? left.expr + right.expr : left.expr - right.expr, kind};
  }

  Value term() {
    for (Value left = signed_power();;) {
      const bool multiplies = take("*");
      if (!multiplies && !take("/")) return left;
      if (multiplies && rest_.starts_with('*')) refuse("a power is written ^, not **");
      const Value right = signed_power();
      if ((left.kind.is_ratio_in_decibels() && right.kind.is_bare()) ||
          (right.kind.is_ratio_in_decibels() && left.kind.is_bare()))
        refuse("a product with decibels may mean their number or their ratio; add them, as in level + 6 dB");
      if (right.kind.is_ratio_in_decibels() || (multiplies && left.kind.is_ratio_in_decibels())) {
        left =
            right.kind.is_ratio_in_decibels() ? scaled(left, right.expr, multiplies) : scaled(right, left.expr, true);
        continue;
      }
      left = {multiplies ? left.expr * right.expr : left.expr / right.expr,
              product_kind(left.kind, right.kind, multiplies ? 1 : -1)};
    }
  }

  Value signed_power() {
    if (take("+")) return nested(&Parser::signed_power);
    if (take("-")) {
      rest_ = trim(rest_);
      const std::string_view before = rest_;
      if (const std::optional<double> number = take_number(rest_)) {
        if (const Value level = with_unit(-*number); level.kind.decibels != 0) return level;
      }
      rest_ = before;
      const Value value = nested(&Parser::signed_power);
      return {value.kind.is_ratio_in_decibels() ? 1.0 / value.expr : -value.expr, value.kind};
    }
    Value base = primary();
    if (!take("^")) return base;
    const Expr exponent = nested(&Parser::signed_power).expr;
    const double twice = 2 * exponent.constant();
    const bool simple = !exponent.varies() && twice == std::floor(twice) && std::abs(twice) < 100;
    return {power(base.expr, exponent), simple ? power_kind(base.kind, exponent.constant()) : Kind{}};
  }

  Value primary() {
    if (take("(")) {
      Value inner = nested(&Parser::choice);
      expect(")");
      return inner;
    }
    if (const std::optional<double> number = take_number(rest_)) return with_unit(*number);
    const std::string name = take_name();
    if (name.empty()) refuse("a number, a name or \"(\" is missing {}", position());
    if (!take("(")) return lower(name) == "pi" && !names_.has(name) ? Value{std::numbers::pi} : names_.value_of(name);
    std::vector<Value> arguments;
    do {
      arguments.push_back(nested(&Parser::choice));
    } while (take(","));
    expect(")");
    return call(name, arguments);
  }

  /// Also "dB(µV)", and "nH/m" unless m is a name of the study.
  std::string take_unit() {
    std::string word = take("%") ? "%" : take_name();
    if (const std::size_t close = rest_.find(')');
        lower(word) == "db" && rest_.starts_with('(') && close < rest_.size()) {
      word += rest_.substr(0, close + 1);
      rest_.remove_prefix(close + 1);
    }
    const std::string_view before = rest_;
    if (word.empty() || !take("/")) return word;
    const std::string length = take_name();
    if (!length.empty() && !names_.has(length) && parse_unit(word + "/" + length)) return word + "/" + length;
    rest_ = before;
    return word;
  }

  Value with_unit(double number) {
    const bool adjoins = !rest_.starts_with(' ');
    const std::string word = take_unit();
    if (names_.has(word)) refuse("write {0}*{1} for a product with {1}", number, word);
    std::optional<Unit> unit = parse_unit_or_ratio(word);
    if (const std::optional<Quantity> marked = unit || !adjoins ? std::nullopt : marked_quantity(number, word))
      return {marked->value, marked->unit.kind};
    if (!unit) refuse("unknown unit {}; letter case matters, as in mA, kohm and MHz", quote(word));
    if (adjoins && word == "m") unit->kind.lone_prefix = 'm';
    return {unit->to_si(number), unit->kind};
  }

  std::string_view rest_;
  Names& names_;
  int depth_ = 0;
};

}  // namespace

Value parse_value(std::string_view text, Names& names) {
  if (text.size() > limits::kFormulaLength)
    refuse("the formula is longer than the limit of {} characters", limits::kFormulaLength);
  if (const std::optional<Quantity> quantity = try_quantity(text)) return {quantity->value, quantity->unit.kind};
  const std::string plain = plain_symbols(text);
  return Parser(plain, names).whole();
}

bool is_name(std::string_view text) {
  return !text.empty() && !is_digit(text[0]) && std::all_of(text.begin(), text.end(), is_name_part);
}

}  // namespace tailwire
