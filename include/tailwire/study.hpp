// A study: the uncertain inputs, the model, and what counts as failure.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace tailwire {

/// Your own model. `points` holds a row of variables, in the study's order, for each element of `responses`.
/// Give NaN where there is no answer. It is called from one thread at a time, and its exceptions pass through.
using Model = std::function<void(std::span<const double> points, std::span<double> responses)>;

/// Checked, immutable, and cheap to copy.
class Study {
 public:
  /// Each setting is `KEY=VALUE`, as for `--set`. Both throw InputError.
  static Study load(const std::filesystem::path& file, const std::vector<std::string>& settings = {});
  static Study parse(std::string_view toml, const std::vector<std::string>& settings = {});

  /// The same study with `model` for its response. Such a study needs no [response].
  [[nodiscard]] Study with_model(Model model) const;
  [[nodiscard]] Study with_threshold(double threshold) const;

  const std::string& title() const;
  std::vector<std::string> variables() const;

  /// In SI units; NaN if the study has none, or a random one.
  double threshold() const;

  /// The response's SI unit, such as "A"; empty if it has none.
  std::string unit() const;

  /// A level of the response in SI units, from text such as "70 mA".
  double level(std::string_view text) const;

  struct Data;  // not part of the interface

 private:
  friend const Data& data_of(const Study& study);
  friend Study study_from(std::shared_ptr<const Data> data);
  explicit Study(std::shared_ptr<const Data> data) : data_(std::move(data)) {}

  std::shared_ptr<const Data> data_;
};

}  // namespace tailwire
