#include "host/evaluate/solve_log.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstring>

#include "host/support/files.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

constexpr std::string_view kLogSignature = "Tailwire solves\n";
constexpr std::uint64_t kLogVersion = 1;
constexpr std::uint64_t kWordBytes = 8;
using LogHeader = std::array<std::uint64_t, 4>;

std::uint64_t fingerprint_of(std::span<const std::uint64_t> words) {
  return Fingerprint().add(std::as_bytes(words)).value();
}

}  // namespace

Fingerprint& Fingerprint::add(std::span<const std::byte> bytes) {
  for (const std::byte byte : bytes) value_ = (value_ ^ std::to_integer<std::uint64_t>(byte)) * 0x100000001b3;
  return *this;
}

SolveLog::SolveLog(const std::filesystem::path& path, std::uint64_t identity)
    : name_(path.string()), descriptor_(::open(path.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) refuse("cannot open the checkpoint {}: {}", name_, last_error());
  try {
    struct stat status {};
    if (::fstat(descriptor_, &status) != 0 || !S_ISREG(status.st_mode))
      refuse("the checkpoint {} must be a plain file", name_);
    // Some cluster file systems have no locks, which is no reason to refuse.
    if (::flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
      refuse("another run is using the checkpoint {}; give each run a file of its own", name_);
    check_header(identity, status.st_size);
    index_records(status.st_size / kWordBytes);
  } catch (...) {
    ::close(descriptor_);
    throw;
  }
}

SolveLog::~SolveLog() {
  ::fdatasync(descriptor_);
  ::close(descriptor_);
}

bool SolveLog::read_at(std::uint64_t word, std::span<std::uint64_t> words) const {
  return ::pread(descriptor_, words.data(), words.size_bytes(), static_cast<off_t>(word * kWordBytes)) ==
         static_cast<ssize_t>(words.size_bytes());
}

void SolveLog::check_header(std::uint64_t identity, std::uint64_t bytes) {
  LogHeader own{0, 0, kLogVersion, identity};
  std::memcpy(own.data(), kLogSignature.data(), kLogSignature.size());
  LogHeader found = own;  // a header that was torn is right as far as it goes
  read_at(0, found);
  if (found[0] != own[0] || found[1] != own[1]) refuse("{} is no checkpoint of Tailwire's; give another name", name_);
  if (found[2] != own[2])
    refuse("the checkpoint {} has format {}, and this Tailwire reads format {}; use the one that wrote it", name_,
           found[2], own[2]);
  if (found[3] != own[3])
    refuse(
        "the checkpoint {} is of another study, or of other options; give the same command as before, or another name",
        name_);
  if (bytes < sizeof own && (::ftruncate(descriptor_, 0) != 0 || !write(own)))
    refuse("cannot write the checkpoint {}: {}", name_, last_error());
}

void SolveLog::index_records(std::uint64_t words) {
  std::uint64_t next = LogHeader().size();
  for (std::array<std::uint64_t, 2> head{}; next + 3 <= words && read_at(next, head) && head[1] <= words - next - 3;) {
    Record whole(head[1] + 3);
    if (!read_at(next, whole) || whole.back() != fingerprint_of(std::span(whole).first(whole.size() - 1))) break;
    places_.emplace(head[0], Place{next + 2, head[1]});
    next += whole.size();
  }
  if (::ftruncate(descriptor_, static_cast<off_t>(next * kWordBytes)) != 0)
    refuse("cannot write the checkpoint {}: {}", name_, last_error());
}

std::vector<SolveLog::Record> SolveLog::records(std::uint64_t key) const {
  std::vector<Record> found;
  for (auto [place, end] = places_.equal_range(key); place != end; ++place) {
    if (!read_at(place->second.first, found.emplace_back(place->second.count)))
      refuse("cannot read the checkpoint {}", name_);
  }
  return found;
}

bool SolveLog::write(std::span<const std::uint64_t> words) {
  for (std::span left = std::as_bytes(words); !left.empty();) {
    const ssize_t written = ::write(descriptor_, left.data(), left.size());
    if (written < 0 && errno != EINTR) return false;
    left = left.subspan(std::max<ssize_t>(0, written));
  }
  return true;
}

void SolveLog::append(std::uint64_t key, const Record& record) {
  Record whole{key, record.size()};
  whole.insert(whole.end(), record.begin(), record.end());
  whole.push_back(fingerprint_of(whole));
  if (failure_.empty() && !write(whole))
    failure_ = fmt::format("the checkpoint {} lacks the last of the work, since it could not be written: {}", name_,
                           last_error());
}

}  // namespace tailwire
