// A checkpoint: a log of what has been solved. A run repeats with its seed, so the same command asks for the same work
// in the same order, and reads from the log for as far as that goes.
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <span>
#include <string_view>
#include <vector>

namespace tailwire {

/// FNV-1a, which is the same on every machine.
class Fingerprint {
 public:
  Fingerprint& add(std::span<const std::byte> bytes);
  Fingerprint& add(std::string_view text) { return add(text.size()).add(std::as_bytes(std::span(text))); }
  Fingerprint& add(std::uint64_t number) { return add(std::as_bytes(std::span(&number, 1))); }
  Fingerprint& add(const double* numbers, std::size_t count) { return add(std::as_bytes(std::span(numbers, count))); }
  std::uint64_t value() const { return value_; }

 private:
  std::uint64_t value_ = 0xcbf29ce484222325;
};

/// The file is a header of four 64-bit words (two of a signature, the version, and the identity of the study and the
/// command), then records: a request's key, a count of words, those words, and a fingerprint of it all.
class SolveLog {
 public:
  using Record = std::vector<std::uint64_t>;

  /// Opens the file or makes it, and drops a torn last record. Throws InputError for a file that is no checkpoint, is
  /// of another identity or a later version, or is in use.
  SolveLog(const std::filesystem::path& path, std::uint64_t identity);
  SolveLog(const SolveLog&) = delete;
  SolveLog& operator=(const SolveLog&) = delete;
  ~SolveLog();

  /// The key of the run's next request, from what it asks for.
  std::uint64_t next_key(Fingerprint request) { return request.add(requests_++).value(); }

  /// What earlier runs have logged under the key, in order.
  std::vector<Record> records(std::uint64_t key) const;

  /// A write that fails ends the log and not the run; `failure` then says why.
  void append(std::uint64_t key, const Record& record);
  const std::string& failure() const { return failure_; }

 private:
  bool read_at(std::uint64_t word, std::span<std::uint64_t> words) const;
  void check_header(std::uint64_t identity, std::uint64_t bytes);
  void index_records(std::uint64_t words);
  bool write(std::span<const std::uint64_t> words);

  struct Place {
    std::uint64_t first, count;  // in words
  };

  std::string name_;
  int descriptor_;
  std::multimap<std::uint64_t, Place> places_;
  std::uint64_t requests_ = 0;
  std::string failure_;
};

}  // namespace tailwire
