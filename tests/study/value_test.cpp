// Quantities, formulas and lists of thresholds.
#include <rapidcheck.h>

#include <numbers>

#include "host/study/study_data.hpp"
#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

double value_of(const std::string& formula, double x = 3) {
  return evaluate(formula_study("x = { distribution = 'normal', mean = 0, std = 1 }", formula), {&x, 1}, kOnCpu)[0];
}

TEST(Quantity, ReadsAsEngineersWrite) {
  using namespace dimensions;
  const std::vector<std::tuple<const char*, double, Dimension>> cases{{"10 kohm", 1e4, kResistance},
                                                                      {"10 k\u03A9", 1e4, kResistance},
                                                                      {"10k\u2126", 1e4, kResistance},
                                                                      {"4.7 Ohms", 4.7, kResistance},
                                                                      {"10k", 1e4, kResistance},
                                                                      {"1 Mohm", 1e6, kResistance},
                                                                      {"1mohm", 1e-3, kResistance},
                                                                      {"2meg", 2e6, kResistance},
                                                                      {"1.5cm", 0.015, kLength},
                                                                      {"50 mil", 1.27e-3, kLength},
                                                                      {"10m", 10, kLength},
                                                                      {"5\u00A0MHz", 5e6, kFrequency},
                                                                      {"5 KHZ", 5e3, kFrequency},
                                                                      {"20 pF", 2e-11, kCapacitance},
                                                                      {"3 \u00B5H", 3e-6, kInductance},
                                                                      {"3\u03BCH", 3e-6, kInductance},
                                                                      {"70 mA", 0.07, kCurrent},
                                                                      {"70 MA", 7e7, kCurrent},
                                                                      {"\u221220 dBA", 0.1, kCurrent},
                                                                      {"60 dBuV", 1e-3, kVoltage},
                                                                      {"1 V/m", 1, per_metre(kVoltage)},
                                                                      {"120 dB(µV/m)", 1, per_metre(kVoltage)},
                                                                      {"2 V/cm", 200, per_metre(kVoltage)},
                                                                      {"8.685889638065035 dB/m", 1, per_metre(kRatio)},
                                                                      {"58 MS/m", 5.8e7, per_metre(kConductance)},
                                                                      {"90°", std::numbers::pi / 2, kAngle},
                                                                      {"90 DEG", std::numbers::pi / 2, kAngle},
                                                                      {"5 %", 0.05, kRatio}};
  for (const auto& [text, value, dimension] : cases)
    EXPECT_THAT(parse_quantity(text, dimension).value, Near(value, 1e-15)) << text;
}

TEST(Quantity, RefusesWhatCouldBeMisread) {
  const auto as_resistance = [](const char* text) {
    return refusal([&] { parse_quantity(text, dimensions::kResistance); });
  };
  for (const char* text : {"10M", "10m", "10 M"})
    EXPECT_THAT(as_resistance(text), AllOf(HasSubstr("mega"), HasSubstr("milli")));
  EXPECT_THAT(as_resistance("5 MHz"), AllOf(HasSubstr("a frequency"), HasSubstr("a resistance")));
  for (const char* text : {"1,5", "nan", "inf", "", "1 MOHM", "4k7k", "0x10"})
    EXPECT_THAT(as_resistance(text), HasSubstr("not a number")) << text;
  EXPECT_THAT(as_resistance("1e999"), HasSubstr("range"));
}

TEST(Quantity, ReadsBackWhatItPrints) {
  EXPECT_TRUE(rc::check([] {
    const double value = *rc::gen::inRange(-99999, 99999) * std::pow(10.0, *rc::gen::inRange(-22, 14));
    const std::string unit = *rc::gen::element<std::string>("A", "Ω", "m", "Hz", "F", "V/m", "Np/m", "rad", "");
    RC_ASSERT(std::abs(parse_quantity(format_quantity(value, unit, 12), {}).value - value) <= 1e-11 * std::abs(value));
  }));
}

TEST(Formula, FollowsTheUsualPrecedence) {
  const std::vector<std::pair<const char*, double>> cases{{"-x^2", -9},
                                                          {"2^x^2", 512},
                                                          {"2^-x", 0.125},
                                                          {"x - 1 - 1", 1},
                                                          {"12/x/2", 2},
                                                          {"1 + x*2 > 6", 1},
                                                          {"(-x)^3", -27},
                                                          {"x < 1 ? 1 : x < 4 ? 2 : 3", 2},
                                                          {"min(5, x, 4) + max(1, 2)", 5},
                                                          {"x == 3", 1},
                                                          {"x != 3", 0},
                                                          {"x >= 3", 1},
                                                          {"log10(1000) * cos(pi)", -3},
                                                          {"x > 0 ? 1 : sqrt(-x)", 1},
                                                          {"x + 50 cm", 3.5},
                                                          {"1e-3*x", 0.003}};
  for (const auto& [formula, value] : cases) EXPECT_THAT(value_of(formula), Near(value, 1e-15)) << formula;
}

TEST(Formula, NoValueIsNeverSwallowed) {
  for (const char* formula :
       {"min(1, sqrt(-x))", "max(sqrt(-x), 1)", "sqrt(-x) < 1", "log(-x) ? 1 : 2", "sqrt(-x)^0", "1/(x - 3)"}) {
    EXPECT_TRUE(std::isnan(value_of(formula))) << formula;
  }
}

/// A random formula of x, with its value as C++ computes it.
std::pair<std::string, double> random_formula(double x, int depth) {
  const int constant = *rc::gen::inRange(1, 5);
  if (depth == 0) {
    return constant < 3 ? std::pair<std::string, double>("x", x)
                        : std::pair(std::to_string(constant), double(constant));
  }
  const auto [left, a] = random_formula(x, depth - 1);
  const auto [right, b] = random_formula(x, *rc::gen::inRange(0, depth));
  const std::vector<std::pair<const char*, double>> forms{{"({} + {})", a + b},
                                                          {"({} - {})", a - b},
                                                          {"({} * {})", a * b},
                                                          {"max({}, -{})", std::max(a, -b)},
                                                          {"({0} <= {1} ? {1} : 2*{0})", a <= b ? b : 2 * a},
                                                          {"(abs({}) + {}^2)", std::abs(a) + b * b}};
  const auto& [format, value] = forms[*rc::gen::inRange<std::size_t>(0, forms.size())];
  return {fmt::format(fmt::runtime(format), left, right), value};
}

TEST(Formula, CompilesToWhatItSays) {
  EXPECT_TRUE(rc::check([] {
    const double x = *rc::gen::inRange(-4, 5);
    const auto [formula, value] = random_formula(x, 4);
    RC_ASSERT(value_of(formula, x) == value);  // small whole numbers, so nothing is rounded
  }));
}

TEST(Formula, NamesItsMistakes) {
  const std::vector<std::pair<std::string, const char*>> cases{{"X + 1", "did you mean \"x\""},
                                                               {"sqr(x)", "sqrt"},
                                                               {"(x + 1", "\")\" is missing"},
                                                               {"x +", "at the end"},
                                                               {"2x", "2*x"},
                                                               {"x**2", "^"},
                                                               {"1,5", "decimal point"},
                                                               {"0 < x < 1", "chained"},
                                                               {"min(x)", "two or more"},
                                                               {"1 m + 1 V", "cannot be added"},
                                                               {"1/0", "no finite value"},
                                                               {std::string(5000, '(') + "x", "nested deeper"},
                                                               {std::string(5000, '-') + "x", "nested deeper"},
                                                               {std::string(200'000, '1'), "longer than the limit"}};
  for (const auto& given : cases) {
    EXPECT_THAT(refusal([&] { value_of(given.first); }),
                AllOf(HasSubstr("study:5: response.formula"), HasSubstr(given.second)));
  }
}

TEST(Levels, RangesIncludeTheirStop) {
  const Study study = example("crosstalk");
  EXPECT_THAT(parse_levels("60mA:80mA:5mA", study), testing::ElementsAre(0.06, 0.065, 0.07, 0.075, 0.08));
  EXPECT_THAT(parse_levels("0.3:0:-0.1", study), testing::ElementsAre(0.3, 0.2, 0.1, 0));
  EXPECT_THAT(parse_levels("80mA, 0.06", study), testing::ElementsAre(0.08, 0.06));
  EXPECT_THAT(parse_levels("-40dBA:0dBA:20dB", study), testing::ElementsAre(Near(0.01, 1e-15), Near(0.1, 1e-15), 1));
  for (const char* text : {"80mA:60mA:5mA", "0:1:0", "0:1:1e-9", "1V:2V:1V", "60:80:5mA", "1:2", "1,,2"}) {
    EXPECT_THROW(parse_levels(text, study), InputError) << text;
  }
}

}  // namespace
}  // namespace tailwire::test
