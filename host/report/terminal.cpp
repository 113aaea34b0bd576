// A Page as plain text.
#include <algorithm>

#include "host/report/page.hpp"

namespace tailwire {
namespace {

std::size_t width_of(const std::string& text) {
  return static_cast<std::size_t>(std::count_if(text.begin(), text.end(), [](char c) { return (c & 0xC0) != 0x80; }));
}

}  // namespace

std::string printable(std::string text) {
  std::replace_if(
      text.begin(), text.end(), [](unsigned char c) { return (c < ' ' && c != '\n') || c == 0x7F; }, ' ');
  return text;
}

std::string text_of(const TextTable& table) {
  std::vector<std::size_t> widths;
  for (const auto& row : table) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t j = 0; j < row.size(); ++j) widths[j] = std::max(widths[j], width_of(row[j]));
  }
  std::string text;
  for (const auto& row : table) {
    for (std::size_t j = 0; j < row.size(); ++j) text += row[j] + std::string(widths[j] + 2 - width_of(row[j]), ' ');
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

std::string text_of(const Page& page) {
  std::string text = page.title.empty() ? "" : page.title + "\n";
  text += page.headline + "\n";
  bool after_table = true;
  for (const Block& block : page.blocks) {
    if (const auto* table = std::get_if<TextTable>(&block)) text += "\n" + text_of(*table);
    if (const auto* sentence = std::get_if<std::string>(&block)) text += (after_table ? "\n" : "") + *sentence + "\n";
    after_table = !std::holds_alternative<std::string>(block);
  }
  return printable(text);
}

}  // namespace tailwire
