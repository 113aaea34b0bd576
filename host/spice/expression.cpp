#include "host/spice/expression.hpp"

#include <cmath>
#include <numbers>

#include "host/study/units.hpp"
#include "host/support/text.hpp"

namespace tailwire::spice {
namespace {

using kernels::Op;

constexpr std::pair<std::string_view, double> kSuffixes[] = {
    {"meg", 1e6}, {"mil", 25.4e-6}, {"t", 1e12}, {"g", 1e9},  {"k", 1e3},   {"m", 1e-3},
    {"u", 1e-6},  {"µ", 1e-6},      {"μ", 1e-6}, {"n", 1e-9}, {"p", 1e-12}, {"f", 1e-15}};

constexpr std::pair<std::string_view, Op> kFunctions[] = {
    {"sqrt", Op::sqrt}, {"exp", Op::exp},   {"ln", Op::log},     {"log", Op::log},   {"abs", Op::abs},
    {"sin", Op::sin},   {"cos", Op::cos},   {"tan", Op::tan},    {"atan", Op::atan}, {"sinh", Op::sinh},
    {"cosh", Op::cosh}, {"tanh", Op::tanh}, {"floor", Op::floor}};

class ExpressionParser {
 public:
  ExpressionParser(std::string_view text, const std::function<Expr(const std::string&)>& parameter)
      : rest_(text), parameter_(parameter) {}

  Expr whole() {
    const Expr value = sum();
    if (!trim(rest_).empty()) refuse("{} is not understood", quote(rest_));
    return value;
  }

 private:
  bool take(std::string_view token) { return take_token(rest_, token); }

  std::string take_while(bool (*belongs)(char)) {
    std::string word;
    for (; !rest_.empty() && belongs(rest_[0]); rest_.remove_prefix(1)) word += rest_[0];
    return word;
  }

  Expr sum() {
    for (Expr value = product();;) {
      if (take("+")) {
        value = value + product();
      } else if (take("-")) {
        value = value - product();
      } else {
        return value;
      }
    }
  }

  Expr product() {
    for (Expr value = signed_power();;) {
      if (take("*")) {
        value = value * signed_power();
      } else if (take("/")) {
        value = value / signed_power();
      } else {
        return value;
      }
    }
  }

  Expr signed_power() {
    if (++depth_ > limits::kNesting) refuse("the expression is nested deeper than the limit of {}", limits::kNesting);
    Expr value = take("-") ? -signed_power() : take("+") ? signed_power() : operand();
    if (take("**") || take("^")) value = power(value, signed_power());
    --depth_;
    return value;
  }

  Expr operand() {
    for (const auto& [opens, closes] : {std::pair("(", ")"), {"{", "}"}, {"'", "'"}}) {
      if (!take(opens)) continue;
      const Expr value = sum();
      if (!take(closes)) refuse("a {} is missing before {}", closes, quote(rest_));
      return value;
    }
    if (const std::optional<double> number = take_number(rest_)) return with_suffix(*number);
    const std::string name = take_while([](char c) { return is_letter(c) || is_digit(c) || c == '_'; });
    if (name.empty()) refuse("a value is missing before {}", quote(rest_));
    return take("(") ? call(name) : name == "pi" ? Expr(std::numbers::pi) : parameter_(name);
  }

  /// As in 22uH, or in 4k7.
  double with_suffix(double number) {
    const std::string letters = take_while(is_letter);
    const std::string digits = letters.empty() ? "" : take_while(is_digit);
    if (!digits.empty()) {
      if (number != std::floor(number) || digits.size() > 15)
        refuse("{} cannot follow a number", quote(letters + digits));
      number += std::stod("0." + digits);
    }
    for (const auto& [suffix, factor] : kSuffixes) {
      if (letters.starts_with(suffix)) return number * factor;
    }
    return number;
  }

  Expr call(const std::string& name) {
    const auto* function = std::ranges::find_if(kFunctions, [&](const auto& own) { return own.first == name; });
    const bool of_two = is_one_of(name, "min|max|pow|pwr");
    if (function == std::end(kFunctions) && !of_two && name != "log10")
      refuse("the function {} is not supported", quote(name));
    const Expr a = sum();
    if (of_two && !take(",")) refuse("{} takes two values", name);
    const Expr b = of_two ? sum() : Expr();
    if (!take(")")) refuse("a ) is missing before {}", quote(rest_));
    if (name == "log10") return log(a) * std::numbers::log10e;
    if (name.starts_with('p')) return power(name == "pwr" ? apply(Op::abs, a) : a, b);
    return of_two ? apply(name == "min" ? Op::min : Op::max, a, b) : apply(function->second, a);
  }

  std::string_view rest_;
  const std::function<Expr(const std::string&)>& parameter_;
  int depth_ = 0;
};

}  // namespace

Expr evaluate(std::string_view text, const std::function<Expr(const std::string&)>& parameter) {
  const Expr value = ExpressionParser(text, parameter).whole();
  if (!std::isfinite(value.constant())) refuse("{} has no finite value", quote(text));
  return value;
}

}  // namespace tailwire::spice
