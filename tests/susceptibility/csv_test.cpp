// Test results as people save them.
#include "host/support/text.hpp"
#include "host/susceptibility/test_data.hpp"
#include "tests/support/helpers.hpp"

namespace tailwire::test {
namespace {

std::string rows_of(const std::string& csv, const std::string& step = "", CsvOptions options = {}) {
  options.step = step;
  const TestData data = parse_test_data(decode(csv), "data.csv", options);
  std::string text = data.unit;
  for (const TestResult& r : data.results)
    text += fmt::format(" {:.6g}:{:.6g}x{}", r.passed.value_or(-HUGE_VAL), r.failed.value_or(HUGE_VAL), r.count);
  return text;
}

TEST(Csv, OneColumnInEveryDress) {
  for (const char* csv :
       {"level (mA)\n71.5\n80\n", "\xEF\xBB\xBFLEVEL [mA]\r\n71.5\r\n\r\n80", "level\n71.5 mA\n0.08 A", "71.5mA\n80mA",
        "level_mA\n71,5\n80", "Run 12, bench B\n\nSerial,Level (mA),Note\n1001,71.5,\"a, b\"\n,,\n1002,80,",
        "serial\tlevel / mA\nA1\t71,5\nA2\t80", "sep=;\nlevel (mA);\n\"71,5\";\n80;",
        "level (\265A)\n71\240500\n80 000", "Niveau (mA)\n71.5\n80", "level\nmA\n7.15e1\n+80",
        "# made up\nlevel in mA\n71.5\n# retested\n80", "id;level (uA)\n1;71.500,0\n2;80.000",
        "failed (mA)\n71.5\n80"}) {
    EXPECT_EQ(rows_of(csv), "A 0.0715:0.0715x1 0.08:0.08x1") << csv;
  }
}

TEST(Csv, PassedAndFailed) {
  for (const char* csv : {"passed,failed,count\n,5,2\n5,7.5,1\n9,,3", "Count;Failed;Passed\n2;5;\n1;7,5;5\n3;;9",
                          "passed, failed, count\n, 5, 2\n5, 7.5, 1\n9, , 3"}) {
    EXPECT_EQ(rows_of(csv), " -inf:5x2 5:7.5x1 9:infx3") << csv;
  }
}

TEST(Csv, SurvivorsInEveryDress) {
  for (const char* csv :
       {"level,status\n41,Failed\n58,Suspended", "field,Outcome\n41,failure\n58,SURVIVED", "level,x\n41,F\n58,S",
        "level,censored\n41,FALSE\n58,TRUE", "level;event\n41;1\n58;0", "level\n41\n>58", "41\n≥ 58", "level\n41\n58+",
        "level,flag\n41,\n58,censored", "serial,stress,state\n7,41,F\n3,58,C", "lower,upper\n41,41\n58,Inf",
        "left,right\n41,41\n58,NA", "passed,failed\n41,41\n58,-", "passed,failed\n41,41\n,>58", "41,F\n58,S",
        "level,failed,suspended\n41,1,0\n58,0,1", "level,status,note\n41,failed,smoke\n58,survived,no failure seen"}) {
    EXPECT_EQ(rows_of(csv), " 41:41x1 58:infx1") << csv;
  }
  EXPECT_EQ(rows_of("level\n<20\n40\n>80", "5"), " -inf:20x1 35:40x1 80:infx1");
}

TEST(Csv, CountsUnderTheirUsualNames) {
  for (const char* name : {"n", "Quantity", "qty", "Number of units", "units", "No. of units", "weight"})
    EXPECT_EQ(rows_of(fmt::format("stress,{}\n40,3\n45,11", name)), " 40:40x3 45:45x11") << name;
}

TEST(Csv, UnitsTestedAndFailedAtEachLevel) {
  for (const char* csv : {"level,tested,failed\n2,20,0\n4,20,3", "level,n,failures\n2,20,0\n4,20,3",
                          "dose,n_tested,n_failed\n2,20,0\n4,20,3", "level,passed,failed\n2,20,0\n4,17,3",
                          "level,tested,survived\n2,20,20\n4,20,17"}) {
    EXPECT_EQ(rows_of(csv), " 2:infx20 -inf:4x3 4:infx17") << csv;
  }
  const char* step_test = "level,tested,failed\n2,10,1\n4,9,3\n6,6,4";
  EXPECT_THAT(refusal([&] { rows_of(step_test); }), HasSubstr("--failed at"));
  EXPECT_EQ(rows_of(step_test, "", {.failed = Failed::at}), " -inf:2x1 2:4x3 4:6x4 6:infx2");
}

TEST(Csv, AsksWhatItCannotKnow) {
  for (const char* csv :
       {"level,result\n70,fail\n80,pass", "level,failed\n70,yes\n80,no", "level,passed\n70,0\n80,1"}) {
    EXPECT_THAT(refusal([&] { rows_of(csv); }), HasSubstr("--failed by")) << csv;
    EXPECT_EQ(rows_of(csv, "", {.failed = Failed::at}), " 70:70x1 80:infx1") << csv;
    EXPECT_EQ(rows_of(csv, "", {.failed = Failed::by}), " -inf:70x1 80:infx1") << csv;
  }
  for (const char* csv :
       {"level,status\n70,1\n80,0", "level,k\n70,3\n80,5", "level,frequency\n70,3\n80,5", "level,n\n70,1\n80,2\n90,3",
        "level,Ergebnis\n70,defekt\n80,heil\n75,defekt\n80,heil", "level,note\n70,smoke\n80,did not fail",
        "level,failed\n70,3\n80,5", "level,x\n70,yes\n80,no", "passed,failed,k\n1,2,3\n2,3,7"}) {
    EXPECT_THAT(refusal([&] { rows_of(csv); }), HasSubstr("--columns")) << csv;
  }
  EXPECT_EQ(rows_of("a,k,z\n70,3,1\n80,5,0", "", {.columns = {{"a", "level"}, {"2", "count"}, {"z", "event"}}}),
            " 70:70x3 80:infx5");
  EXPECT_EQ(rows_of("level,E\n70,defekt\n80,heil", "", {.failed = Failed::at, .columns = {{"E", "status:Defekt"}}}),
            " 70:70x1 80:infx1");
  EXPECT_EQ(rows_of("no,serial,level,remark,T (K)\n1,77,70,smoke,290\n2,12,80,reset,291\n3,5,75,,290"),
            " 70:70x1 80:80x1 75:75x1");
}

TEST(Csv, Steps) {
  for (const char* step : {"2mA", "2", "0.002"}) EXPECT_EQ(rows_of("level (mA)\n70", step), "A 0.068:0.07x1") << step;
  EXPECT_EQ(rows_of("level (dBuV)\n60", "20 dB"), "V 0.0001:0.001x1");
  EXPECT_THAT(refusal([] { rows_of("level (mA)\n70", "2V"); }), HasSubstr("a voltage"));
  EXPECT_THAT(refusal([] { rows_of("level\n70", "0"); }), HasSubstr("above 0"));
  EXPECT_THAT(refusal([] { rows_of("passed,failed\n1,2", "1"); }), HasSubstr("single column"));
}

TEST(Csv, RefusesWithTheLineAndTheCause) {
  const std::vector<std::array<const char*, 3>> cases{{"level\n900\n1,500", ":3:", "ambiguous"},
                                                      {"level\n1.2\n\"1,500\"", ":3:", "ambiguous"},
                                                      {"id;level\n1;1.500\n2;900", ":2:", "ambiguous"},
                                                      {"a,b\n1,70\n2,80", ":2:", "two columns"},
                                                      {"71,5\n80,2", ":1:", "two columns"},
                                                      {"level\n1.5\n2,5", ":3:", "decimal mark"},
                                                      {"level\n70\n7O\n80", ":3:", "unit"},
                                                      {"7O\n80\n90", ":1:", "neither"},
                                                      {"level\n70\nn/a", ":3:", "not a number"},
                                                      {"level\nnan", ":2:", "not a number"},
                                                      {"level\n#DIV/0!\n5", ":2:", "not a number"},
                                                      {"LEVEL (MA)\n5", ":1:", "milli or mega"},
                                                      {"id,level\n1,70\n2,", ":3:", "no level"},
                                                      {"id,level\n1,70\nMean,70", ":3:", "summary"},
                                                      {"level,result\n70,fail\n80,pass", ":3:", "did not fail"},
                                                      {"level\n70 mA\n80", ":3:", "another kind"},
                                                      {"level (mA)\n70 V", ":2:", "a voltage"},
                                                      {"passed,failed\n5,4", ":2:", "above failed"},
                                                      {"passed,failed\n71,5,80", ":2:", "more cells"},
                                                      {"passed,failed,count\n1,2,1.5", ":2:", "whole number"},
                                                      {"passed,faild\n1,2", ":1:", "passed and failed"},
                                                      {"level,Level\n1,2", ":1:", "two columns mean"},
                                                      {"5\nlevel\n6", ":1:", "above the header"},
                                                      {"level\n\"70", ":2:", "quote"},
                                                      {"", ":1:", "no test results"}};
  for (const auto& given : cases) {
    EXPECT_THAT(refusal([&] { rows_of(given[0]); }),
                AllOf(HasSubstr(std::string("data.csv") + given[1]), HasSubstr(given[2])))
        << given[0];
  }
}

TEST(Csv, SaysWhatItLeftAside) {
  EXPECT_THAT(parse_test_data("My test\nid,level (kN)\n1,5", "", {}).warnings,
              testing::UnorderedElementsAre(HasSubstr("\"id\" is not used"), HasSubstr("line 1"),
                                            HasSubstr("\"kN\" is not known")));
}

}  // namespace
}  // namespace tailwire::test
