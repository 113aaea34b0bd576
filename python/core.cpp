// tailwire._core: the library as the package needs it. Options come as the program's flags, and results leave as its
// JSON.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "host/api/api.hpp"
#include "host/cli/decision.hpp"
#include "host/report/json.hpp"
#include "host/report/reports.hpp"
#include "host/study/study_data.hpp"
#include "host/support/files.hpp"
#include "host/support/stopwatch.hpp"
#include "tailwire/tailwire.hpp"

namespace tailwire {
namespace {

namespace nb = nanobind;

using Flags = std::map<std::string, std::string>;
using Array = nb::ndarray<nb::numpy, double, nb::ndim<1>>;
using ArrayView = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;
using Rows = std::vector<std::tuple<std::optional<double>, std::optional<double>, std::int64_t>>;

Array to_array(std::vector<double> values) {
  auto* owned = new std::vector<double>(std::move(values));
  const nb::capsule owner(owned, [](void* pointer) noexcept { delete static_cast<std::vector<double>*>(pointer); });
  return {owned->data(), {owned->size()}, owner};
}

Arguments arguments_of(const Flags& flags) {
  Arguments arguments;
  arguments.options = flags;
  return arguments;
}

/// Python's signal handlers run between batches, and what they raise ends the work.
Execution interruptible_execution(const Flags& flags) {
  Execution execution = execution_of(arguments_of(flags));
  execution.monitor = [since = Stopwatch()](const Progress&) mutable {
    if (since.seconds() < 0.02) return true;  // taking the GIL can mean a wait
    const nb::gil_scoped_acquire held;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    since = Stopwatch();
    return true;
  };
  return execution;
}

/// The caller keeps `function` alive, so that the library can copy the study without the GIL.
Study with_function(const Study& study, nb::handle function) {
  if (function.is_none()) return study;
  return study.with_model([function](std::span<const double> points, std::span<double> responses) {
    const nb::gil_scoped_acquire held;
    const auto answers = nb::cast<ArrayView>(function(to_array({points.begin(), points.end()}), responses.size()));
    std::copy_n(answers.data(), std::min(answers.size(), responses.size()), responses.begin());
  });
}

/// Opened before the work, so that a bad path is refused at once.
class Report {
 public:
  explicit Report(const Flags& flags) {
    if (flags.contains("--report")) file_.emplace(flags.at("--report"));
  }

  template <class Make>
  void write(const Make& page) {
    if (!file_) return;
    file_->write(html_of(page()));
    file_->commit();
  }

 private:
  std::optional<OutputFile> file_;
};

std::string estimate_json(const Study& plain, nb::handle function, int asked_index, const std::vector<double>& levels,
                          const Flags& flags) {
  const auto asked = static_cast<Asked>(asked_index);
  const Study study = with_function(plain, function);
  Report report(flags);
  const nb::gil_scoped_release released;
  const Engine engine = open_engine(interruptible_execution(flags));
  const std::vector<Result> results = results_of(study, asked, levels, arguments_of(flags), engine);
  report.write([&] { return report_of(study, asked, results, engine); });
  return json_of(results, engine.seed, study.unit());
}

/// The JSON, and the text that the program would print.
auto decision_texts(const Study& plain, nb::handle function, const Flags& flags) {
  const Study study = with_function(plain, function);
  Report report(flags);
  const nb::gil_scoped_release released;
  const Decision decision = decide(study, arguments_of(flags), open_engine(interruptible_execution(flags)));
  report.write([&] { return decision.page; });
  return std::tuple(decision.json, text_of(decision.page));
}

/// Of a Spectrum or a Waveform.
template <class Curves, Curves (*solve)(const Study&, std::size_t, const Engine&)>
std::string curves_json(const Study& study, const Flags& flags) {
  Report report(flags);
  const Engine engine = open_engine(interruptible_execution(flags));
  const Curves result = solve(study, arguments_of(flags).count("--samples").value_or(0), engine);
  report.write([&] { return report_of(study, result, engine); });
  return json_of(result, study.unit());
}

auto sample_arrays(const Study& plain, nb::handle function, const Flags& flags) {
  const Study study = with_function(plain, function);
  Samples samples;
  {
    const nb::gil_scoped_release released;
    samples = sample(study, arguments_of(flags).count("--samples").value_or(0), interruptible_execution(flags));
  }
  return std::tuple(to_array(std::move(samples.points)), to_array(std::move(samples.response)),
                    to_array(std::move(samples.margin)), samples.warnings);
}

Array evaluate_points(const Study& plain, nb::handle function, const ArrayView& points, const Flags& flags) {
  const Study study = with_function(plain, function);
  std::vector<double> responses;
  {
    const nb::gil_scoped_release released;
    responses = evaluate(study, {points.data(), points.size()}, interruptible_execution(flags));
  }
  return to_array(std::move(responses));
}

/// All that makes a study again: its text, name, folder, settings and threshold.
using StudyState = std::tuple<std::string, std::string, std::filesystem::path, std::vector<std::string>, double>;

StudyState state_of(const Study& study) {
  const Study::Data& data = data_of(study);
  return {data.text, data.document.origin, data.folder, data.settings,
          data.threshold_is_given ? study.threshold() : kAbsent};
}

void restore(Study& unmade, const StudyState& state) {
  const auto& [text, name, folder, settings, threshold] = state;
  const Study study = study_from(text, name, folder, settings);
  new (&unmade) Study(std::isnan(threshold) ? study : study.with_threshold(threshold));
}

std::string fit_json(const TestData& data, const std::string& title, const Flags& flags) {
  Report report(flags);
  Fit result = fit(data, fit_options_of(arguments_of(flags), data.unit));
  result.warnings.insert(result.warnings.end(), data.warnings.begin(), data.warnings.end());
  report.write([&] { return report_of(result, title); });
  return json_of(result);
}

std::string fit_file(const std::filesystem::path& file, const Flags& flags) {
  return fit_json(TestData::read_csv(file, csv_options_of(arguments_of(flags))), file.filename().string(), flags);
}

std::string fit_rows(const Rows& rows, const Flags& flags) {
  TestData data;
  for (const auto& [passed, failed, count] : rows) data.results.push_back({passed, failed, count});
  return fit_json(data, "Test results", flags);
}

}  // namespace
}  // namespace tailwire

NB_MODULE(_core, module) {
  using namespace tailwire;
  const nb::call_guard<nb::gil_scoped_release> without_gil;
  const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
  const nb::exception<BackendError> backend_error(module, "BackendError", PyExc_RuntimeError);

  module.attr("version") = version();
  nb::class_<Study>(module, "Study")
      .def_static("load", &Study::load)
      .def_static("parse", &Study::parse)
      .def("with_threshold", &Study::with_threshold)
      .def("__getstate__", state_of)
      .def("__setstate__", restore)
      .def("title", &Study::title)
      .def("variables", &Study::variables)
      .def("threshold", &Study::threshold)
      .def("unit", &Study::unit)
      .def("level", &Study::level)
      .def("levels", [](const Study& study, std::string_view text) { return parse_levels(text, study); });
  module.def("estimate", estimate_json, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg());
  module.def("decide", decision_texts, nb::arg(), nb::arg().none(), nb::arg());
  module.def("spectrum", curves_json<Spectrum, spectrum>, without_gil);
  module.def("waveform", curves_json<Waveform, waveform>, without_gil);
  module.def("touchstone", touchstone, without_gil);
  module.def("sample", sample_arrays, nb::arg(), nb::arg().none(), nb::arg());
  module.def("evaluate", evaluate_points, nb::arg(), nb::arg().none(), nb::arg(), nb::arg());
  module.def(
      "import_harness",
      [](const std::filesystem::path& file, const std::filesystem::path& study, const std::string& variant, bool update,
         bool force) {
        return json_of(import_harness(file, study, {variant, update, force}));
      },
      without_gil);
  module.def("fit_file", fit_file, without_gil);
  module.def("fit_rows", fit_rows, without_gil);
}
