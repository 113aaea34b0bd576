// The fixture of the tests that every back end must pass. backend_test.cpp lists the back ends.
#pragma once

#include "host/evaluate/plan_evaluator.hpp"
#include "host/study/study_data.hpp"
#include "tests/support/helpers.hpp"

namespace tailwire::test {

class OnBackend : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    for (const kernels::InstructionSet set : kernels::instruction_sets()) {
      if (name_of(set) == GetParam()) engine.backend = make_cpu_backend(set, 0);
    }
    if (GetParam() == "cuda" && !kernels::survey_gpus().names.empty()) engine.backend = kernels::make_cuda_backend(0);
    if (!engine.backend) GTEST_SKIP() << GetParam() << " is not available on this machine";
  }

  PlanEvaluator evaluator_for(const Study& study) const { return {data_of(study).compiled.plan, {}, engine, ""}; }

  Engine engine;
};

}  // namespace tailwire::test
