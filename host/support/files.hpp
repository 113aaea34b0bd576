// Reading whole text files, and replacing files whole or not at all.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace tailwire {

/// What errno says.
std::string last_error();

std::string read_bytes(const std::filesystem::path& file, std::size_t most_bytes);

/// The decoded text of a file of at most `most_bytes`.
std::string read_text(const std::filesystem::path& file, std::size_t most_bytes);

/// A file that takes the place of `path` on commit(), and otherwise leaves no trace.
/// It is opened at once, so that a path that cannot be written is refused before any work.
class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view text);
  void commit();

 private:
  void open_draft();
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  std::filesystem::path draft_;  // empty for a device or a pipe, which is written directly
  int descriptor_ = -1;
  bool named_ = false;
};

}  // namespace tailwire
