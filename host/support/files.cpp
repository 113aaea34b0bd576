#include "host/support/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "host/support/text.hpp"

namespace tailwire {
namespace {

std::string last_error() { return std::generic_category().message(errno); }

std::string path_of_descriptor(int descriptor) { return "/proc/self/fd/" + std::to_string(descriptor); }

}  // namespace

std::string read_text(const std::filesystem::path& file, std::size_t most_bytes) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(file.c_str(), "rb"), std::fclose);
  if (!stream) refuse("cannot read {}: {}", file.string(), last_error());
  std::string bytes;
  std::array<char, 1U << 16U> block{};
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), stream.get())) {
    bytes.append(block.data(), count);
    if (bytes.size() > most_bytes) refuse("{} is larger than the limit of {} MiB", file.string(), most_bytes >> 20U);
  }
  if (std::ferror(stream.get()) != 0) refuse("cannot read {}: {}", file.string(), last_error());
  return at_place(file.string(), [&] { return decode(bytes); });
}

OutputFile::OutputFile(const std::filesystem::path& path) : path_(path) {
  struct stat existing {};
  const bool exists = ::stat(path.c_str(), &existing) == 0;
  if (exists && (!S_ISREG(existing.st_mode) || path.string().starts_with("/dev/std"))) {
    descriptor_ = ::open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
    if (descriptor_ < 0) fail();
    return;
  }
  if (exists ? ::access(path.c_str(), W_OK) != 0 : errno != ENOENT || !path.has_filename()) fail();
  if (exists) path_ = std::filesystem::canonical(path);  // a link stays a link
  open_draft();
  if (exists) ::fchmod(descriptor_, existing.st_mode & 0777U);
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
