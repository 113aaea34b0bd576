// What a Study holds.
#pragma once

#include "host/study/compile.hpp"
#include "tailwire/study.hpp"

namespace tailwire {

struct Study::Data {
  std::string text;
  std::vector<std::string> settings;
  std::filesystem::path folder;  // that test data are found from
  harness::Setup setup;
  Node document;
  std::string title;
  Compiled compiled;
  std::optional<Compiled> with_strength;  // where the susceptibility is a distribution
  Model model;
  bool runs_each_setup = true;      // for its own probability, beside that of them all
  bool threshold_is_given = false;  // by the caller, in place of the file's
};

const Study::Data& data_of(const Study& study);

Study study_from(std::shared_ptr<const Study::Data> data);

/// `name` stands for the text in messages, and the files that it names are found from `folder`.
Study study_from(const std::string& text, const std::string& name, const std::filesystem::path& folder,
                 const std::vector<std::string>& settings, const harness::Setup& setup = {});
Study load_study(const std::filesystem::path& file, const std::vector<std::string>& settings,
                 const harness::Setup& setup);

/// The study read again with one more `KEY=VALUE`. It keeps its model, and a threshold that its caller gave.
Study with_setting(const Study& study, const std::string& setting);

/// The same for a design's value. A variable keeps its tolerance, and is moved until its mean is the value.
Study with_value(const Study& study, const std::string& key, const std::string& value);

std::vector<std::filesystem::path> files_named_in(const Study& study);

/// A list such as "60mA,70mA", or a range such as "60mA:80mA:5mA" with its stop included.
std::vector<double> parse_levels(std::string_view text, const Study& study);

/// Whether [susceptibility] names a file of test results, and not a distribution.
bool has_test_data(const Node& susceptibility);

}  // namespace tailwire
