// Whole study files: as people save them, with --set, and with mistakes.
#include <fstream>

#include "host/support/files.hpp"
#include "host/support/text.hpp"
#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

std::string crosstalk_text() { return read_text(TAILWIRE_EXAMPLES "crosstalk.toml", 1U << 20U); }
std::vector<double> first_responses(const Study& study) { return sample(study, 3, kOnCpu).response; }

std::string widened(const std::string& latin1, bool big_endian) {
  std::string wide = big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char c : latin1) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

TEST(StudyFile, ReadsTheSameHoweverItIsSaved) {
  const std::string clean = crosstalk_text();
  const std::string latin1 = replace_all(clean, "\"1 mm\"", "\"1000\xA0\xB5m\"");
  const std::vector<std::string> variants{
      "\xEF\xBB\xBF" + clean,
      replace_all(clean, "\n", "\r\n"),
      latin1,
      widened(latin1, false),
      widened(latin1, true),
      widened(clean, false).substr(2),
      replace_all(clean, " = ", "\u00A0=\u00A0"),
      replace_all(clean, "h1 - h2", "h1 \u2212 h2"),
      replace_all(clean, "\"uniform\"", "“Uniform”"),
      replace_all(replace_all(replace_all(clean, "[line]", "[LINE]"), "line.wires", "LINE.Wires"), "victim.far",
                  "victim.FAR"),
      replace_all(clean, "ohm", "Ω"),
      replace_all(clean, "distribution", "Distribution")};
  for (const std::string& variant : variants)
    EXPECT_EQ(first_responses(Study::parse(variant)), first_responses(Study::parse(clean)));
}

TEST(StudyFile, KeepsTheOrderOfVariables) {
  EXPECT_THAT(example("crosstalk", {"R2=5kohm"}).variables(), testing::ElementsAre("R1", "R3", "h1", "h2", "Lg"));
}

TEST(Settings, EqualAnEditOfTheFile) {
  const std::vector<std::array<const char*, 3>> cases{
      {"d=12mm", "\"1 cm\"", "\"12 mm\""},
      {"variables.R1.min=2", "\"1 ohm\"", "2"},
      {"frequency.points=", "points = 101", ""},
      {"line.wires.victim.far=short", "{ resistance = \"10 ohm\" }", "'short'"},
      {"line.wires.1.far.resistance=3", "{ resistance = \"10 ohm\" }", "{ resistance = 3 }"},
      {"variables.Lg={ distribution = 'normal', mean = 9, std = 1 }", R"("uniform", min = "9.5 m", max = "10.5 m")",
       "'normal', mean = 9, std = 1"}};
  for (const auto& [setting, from, to] : cases) {
    EXPECT_EQ(first_responses(example("crosstalk", {setting})),
              first_responses(Study::parse(replace_all(crosstalk_text(), from, to))))
        << setting;
  }
}

TEST(StudyFile, AMistakeNamesItsFileLineKeyAndRemedy) {
  EXPECT_EQ(refusal([] { Study::parse(replace_all(crosstalk_text(), "points", "ponits")); }),
            "study:36: frequency.ponits: unknown key; did you mean \"points\"?");
  EXPECT_THAT(refusal([] { Study::parse(replace_all(crosstalk_text(), "\"5 MHz\"", "5 MHz")); }),
              AllOf(HasSubstr("study:34"), HasSubstr("in quotes")));
}

TEST(StudyFile, RefusesEachKindOfMistake) {
  const std::vector<std::pair<std::vector<std::string>, const char*>> cases{
      {{"variables.R1.min=20"}, "min (20) must be below max (10)"},
      {{"variables.R1.max=3pF"}, "a capacitance"},
      {{"variables.R1.distribution=gauss"}, "unknown distribution"},
      {{"variables.R1.std=1"}, "unknown key"},
      {{"variables.R1={ distribution = 'normal', mean = 1, std = 1, cov = 1 }"}, "either std or cov"},
      {{"variables.R1={ distribution = 'gamma', mean = 1, std = 1, shape = 1 }"}, "already fix"},
      {{"variables.R1={ distribution = 'lognormal', mean = 1, std = 1, max = -1 }"}, "no probability"},
      {{"variables.R1={ distribution = 'normal', mean = nan, std = 1 }"}, "NaN"},
      {{"variables.R1.max=h1"}, "variables above it"},
      {{"R2=10M"}, "ambiguous"},
      {{"R2=-5"}, "resistance = \"R2\": this must not be negative"},
      {{"R9=1"}, "no variable or constant"},
      {{"R1"}, "KEY=VALUE"},
      {{"d=2*e", "constants.e=d"}, "circular (d → e → d)"},
      {{"d=5MHz"}, "cannot be added"},
      {{"constants.R1=1"}, "both a constant and a variable"},
      {{"line.length=0"}, "above 0"},
      {{"line.length=LG"}, "did you mean \"Lg\""},
      {{"line.permittivity=0.5"}, "at least 1"},
      {{"h1=0.4mm"}, "\"culprit\" touches the ground"},
      {{"d=0.6mm", "h1=2cm", "h2=2cm"}, R"("culprit" and "victim" overlap)"},
      {{"line.wires.victim.name=culprit"}, "two wires are named"},
      {{"line.wires.victim.far=50"}, "an end is"},
      {{"line.wires.culprit.near.source="}, "nothing drives"},
      {{"line.wires.victim.far.phase=1"}, "\"source\" is missing"},
      {{"frequency.stop=1MHz"}, "must run upward"},
      {{"frequency.points=2.5"}, "whole number"},
      {{"frequency.points=1e12"}, "limit"},
      {{"frequency.at=1MHz"}, "either at"},
      {{"frequency.start=0", "frequency.spacing=log"}, "above 0 Hz"},
      {{"frequency.points=", "frequency.stop=1e15"}, "half wavelengths"},
      {{"response.current=victm.far"}, "did you mean \"victim\""},
      {{"response.voltage=victim.far"}, "one of"},
      {{"failure.above=1V"}, "a voltage"},
      {{"failure.below=1"}, "either above or below"},
      {{"plane_wave={ amplitude = 1, theta = 45, phi = 0, polarization = 0 }"}, "radians"},
      {{"susceptibility={ distribution = 'normal', mean = '1 V', cov = 0.1 }"}, "a voltage"},
      {{"correlations=[{ between = ['R1', 'R1'], pearson = 0.1 }]"}, "two different"}};
  for (const auto& given : cases)
    EXPECT_THAT(refusal([&] { example("crosstalk", given.first); }), HasSubstr(given.second));
  EXPECT_THAT(refusal([] { Study::parse("format = 2\n[future]"); }), HasSubstr("format 1 only"));
  EXPECT_THAT(refusal([] { Study::load("no-such-file.toml"); }), HasSubstr("cannot read no-such-file.toml"));
  EXPECT_THAT(refusal([] { run(Study::parse("[variables]\n" + normals(1) + "[response]\nformula = 'x1'")); }),
              HasSubstr("[failure] is missing"));
}

TEST(StudyFile, RefusesMatricesThatNoLineHas) {
  const auto with = [](const std::string& setting) { return refusal([&] { example("board", {setting}); }); };
  EXPECT_THAT(with("line.inductance=[[1e-6, 2e-7], [3e-7, 1e-6]]"), HasSubstr("not symmetric"));
  EXPECT_THAT(with("line.inductance=[[1e-6, 2e-6], [2e-6, 1e-6]]"), HasSubstr("not positive definite"));
  EXPECT_THAT(with("line.resistance=[[1, 2], [2, 1]]"), HasSubstr("not positive semidefinite"));
  EXPECT_THAT(with("line.capacitance=[[4e-11, 2e-11], [2e-11, 3e-11]]"), HasSubstr("Maxwell"));
  EXPECT_THAT(with("line.capacitance=[[1e-11, -2e-11], [-2e-11, 9e-11]]"), HasSubstr("Maxwell"));
  EXPECT_THAT(with("line.capacitance=[[1e-11]]"), HasSubstr("2 rows of 2"));
  EXPECT_THAT(with("line.capacitance="), HasSubstr("both inductance and capacitance"));
  EXPECT_EQ(with("line.resistance=[[1, 1], [1, 1]]"), "(accepted)");  // a common return alone
}

TEST(StudyFile, RefusesWhatIsBeyondTheLimits) {
  std::string chain = "[constants]\nc0 = 'c1'\n";
  for (int k = 1; k < 5000; ++k) chain += fmt::format("c{} = 'c{}'\n", k, k + 1);
  std::string key = "a";
  for (int k = 0; k < 100'000; ++k) key += ".a";
  for (const std::string& text : {chain, "[variables]\n" + normals(1001), std::string(5U << 20U, '#')}) {
    EXPECT_THAT(refusal([&] { Study::parse(text); }), HasSubstr("limit"));
  }
  EXPECT_THAT(refusal([&] { Study::parse(key + " = 1"); }), HasSubstr("dotted key"));
  EXPECT_THROW(Study::parse("a = " + std::string(100'000, '[')), InputError);
  EXPECT_THAT(refusal([] { Study::load("/dev/zero"); }), HasSubstr("limit"));
}

TEST(OutputFile, ReplacesTheFileOnlyOnCommit) {
  const std::filesystem::path folder = std::filesystem::path(testing::TempDir()) / fmt::format("tailwire-{}", getpid());
  std::filesystem::create_directories(folder);
  std::ofstream(folder / "out") << "old";
  OutputFile(folder / "out").write("abandoned");
  EXPECT_EQ(read_text(folder / "out", 100), "old");
  OutputFile file(folder / "out");
  file.write("new");
  file.commit();
  EXPECT_EQ(read_text(folder / "out", 100), "new");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder), {}), 1);
  EXPECT_THROW(OutputFile(folder / "missing" / "out"), InputError);
  EXPECT_THROW(OutputFile{folder}, InputError);
  std::filesystem::remove_all(folder);
}

}  // namespace
}  // namespace tailwire::test
