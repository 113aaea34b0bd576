#include "host/support/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <optional>
#include <system_error>
#include <tuple>

#include "host/support/text.hpp"

namespace tailwire {
namespace {

std::string path_of_descriptor(int descriptor) { return "/proc/self/fd/" + std::to_string(descriptor); }

/// The N of /dev/fd/N and its other spellings.
std::optional<int> descriptor_named(const std::filesystem::path& path) {
  std::error_code unknown;
  const std::string name = path.filename().string();
  const bool is_number = !name.empty() && name.size() < 10 && std::all_of(name.begin(), name.end(), is_digit);
  if (!is_number || !std::filesystem::equivalent(path.parent_path(), "/dev/fd", unknown)) return std::nullopt;
  return std::stoi(name);
}

/// Where symbolic links lead, whether or not a file is there; but no further than to one of the process's descriptors.
std::filesystem::path follow_links(std::filesystem::path path) {
  constexpr int kMostLinks = 40;  // as the kernel has it, which then reports the loop
  std::error_code unknown;
  for (int link = 0; link < kMostLinks && !descriptor_named(path) && std::filesystem::is_symlink(path, unknown); ++link)
    path = path.parent_path() / std::filesystem::read_symlink(path, unknown);
  return path;
}

}  // namespace

std::string last_error() { return std::generic_category().message(errno); }

std::string read_bytes(const std::filesystem::path& file, std::size_t most_bytes) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(file.c_str(), "rb"), std::fclose);
  if (!stream) refuse("cannot read {}: {}", file.string(), last_error());
  std::string bytes;
  std::array<char, 1U << 16U> block{};
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), stream.get())) {
    bytes.append(block.data(), count);
    if (bytes.size() > most_bytes) refuse("{} is larger than the limit of {} MiB", file.string(), most_bytes >> 20U);
  }
  if (std::ferror(stream.get()) != 0) refuse("cannot read {}: {}", file.string(), last_error());
  return bytes;
}

std::string read_text(const std::filesystem::path& file, std::size_t most_bytes) {
  const std::string bytes = read_bytes(file, most_bytes);
  return at_place(file.string(), [&] { return decode(bytes); });
}

OutputFile::OutputFile(const std::filesystem::path& path) : path_(follow_links(path)) {
  struct stat existing {};
  const bool exists = ::stat(path_.c_str(), &existing) == 0;
  // A copy of an open descriptor shares its position, so that other output to it is neither lost nor overwritten.
  const std::optional<int> open_already = descriptor_named(path_);
  if (open_already || (exists && !S_ISREG(existing.st_mode))) {
    descriptor_ = open_already ? ::fcntl(*open_already, F_DUPFD_CLOEXEC, 0)
                               : ::open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
    if (descriptor_ < 0) fail();
    return;
  }
  if (exists ? ::access(path_.c_str(), W_OK) != 0 : errno != ENOENT || !path_.has_filename()) fail();
  open_draft();
  if (!exists) return;
  // Only root may give a file away; another user can at best keep its group.
  if (::fchown(descriptor_, existing.st_uid, existing.st_gid) != 0)
    std::ignore = ::fchown(descriptor_, ::geteuid(), existing.st_gid);
  ::fchmod(descriptor_, existing.st_mode & 0777U);
}

/// The draft has no name where the file system allows it, so that not even SIGKILL leaves one behind.
void OutputFile::open_draft() {
  const std::filesystem::path folder = std::filesystem::absolute(path_).parent_path();
  draft_ = folder / fmt::format(".{}.{}.part", path_.filename().string().substr(0, 200), ::getpid());
#ifdef O_TMPFILE
  if (::access("/proc/self/fd", F_OK) == 0)
    descriptor_ = ::open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
#endif
  if (descriptor_ >= 0) return;
  descriptor_ = ::open(draft_.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail();
  named_ = true;
}

OutputFile::~OutputFile() {
  ::close(descriptor_);
  if (named_) ::unlink(draft_.c_str());
}

void OutputFile::write(std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = ::write(descriptor_, text.data(), text.size());
    if (written < 0 && errno != EINTR) fail();
    if (written > 0) text.remove_prefix(static_cast<std::size_t>(written));
  }
}

void OutputFile::commit() {
  if (draft_.empty()) return;
  if (::fsync(descriptor_) != 0) fail();
  if (!named_ &&
      ::linkat(AT_FDCWD, path_of_descriptor(descriptor_).c_str(), AT_FDCWD, draft_.c_str(), AT_SYMLINK_FOLLOW) != 0) {
    fail();
  }
  named_ = true;
  if (std::rename(draft_.c_str(), path_.c_str()) != 0) fail();
  named_ = false;
}

void OutputFile::fail() const {
  const std::string cause = last_error();
  refuse("cannot write {}: {}", path_.string(), cause);
}

}  // namespace tailwire
