#include "host/support/text.hpp"

#include <iconv.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <optional>

namespace tailwire {
namespace {

std::optional<std::string> convert(std::string_view bytes, const char* from, const char* to = "UTF-8") {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    refuse("this system cannot read {}; save the file as UTF-8", from);
  std::string input(bytes);
  std::string output(3 * bytes.size(), '\0');
  char* in = input.data();
  char* out = output.data();
  std::size_t in_left = input.size();
  std::size_t out_left = output.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0) return std::nullopt;
  output.resize(output.size() - out_left);
  return output;
}

/// A small container may lack the converters, which plain ASCII does not need.
bool is_utf8(std::string_view bytes) {
  return std::ranges::all_of(bytes, [](char c) { return static_cast<unsigned char>(c) < 0x80; }) ||
         convert(bytes, "UTF-8", "UTF-16LE");
}

const char* wide_encoding(std::string_view bytes) {
  using std::string_view_literals::operator""sv;
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[0] != 0 && bytes[1] == 0)) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == 0 && bytes[1] != 0)) return "UTF-16BE";
  return nullptr;
}

/// The longest run of characters whose first byte is above ASCII. With `pairs`, each has two bytes, as in Shift JIS.
std::size_t longest_foreign_run(std::string_view bytes, bool pairs) {
  std::size_t longest = 0;
  for (std::size_t i = 0, run = 0; i < bytes.size(); ++i) {
    const auto byte = static_cast<unsigned char>(bytes[i]);
    const bool foreign = pairs ? byte > 0x80 && byte < 0xA0 : byte >= 0xC0;
    longest = std::max(longest, run = foreign ? run + 1 : 0);
    i += foreign && pairs ? 1 : 0;
  }
  return longest;
}

/// Whole words of other letters tell Japanese and Cyrillic from the single accents of Western text.
std::optional<std::string> from_code_page(std::string_view bytes) {
  std::vector<const char*> pages{"WINDOWS-1252", "CP932", "GBK", "WINDOWS-1251", "ISO-8859-1"};
  if (longest_foreign_run(bytes, false) >= 4) pages.insert(pages.begin(), "WINDOWS-1251");
  if (longest_foreign_run(bytes, true) >= 2) pages.insert(pages.begin(), "CP932");
  for (const char* page : pages) {
    if (std::optional<std::string> text = convert(bytes, page)) return text;
  }
  return std::nullopt;
}

/// Edits, with an exchange of neighbours counted as one.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> previous(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) row[j] = std::min(row[j], older[j - 2] + 1);
    }
  }
  return row.back();
}

}  // namespace

std::string decode(std::string_view bytes) {
  std::optional<std::string> text;
  if (const char* encoding = wide_encoding(bytes)) {
    text = convert(bytes, encoding);
  } else {
    text = is_utf8(bytes) ? std::string(bytes) : from_code_page(bytes);
  }
  if (!text || text->find('\0') != std::string::npos) refuse("this is not a text file; save it as UTF-8 text");
  if (text->ends_with('\x1A')) text->pop_back();  // DOS's end of file
  return replace_all(replace_all(replace_all(replace_all(*text, "\uFEFF", ""), "\r\r\n", "\n"), "\r\n", "\n"), "\r",
                     "\n");
}

std::string plain_symbols(std::string_view text) {
  std::string plain(text);
  if (std::none_of(text.begin(), text.end(), [](char c) { return (c & 0x80) != 0; })) return plain;
  for (const char* space : {"\u00A0", "\u202F", "\u2009", "\u2007", "\u3000"}) plain = replace_all(plain, space, " ");
  for (const char* minus : {"\u2212", "\u2013", "\u2011"}) plain = replace_all(plain, minus, "-");
  for (const char* nothing : {"\u200B", "\u200E", "\u200F", "\u2060"}) plain = replace_all(plain, nothing, "");
  return replace_all(replace_all(plain, "\uFF08", "("), "\uFF09", ")");
}

std::string lower(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

std::string_view trim(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\n");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\n") - first + 1);
}

std::string replace_all(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  for (std::size_t at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  for (std::size_t at = text.find(separator); at != std::string_view::npos; at = text.find(separator)) {
    parts.emplace_back(trim(text.substr(0, at)));
    text.remove_prefix(at + 1);
  }
  parts.emplace_back(trim(text));
  return parts;
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string result;
  for (const std::string& part : parts) result.append(&part == parts.data() ? "" : separator).append(part);
  return result;
}

std::string quote(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 60);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
  std::string shown(text.substr(0, length));
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  return "\"" + shown + (length < text.size() ? "…\"" : "\"");
}

std::string suggestion(std::string_view word, const std::vector<std::string>& known) {
  if (known.empty()) return "none is defined here";
  const auto distance = [&](std::string_view other) {
    return edit_distance(lower(word.substr(0, 40)), lower(other.substr(0, 40)));
  };
  const std::string& nearest = *std::min_element(
      known.begin(), known.end(), [&](const auto& a, const auto& b) { return distance(a) < distance(b); });
  if (distance(nearest) <= 1 + word.size() / 3 || known.size() > 16)
    return fmt::format("did you mean {}?", quote(nearest));
  return "use one of " + join(known, ", ");
}

std::size_t keyword(std::string_view word, const std::vector<std::string>& known, std::string_view what) {
  const auto found = std::find(known.begin(), known.end(), lower(trim(word)));
  if (found == known.end()) refuse("unknown {} {}; {}", what, quote(word), suggestion(word, known));
  return static_cast<std::size_t>(found - known.begin());
}

std::string significant(double value, int digits) {
  if (!(std::abs(value) >= 1 && std::abs(value) < 1e6)) return fmt::format("{:.{}g}", value, digits);
  const double unit = std::pow(10.0, std::floor(std::log10(std::abs(value))) + 1 - digits);
  return unit < 1 ? fmt::format("{:.{}g}", value, digits) : fmt::format("{:.0f}", std::round(value / unit) * unit);
}

}  // namespace tailwire
