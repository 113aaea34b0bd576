// Zipped KBL files, such as an .hcv. Nothing is written to disk.
#include <minizip/unzip.h>

#include <memory>

#include "host/import/drawing.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace tailwire::import {

std::string unzip_kbl(const std::filesystem::path& archive, std::size_t size) {
  constexpr std::size_t kMostExpansion = 300;  // a harness shrinks some 15 times, and a bomb 1000 times
  const std::unique_ptr<void, int (*)(unzFile)> zip(unzOpen64(archive.c_str()), unzClose);
  if (!zip) refuse("this zip archive is damaged, or cut short");
  std::vector<std::string> names;
  unz64_file_pos chosen{};
  for (int status = unzGoToFirstFile(zip.get()); status == UNZ_OK; status = unzGoToNextFile(zip.get())) {
    std::array<char, 1024> name{};
    unzGetCurrentFileInfo64(zip.get(), nullptr, name.data(), name.size() - 1, nullptr, 0, nullptr, 0);
    if (!lower(name.data()).ends_with(".kbl") || lower(name.data()).starts_with("__macosx/")) continue;
    names.push_back(quote(decode(name.data())));
    unzGetFilePos64(zip.get(), &chosen);
  }
  if (names.empty()) refuse("this archive holds no .kbl file; save a spreadsheet as CSV");
  if (names.size() > 1)
    refuse("this archive holds {} KBL files, such as {} and {}; unpack the one to import", names.size(), names[0],
           names[1]);
  const std::size_t most = std::min(limits::kImportBytes, kMostExpansion * size);
  std::string text;
  std::array<char, 1U << 16U> block{};
  int count = unzGoToFilePos64(zip.get(), &chosen) == UNZ_OK ? unzOpenCurrentFile(zip.get()) : UNZ_BADZIPFILE;
  while (count >= 0 && (count = unzReadCurrentFile(zip.get(), block.data(), block.size())) > 0) {
    text.append(block.data(), count);
    if (text.size() > most)
      refuse("{} unpacks to more than the limit of {} MiB, or of {} times its archive", names[0],
             limits::kImportBytes >> 20U, kMostExpansion);
  }
  if (count < 0 || unzCloseCurrentFile(zip.get()) != UNZ_OK)
    refuse("{} is damaged, encrypted, or packed in an unusual way; unpack it first", names[0]);
  return text;
}

}  // namespace tailwire::import
