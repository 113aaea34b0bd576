#include "host/harness/touchstone.hpp"

#include <Eigen/LU>
#include <cmath>
#include <numbers>
#include <utility>

#include "host/study/units.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"
#include "kernels/math/scalar.hpp"

namespace tailwire {
namespace {

using ComplexMatrix = Eigen::Matrix<std::complex<double>, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

std::vector<std::string> blank_separated(std::string_view line) {
  std::vector<std::string> words = split(replace_all(line, "\t", " "), ' ');
  std::erase(words, "");
  return words;
}

/// A comma parts numbers, unless it can be the decimal mark of one.
std::vector<std::string> numbers_on(std::string_view line) {
  const std::vector<std::string> words = blank_separated(replace_all(line, ";", " "));
  const auto parts_numbers = [](const std::string& word) {
    return std::ranges::count(word, ',') > 1 || word.ends_with(',');
  };
  const bool parted = line.find('.') != std::string_view::npos || std::ranges::any_of(words, parts_numbers);
  return parted ? blank_separated(replace_all(join(words, " "), ",", " ")) : words;
}

double touchstone_number(const std::string& word) {
  if (is_one_of(word, "-inf|-infinity|-1.#inf")) return -kernels::kInfinity;  // the decibels of 0
  const std::string with_point = replace_all(word, ",", ".");
  std::string_view rest = with_point;
  const bool negative = rest.starts_with('-');
  if (negative || rest.starts_with('+')) rest.remove_prefix(1);
  const std::optional<double> number = take_number(rest);
  if (!number || !rest.empty() || !std::isfinite(*number)) refuse("{} is no number", quote(word));
  return negative ? -*number : *number;
}

class TouchstoneParser {
 public:
  explicit TouchstoneParser(std::string name) {
    if (lower(name).ends_with(".txt")) name.resize(name.size() - 4);  // as a browser or an editor saves it
    const std::string extension = lower(name.substr(name.rfind('.') + 1));
    const std::string digits =
        extension.size() > 2 && extension.size() < 6 ? extension.substr(1, extension.size() - 2) : "";
    if (!digits.empty() && extension.ends_with('p') && std::ranges::all_of(digits, is_digit))
      ports_ = std::stoul(digits);
  }

  void take_line(const std::string& line) {
    const std::size_t mark = line.find('!');
    const std::string content = lower(trim(std::string_view(line).substr(0, mark)));
    if (section_ == Section::end) return;
    if (content.starts_with('[')) {
      take_keyword(content);
    } else if (content.starts_with('#')) {
      if (!std::exchange(has_options_, true)) take_options(blank_separated(content.substr(1)));
    } else if (!content.empty() && section_ != Section::skipped) {
      check_impedances();
      take_numbers(numbers_on(content));
    }
    if (mark != std::string::npos) take_comment(lower(trim(line.substr(mark + 1))));
  }

  Touchstone finish() {
    check_impedances();
    if (!row_.empty())
      refuse("the last frequency has {} numbers of {}; the file is cut short, or has another number of ports",
             row_.size(), row_length());
    if (network_.frequencies.empty()) refuse("there are no network data");
    if (declared_rows_ >= 0 && declared_rows_ != rows_)
      refuse("it declares {} frequencies, and has {}", declared_rows_, rows_);
    return network_;
  }

 private:
  enum class Section { data, reference, skipped, end };

  std::size_t row_length() const { return 1 + (triangle_ == "full" ? 2 * ports_ * ports_ : ports_ * (ports_ + 1)); }

  void take_options(const std::vector<std::string>& words) {
    for (std::size_t k = 0; k < words.size(); ++k) {
      const std::string& word = words[k];
      if (is_one_of(word, "hz|khz|mhz|ghz")) {
        hertz_ = word == "hz" ? 1 : word == "khz" ? 1e3 : word == "mhz" ? 1e6 : 1e9;
      } else if (is_one_of(word, "s|y|z|h|g")) {
        parameter_ = word[0];
      } else if (is_one_of(word, "ma|db|ri")) {
        format_ = word;
      } else if (word == "r" || (word[0] == 'r' && is_digit(word[1]))) {
        const auto take = [&](const std::string& ohms) {
          resistances_.push_back(touchstone_number(replace_all(replace_all(ohms, "ohms", ""), "ohm", "")));
        };
        if (word != "r") take(word.substr(1));
        while (k + 1 < words.size() && !is_letter(words[k + 1][0])) take(words[++k]);
        if (k + 1 < words.size() && is_one_of(words[k + 1], "ohm|ohms|Ω")) ++k;
      } else {
        refuse("{} is no option; an option line reads as \"# MHz S RI R 50\"", quote(word));
      }
    }
  }

  void take_keyword(const std::string& line) {
    const std::size_t close = line.find(']');
    if (close == std::string::npos) refuse("the keyword has no closing bracket");
    const std::string keyword =
        join(blank_separated(replace_all(replace_all(line.substr(1, close - 1), "-", " "), "_", " ")), " ");
    const std::string argument(trim(line.substr(close + 1)));
    if (section_ == Section::skipped && !is_one_of(keyword, "end information|network data|end")) return;
    const bool of_shape = is_one_of(keyword, "number of ports|reference|matrix format|two port data order");
    if (of_shape && !network_.reference.empty()) refuse("[{}] must come before the data", keyword);
    section_ = Section::data;
    if (keyword == "version") {
      normalised_ = false;
    } else if (keyword == "number of ports") {
      ports_ = static_cast<std::size_t>(std::clamp(touchstone_number(argument), 0.0, 1e6));
    } else if (keyword == "two port data order" && is_one_of(argument, "12_21|21_12")) {
      by_columns_ = argument == "21_12";
    } else if (keyword == "number of frequencies") {
      declared_rows_ = touchstone_number(argument);
    } else if (keyword == "matrix format" && is_one_of(argument, "full|upper|lower")) {
      triangle_ = argument;
    } else if (keyword == "reference") {
      resistances_.clear();
      section_ = Section::reference;
      take_numbers(blank_separated(argument));
    } else if (keyword == "mixed mode order") {
      refuse("mixed-mode data are not read; export single-ended ports");
    } else if (is_one_of(keyword, "noise data|begin information|end")) {
      section_ = keyword == "end" ? Section::end : Section::skipped;
    } else if (!is_one_of(keyword, "network data|end information|number of noise frequencies")) {
      refuse("{} is not understood", quote(line));
    }
  }

  /// HFSS may refer S to each port's own impedance, and say so only in comments, which go on over several lines.
  void take_comment(const std::string& comment) {
    constexpr std::string_view kMark = "port impedance";
    const bool starts = comment.starts_with(kMark);
    if (starts) check_impedances();
    reads_impedances_ = reads_impedances_ || starts;
    for (const std::string& word : blank_separated(comment.substr(starts ? kMark.size() : 0))) {
      reads_impedances_ = reads_impedances_ && !is_letter(word[0]);
      if (reads_impedances_) impedances_.push_back(touchstone_number(word));
    }
  }

  /// They are one complex number for each port, or a whole matrix of them.
  void check_impedances() {
    const std::size_t step = impedances_.size() == 2 * ports_ * ports_ ? 2 * (ports_ + 1) : 2;
    for (std::size_t k = 0; k < std::min(impedances_.size(), step * ports_) && !network_.reference.empty(); ++k) {
      const double reference = network_.reference[k / step];
      if (std::abs(impedances_[k] - (k % step == 0 ? reference : 0)) > 1e-6 * reference)
        refuse("the data are referred to each port's own impedance; export them renormalised to 50 ohm");
    }
    impedances_.clear();
    reads_impedances_ = false;
  }

  void take_numbers(const std::vector<std::string>& words) {
    if (section_ == Section::reference) {
      for (const std::string& word : words) resistances_.push_back(touchstone_number(word));
      if (resistances_.size() >= ports_) section_ = Section::data;
      return;
    }
    if (network_.reference.empty()) start_data();
    for (const std::string& word : words) {
      row_.push_back(touchstone_number(word));
      constexpr std::size_t kNoiseRow = 5;
      const bool like_noise = normalised_ && ports_ == 2 && words.size() == kNoiseRow;
      if (row_.size() == 1 && !network_.frequencies.empty() &&
          (like_noise ? row_[0] * hertz_ <= network_.frequencies.back()
                      : row_[0] * hertz_ < network_.frequencies.back())) {
        if (!like_noise) refuse("the frequencies must rise; check them, and the number of ports");
        row_.clear();
        section_ = Section::end;
        return;
      }
      if (row_.size() == row_length()) take_row();
    }
  }

  void start_data() {
    if (!has_options_) refuse("the option line is missing; add one such as \"# MHz S RI R 50\"");
    if (ports_ == 0 || ports_ > limits::kPorts)
      refuse("the number of ports must be from 1 to {}; name the file as in x.s2p, or give [Number of Ports]",
             limits::kPorts);
    if (resistances_.size() <= 1) resistances_.assign(ports_, resistances_.empty() ? 50.0 : double{resistances_[0]});
    if (resistances_.size() != ports_ || std::ranges::min(resistances_) <= 0)
      refuse("each port needs a reference impedance above 0");
    if ((parameter_ == 'h' || parameter_ == 'g') && ports_ != 2) refuse("H and G parameters need two ports");
    network_.reference = resistances_;
  }

  std::complex<double> entry_at(std::size_t index) const {
    if (format_ == "ri") return {row_[index], row_[index + 1]};
    return (format_ == "db" ? std::pow(10, row_[index] / 20) : row_[index]) *
           std::polar(1.0, row_[index + 1] * std::numbers::pi / 180);
  }

  void take_row() {
    const auto n = static_cast<Eigen::Index>(ports_);
    ComplexMatrix matrix(n, n);
    std::size_t next = 1;
    for (Eigen::Index i = 0; i < n; ++i) {
      for (Eigen::Index j = triangle_ == "upper" ? i : 0; j < (triangle_ == "lower" ? i + 1 : n); ++j, next += 2) {
        matrix(i, j) = entry_at(next);
        if (triangle_ != "full") matrix(j, i) = matrix(i, j);
      }
    }
    if (n == 2 && by_columns_) matrix.transposeInPlace();
    if (parameter_ != 's') matrix = scattering_of(matrix);
    if (!matrix.allFinite() || row_[0] < 0 || !std::isfinite(row_[0] * hertz_))
      refuse("this row has no finite S-parameters at a real frequency");
    const double frequency = std::exchange(row_, {})[0] * hertz_;
    ++rows_;
    if (network_.frequencies.empty() || frequency > network_.frequencies.back()) {
      network_.frequencies.push_back(frequency);
      network_.scattering.emplace_back(matrix.data(), matrix.data() + matrix.size());
      return;
    }
    constexpr double kRepeatable = 0.02;  // where two segments of a sweep meet, the analyser measures a row twice
    Eigen::Map<ComplexMatrix> before(network_.scattering.back().data(), n, n);
    if ((before - matrix).cwiseAbs().maxCoeff() > kRepeatable)
      refuse("this frequency is repeated with other values; remove the row that is wrong");
    before = 0.5 * (before + matrix);
  }

  /// With M normalised, S = D (M + 1)⁻¹ (M − 1), where D is 1 for a port whose row gives a voltage and −1 for a
  /// current.
  ComplexMatrix scattering_of(ComplexMatrix matrix) const {
    const auto sign = [&](Eigen::Index port) {
      return parameter_ == 'z' || parameter_ == (port == 0 ? 'h' : 'g') ? 1.0 : -1.0;
    };
    for (Eigen::Index k = 0; k < matrix.rows() && !normalised_; ++k) {
      matrix.row(k) *= std::pow(resistances_[k], -0.5 * sign(k));
      matrix.col(k) *= std::pow(resistances_[k], -0.5 * sign(k));
    }
    const ComplexMatrix one = ComplexMatrix::Identity(matrix.rows(), matrix.cols());
    ComplexMatrix scattering = (matrix + one).partialPivLu().solve(matrix - one);
    for (Eigen::Index k = 0; k < matrix.rows(); ++k) scattering.row(k) *= sign(k);
    return scattering;
  }

  Touchstone network_;
  Section section_ = Section::data;
  std::size_t ports_ = 0;
  bool has_options_ = false;
  bool normalised_ = true;  // version 1
  bool by_columns_ = true;  // of a two-port
  double hertz_ = 1e9;
  char parameter_ = 's';
  std::string format_ = "ma";
  std::string triangle_ = "full";
  std::vector<double> resistances_;
  double declared_rows_ = -1, rows_ = 0;
  bool reads_impedances_ = false;
  std::vector<double> impedances_;
  std::vector<double> row_;
};

}  // namespace

Touchstone parse_touchstone(std::string_view text, const std::string& name) {
  TouchstoneParser parser(name);
  std::size_t number = 0;
  for (const std::string& line : split(text, '\n'))
    at_place(fmt::format("{}:{}", name, ++number), [&] { parser.take_line(line); });
  return at_place(name, [&] { return parser.finish(); });
}

std::string format_touchstone(const Touchstone& network, const std::vector<std::string>& comments) {
  constexpr std::size_t kEntriesOnALine = 4;
  const std::size_t n = network.reference.size();
  std::string text;
  for (const std::string& comment : comments) text += "! " + replace_all(comment, "\n", " ") + "\n";
  text += fmt::format("# Hz S RI R {}", network.reference[0]);
  for (std::size_t row = 0; row < network.frequencies.size(); ++row) {
    text += fmt::format("\n{}", network.frequencies[row]);
    for (std::size_t k = 0; k < n * n; ++k) {
      const std::complex<double> entry = network.scattering[row][n == 2 ? k % 2 * 2 + k / 2 : k];
      text += fmt::format("{} {} {}", n > 2 && k > 0 && k % n % kEntriesOnALine == 0 ? "\n" : "", entry.real(),
                          entry.imag());
    }
  }
  return text + "\n";
}

/// By power iteration on SᴴS, which can only err low.
double largest_gain(const Touchstone& network, double from, double to) {
  constexpr int kIterations = 50;
  const auto n = std::ssize(network.reference);
  const std::vector<double>& frequencies = network.frequencies;
  double largest = 0;
  for (std::size_t k = 0; k < frequencies.size(); ++k) {
    if ((k + 1 < frequencies.size() && frequencies[k + 1] <= from) || (k > 0 && frequencies[k - 1] >= to)) continue;
    const Eigen::Map<const ComplexMatrix> scattering(network.scattering[k].data(), n, n);
    Eigen::VectorXcd wave = Eigen::VectorXcd::LinSpaced(n, 1.0, 2.0);
    for (int iteration = 0; iteration < kIterations; ++iteration)
      wave = scattering.adjoint().lazyProduct(scattering.lazyProduct(wave).eval()).eval().normalized();
    largest = std::max(largest, scattering.lazyProduct(wave).norm());
  }
  return largest;
}

}  // namespace tailwire
