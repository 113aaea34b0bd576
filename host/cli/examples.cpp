// example and schema: what the program carries for writing a study.
#include <nlohmann/json.hpp>

#include "host/cli/commands.hpp"
#include "host/report/json.hpp"
#include "host/report/page.hpp"
#include "host/report/schema.hpp"
#include "host/study/document.hpp"
#include "host/support/embedded.hpp"
#include "host/support/files.hpp"

namespace tailwire {
namespace {

constexpr std::string_view kStudyEnding = ".toml";

/// The names of the studies, which are their files' without the ending.
std::vector<std::string> example_names() {
  std::vector<std::string> names;
  for (const embedded::File& file : embedded::examples()) {
    if (file.name.ends_with(kStudyEnding))
      names.emplace_back(file.name.substr(0, file.name.size() - kStudyEnding.size()));
  }
  return names;
}

void list_examples(const Invocation& invocation) {
  Json json = json_header();
  TextTable table{{"example", "study"}};
  for (const std::string& name : example_names()) {
    const std::string title = parse_document(example_text(name), name).need("title").string();
    json["examples"].push_back({{"name", name}, {"title", title}});
    table.push_back({name, title});
  }
  invocation.console.print(
      invocation.arguments.json
          ? json_text(json)
          : text_of(table) +
                "\n`tailwire example NAME` writes one here, and `tailwire example all` writes all into examples/.\n");
}

/// A study, and the data files that it names.
std::vector<embedded::File> files_of_example(const std::string& name) {
  const std::string_view text = example_text(name);
  std::vector<embedded::File> files;
  for (const embedded::File& file : embedded::examples()) {
    const bool is_named =
        !file.name.ends_with(kStudyEnding) && text.find(fmt::format("\"{}\"", file.name)) != std::string_view::npos;
    if (file.text.data() == text.data() || is_named) files.push_back(file);
  }
  return files;
}

/// Nothing is written if any of the files would replace one that differs.
std::vector<std::string> write_files(std::span<const embedded::File> files, const std::filesystem::path& folder) {
  std::error_code unknown;
  for (const embedded::File& file : files) {
    const std::filesystem::path path = folder / file.name;
    if (std::filesystem::exists(path, unknown) && (std::filesystem::file_size(path, unknown) != file.text.size() ||
                                                   read_text(path, file.text.size()) != decode(file.text)))
      refuse("{} is already there, and differs from the example; move it, or work in another folder", path.string());
  }
  if (!folder.empty()) std::filesystem::create_directory(folder, unknown);
  std::vector<std::string> written;
  for (const embedded::File& file : files) {
    OutputFile output(written.emplace_back((folder / file.name).string()));
    output.write(file.text);
    output.commit();
  }
  return written;
}

}  // namespace

std::string_view example_text(const std::string& name) {
  for (const embedded::File& file : embedded::examples()) {
    if (file.name == name || file.name == name + std::string(kStudyEnding)) return file.text;
  }
  refuse("there is no example {}; {}", quote(name), suggestion(name, example_names()));
}

ExitStatus example_command(const Invocation& invocation) {
  const std::string& name = invocation.arguments.file;
  if (name.empty()) {
    list_examples(invocation);
    return kDone;
  }
  const std::vector<std::string> written =
      name == "all" ? write_files(embedded::examples(), "examples") : write_files(files_of_example(name), "");
  Json json = json_header();
  json["files"] = written;
  invocation.console.print(invocation.arguments.json ? json_text(json) : "Wrote " + join(written, ", ") + ".\n");
  return kDone;
}

ExitStatus schema_command(const Invocation& invocation) {
  invocation.console.print(study_schema());
  return kDone;
}

}  // namespace tailwire
