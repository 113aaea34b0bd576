#include "host/report/csv_output.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "host/support/text.hpp"

namespace tailwire {
namespace {

/// Each with a comma after it.
void append_numbers(std::string& csv, std::initializer_list<double> numbers) {
  for (const double number : numbers) {
    std::array<char, 32> digits{};
    if (std::isfinite(number)) csv.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
    csv += ',';
  }
}

void end_row(std::string& csv) { csv.back() = '\n'; }

}  // namespace

std::string csv_text(std::string_view text) {
  const std::string cell = (text.find_first_of("=+-@\t\r") == 0 ? "'" : "") + std::string(text);
  return cell.find_first_of(",;\"\n\r\t") == std::string::npos ? cell : "\"" + replace_all(cell, "\"", "\"\"") + "\"";
}

std::string csv_of(std::span<const Result> results) {
  std::string csv =
      "method,threshold,probability,low,high,cov,beta,credible_low,credible_high,seconds,evaluations,invalid,status,"
      "warnings";
  const bool compared = !results[0].setting.empty();
  csv += compared ? ",ratio,ratio_low,ratio_high,setting\n" : "\n";
  for (const Result& r : results) {
    csv += r.method + ",";
    append_numbers(csv, {r.threshold, r.probability, r.interval.low, r.interval.high, r.cov, r.beta,
                         r.credible_interval.low, r.credible_interval.high, r.seconds});
    csv +=
        fmt::format("{},{},{},{},", r.evaluations, r.invalid, to_string(r.status), csv_text(join(r.warnings, " | ")));
    if (compared) {
      append_numbers(csv, {r.ratio, r.ratio_interval.low, r.ratio_interval.high});
      csv += csv_text(r.setting) + ",";
    }
    end_row(csv);
  }
  return csv;
}

std::string csv_of(const Spectrum& spectrum) {
  std::string csv = "frequency,magnitude,phase,";
  for (std::size_t k = 0; k < spectrum.draws.size(); ++k) csv += fmt::format("draw_{},", k + 1);
  end_row(csv);
  for (std::size_t i = 0; i < spectrum.frequency.size(); ++i) {
    append_numbers(csv, {spectrum.frequency[i], std::abs(spectrum.response[i]), std::arg(spectrum.response[i])});
    for (const std::vector<double>& draw : spectrum.draws) append_numbers(csv, {draw[i]});
    end_row(csv);
  }
  return csv;
}

std::string csv_of(const Waveform& waveform) {
  std::string csv = "time,";
  for (const Trace& trace : waveform.traces) {
    const std::string name = waveform.traces.size() > 1 ? trace.name : "";
    csv += (name.empty() ? "value" : csv_text(name)) + ",";
    for (std::size_t k = 0; k < trace.draws.size(); ++k)
      csv += csv_text(fmt::format("{}{}draw_{}", name, name.empty() ? "" : " ", k + 1)) + ",";
  }
  end_row(csv);
  for (std::size_t i = 0; i < waveform.time.size(); ++i) {
    append_numbers(csv, {waveform.time[i]});
    for (const Trace& trace : waveform.traces) {
      append_numbers(csv, {trace.value[i]});
      for (const std::vector<double>& draw : trace.draws) append_numbers(csv, {draw[i]});
    }
    end_row(csv);
  }
  return csv;
}

std::string csv_of(const Samples& samples, bool with_header) {
  std::string csv;
  if (with_header) {
    for (const std::string& name : samples.variables) csv += csv_text(name) + ",";
    csv += "response,margin\n";
  }
  const std::size_t columns = samples.variables.size();
  for (std::size_t i = 0; i < samples.response.size(); ++i) {
    for (std::size_t j = 0; j < columns; ++j) append_numbers(csv, {samples.points[i * columns + j]});
    append_numbers(csv, {samples.response[i], samples.margin[i]});
    end_row(csv);
  }
  return csv;
}

std::string csv_of(const Fit& fit) {
  std::string csv = "family,level,probability,confidence_low,confidence_high,credible_low,credible_high\n";
  for (const auto& [name, family] : fit.fits) {
    for (std::size_t i = 0; i < fit.levels.size(); ++i) {
      const Banded& point = family.curve[i];
      csv += name + ",";
      append_numbers(csv, {fit.levels[i], point.value, point.confidence.low, point.confidence.high, point.credible.low,
                           point.credible.high});
      end_row(csv);
    }
  }
  return csv;
}

}  // namespace tailwire
