// A study from the files that a harness's maker has.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace tailwire {

struct ImportOptions {
  std::string variant{};  ///< of a KBL file that has several
  bool update = false;    ///< of an existing study, replace the imported part and keep the user's own
  bool force = false;     ///< replace it whole; or with `update`, also an imported part that was edited
};

struct Import {
  int segments = 0;
  int wires = 0;           ///< those with a length; each core counts
  int most_wires = 0;      ///< in one segment
  double wire_length = 0;  ///< of all, in m
  std::vector<std::string> assumed, left_out;
};

/// Reads a KBL file, which may be zipped, or a wire list in CSV, and writes a study. Throws InputError.
Import import_harness(const std::filesystem::path& file, const std::filesystem::path& study,
                      const ImportOptions& options = {});

}  // namespace tailwire
