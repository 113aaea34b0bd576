#include <cmath>

#include "host/study/study_data.hpp"
#include "host/support/files.hpp"
#include "host/support/limits.hpp"
#include "kernels/cpu/point.hpp"

namespace tailwire {
namespace {

/// Test data are read only when a risk is asked for, so that other questions do not need their file.
std::optional<Compiled> read_susceptibility(const Node& document, const harness::Setup& setup) {
  const Node* node = document.find("susceptibility");
  if (node == nullptr) return std::nullopt;
  if (!has_test_data(*node)) {
    if (node->find("distribution") == nullptr)
      node->allow({"data", "distribution", "step", "family", "mean", "std", "cov"});
    return compile(document, {.with_strength = true, .setup = setup});
  }
  node->allow(keys::kTestData);
  node->need("data").string();
  if (const Node* family = node->find("family")) family->choice({"normal", "lognormal", "weibull"}, "family");
  if (const Node* prior = node->find("prior")) prior->allow(keys::kPrior);
  return std::nullopt;
}

void check_electrical_length(const Node& document, const kernels::Plan& plan) {
  if (plan.solver == kernels::Solver::formula || plan.band.spacing != kernels::Spacing::true_peak) return;
  const double half_waves = kernels::Point::median(plan).half_waves();
  if (half_waves > limits::kHalfWaves) {
    document.need("frequency")
        .fail(
            "the band spans {:.3g} half wavelengths of the line, beyond the limit of {:g} for a true peak; narrow it, "
            "or give points",
            half_waves, limits::kHalfWaves);
  }
}

std::shared_ptr<Study::Data> read_study(std::string text, const std::string& name, const std::filesystem::path& folder,
                                        const std::vector<std::string>& settings, const harness::Setup& setup) {
  auto data = std::make_shared<Study::Data>();
  data->setup = setup;
  data->text = std::move(text);
  data->settings = settings;
  data->folder = folder;
  data->document = parse_document(data->text, name);
  data->document.folder = folder.string();
  if (data->document.children.empty())
    refuse("{}: the study is empty; start from one that `tailwire example` lists", name);
  apply_edits(data->document);
  for (const std::string& setting : settings) {
    if (setting.starts_with("chamber_")) add_chamber_variables(data->document);  // which it pins
    apply_setting(data->document, plain_symbols(decode(setting)));
  }
  add_chamber_variables(data->document);
  data->compiled = compile(data->document, {.setup = setup});
  if (const Node* title = data->document.find("title")) data->title = title->string();
  data->with_strength = read_susceptibility(data->document, setup);
  check_electrical_length(data->document, data->compiled.plan);
  return data;
}

Study with_settings(const Study& study, const std::vector<std::string>& more) {
  const Study::Data& data = data_of(study);
  std::vector<std::string> settings = data.settings;
  harness::append(settings, more);
  Study changed = study_from(data.text, data.document.origin, data.folder, settings, data.setup);
  if (data.threshold_is_given) changed = changed.with_threshold(study.threshold());
  return data.model ? changed.with_model(data.model) : changed;
}

void add_files_named_in(const Node& node, const std::filesystem::path& folder,
                        std::vector<std::filesystem::path>& files) {
  if (node.type == Node::Type::text && is_one_of(lower(node.key), "data|file|touchstone|spice"))
    files.push_back(folder / node.text);
  for (const Node& child : node.children) add_files_named_in(child, folder, files);
}

/// In decibels where the variable was given so, which a distribution may depend on.
std::string in_unit_of(const Variable& variable, double value) {
  const std::string symbol = symbol_of(variable.kind.dimension);
  if (variable.kind.decibels == 0) return fmt::format("{} {}", value, parse_unit(symbol) ? symbol : "");
  return fmt::format("{} dB{}", variable.kind.decibels * std::log10(value), symbol);
}

}  // namespace

const Study::Data& data_of(const Study& study) { return *study.data_; }

bool has_test_data(const Node& susceptibility) { return susceptibility.find("data") != nullptr; }

Study study_from(std::shared_ptr<const Study::Data> data) { return Study(std::move(data)); }

Study study_from(const std::string& text, const std::string& name, const std::filesystem::path& folder,
                 const std::vector<std::string>& settings, const harness::Setup& setup) {
  return study_from(read_study(text, name, folder, settings, setup));
}

Study load_study(const std::filesystem::path& file, const std::vector<std::string>& settings,
                 const harness::Setup& setup) {
  return study_from(read_text(file, limits::kStudyBytes), file.string(), std::filesystem::absolute(file).parent_path(),
                    settings, setup);
}

Study with_setting(const Study& study, const std::string& setting) { return with_settings(study, {setting}); }

Study with_value(const Study& study, const std::string& key, const std::string& value) {
  const Compiled& compiled = data_of(study).compiled;
  const auto named = [&](const Variable& variable) {
    return key == variable.name || key == "variables." + variable.name;
  };
  const auto variable = std::ranges::find_if(compiled.variables, named);
  const std::optional<Quantity> quantity = try_quantity(value);
  if (variable == compiled.variables.end() || !quantity) return with_setting(study, key + "=" + value);
  const std::string prefix = "variables." + variable->name + ".";
  if (std::ranges::count(variable->parameters, "mean", &Parameter::name) > 0) {
    // A bare number beside a bare spread would change what that means.
    return with_setting(study, prefix + "mean=" +
                                   (quantity->unit.kind.is_bare() && variable->kind.decibels != 0
                                        ? in_unit_of(*variable, quantity->value)
                                        : value));
  }
  at_place(key, [&] { expect_kind(quantity->unit.kind, variable->kind.dimension); });
  const double factor = quantity->value / mean_values(compiled.plan)[variable - compiled.variables.begin()];
  std::vector<std::string> settings;
  for (const Parameter& parameter : variable->parameters) {
    if (parameter.in_unit_of_variable)
      settings.push_back(prefix + parameter.name + "=" + in_unit_of(*variable, parameter.value * factor));
    if (parameter.name == "log_mean")
      settings.push_back(fmt::format("{}log_mean={}", prefix, parameter.value + std::log(factor)));
  }
  if (!(factor > 0 && std::isfinite(factor)) || variable->conditional || settings.empty())
    refuse(
        "{0} is random, and cannot be scaled to a mean of {1}; name one of its parameters, as in {0}.{2}, or pin it "
        "first with --set",
        variable->name, value, variable->parameters[0].name);
  return with_settings(study, settings);
}

std::vector<std::filesystem::path> files_named_in(const Study& study) {
  std::vector<std::filesystem::path> files;
  add_files_named_in(data_of(study).document, data_of(study).folder, files);
  return files;
}

Study Study::load(const std::filesystem::path& file, const std::vector<std::string>& settings) {
  return load_study(file, settings, {});
}

Study Study::parse(std::string_view toml, const std::vector<std::string>& settings) {
  return study_from(decode(toml), "study", {}, settings);
}

Study Study::with_model(Model model) const {
  if (!model) refuse("the model is an empty function");
  const auto data = std::make_shared<Data>(*data_);
  data->model = std::move(model);
  return Study(data);
}

Study Study::with_threshold(double threshold) const {
  if (!std::isfinite(threshold)) refuse("the threshold must be a finite number");
  const auto data = std::make_shared<Data>(*data_);
  data->compiled.threshold = threshold;
  data->compiled.random_threshold = {};
  data->threshold_is_given = true;
  return Study(data);
}

const std::string& Study::title() const { return data_->title; }

std::vector<std::string> Study::variables() const {
  std::vector<std::string> names;
  for (const Variable& variable : data_->compiled.variables) names.push_back(variable.name);
  return names;
}

double Study::threshold() const { return data_->compiled.threshold; }

std::string Study::unit() const { return symbol_of(data_->compiled.kind.dimension); }

double Study::level(std::string_view text) const { return parse_quantity(text, data_->compiled.kind.dimension).value; }

}  // namespace tailwire
