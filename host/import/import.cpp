// The imported study: a head with all that is assumed, which is the user's, and below a mark the harness itself.
#include "tailwire/import.hpp"

#include <algorithm>
#include <boost/crc.hpp>

#include "host/import/drawing.hpp"
#include "host/support/files.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

constexpr std::string_view kImportMark =
    "# ---- Imported below. `tailwire import --update` replaces it, so make changes above. Checksum ";

constexpr std::string_view kHead =
    R"(# The file holds none of what follows here. Each value is a guess, with a spread to match; put in what you know.
title = "An imported harness"

[variables]
clearance = {{ distribution = "lognormal", mean = "2.5 cm", cov = "50 %", min = "3 mm", max = "10 cm" }}  # under every bundle
pin_resistance = {{ distribution = "loguniform", min = "10 ohm", max = "10 kohm" }}  # one value for all pins
pin_capacitance = {{ distribution = "loguniform", min = "20 pF", max = "2 nF" }}
bond = {{ distribution = "uniform", min = "10 nH", max = "80 nH" }}  # of a ring terminal or a pigtail
pitch = {{ distribution = "uniform", min = "20 mm", max = "45 mm" }}
permittivity = {{ distribution = "uniform", min = 2.3, max = 4 }}  # from polyethylene to PVC; a fixed value is faster
theta = {{ distribution = "uniform", min = "0 deg", max = "90 deg" }}
phi = {{ distribution = "uniform", min = "0 deg", max = "360 deg" }}
psi = {{ distribution = "uniform", min = "0 deg", max = "90 deg" }}

[types.wire]
conductivity = "copper"
strands = 19
insulation = {{ permittivity = "permittivity", loss_tangent = 0.02 }}

[types.braid]
shield = {{ resistance = "20 mohm/m", transfer_inductance = "1 nH/m" }}
insulation = {{ permittivity = "permittivity" }}

# The last rule that matches a pin gives its load. Add one for a connector, as in match = "X1:*".
[[ends]]
match = "*"
load = {{ resistance = "pin_resistance", capacitance = "pin_capacitance", topology = "parallel" }}
{}
# To change one imported value and keep that over an update, name its key here as for --set.
[edits]

# The test, and what must not happen in it. Replace both with yours.
[plane_wave]
amplitude = "30 V/m"
theta = "theta"
phi = "phi"
polarization = "psi"

[frequency]
start = "1 MHz"
stop = "100 MHz"
points = 64
spacing = "log"

[[limits]]
name = "first pin"
voltage = "{}"
above = "3 V"

)";

std::string head_for(const std::string& tables, const import::Drawing& drawing) {
  std::string bonds;
  for (const std::string kind : {"ring", "shield"}) {
    if (tables.find("_pin = \"" + kind + ":") != std::string::npos)
      bonds += "\n[[ends]]\nmatch = \"" + kind + ":*\"\nload = { resistance = \"5 mohm\", inductance = \"bond\" }\n";
  }
  const auto is_pin = [&](int contact) { return drawing.contacts[contact].kind == import::Contact::Kind::pin; };
  const auto probed = std::ranges::find_if(
      drawing.wires, [&](const import::Wire& wire) { return is_pin(wire.contacts[1]) && !wire.is_shield; });
  return fmt::format(kHead, bonds, (probed != drawing.wires.end() ? *probed : drawing.wires[0]).name + ".far");
}

/// Blind to blanks and line ends, which editors change.
std::string checksum_of(std::string_view text) {
  boost::crc_32_type sum;
  for (const char c : text) {
    if (static_cast<unsigned char>(c) > ' ') sum.process_byte(c);
  }
  return fmt::format("{:08x}", sum.checksum());
}

std::string head_of_existing(const std::filesystem::path& study, bool force) {
  const std::string text = read_text(study, limits::kStudyBytes);
  const std::size_t mark = text.find(kImportMark);
  if (mark == std::string::npos) refuse("{} has no imported part to update", study.string());
  const std::string_view rest = std::string_view(text).substr(mark + kImportMark.size());
  if (!force && !rest.starts_with(checksum_of(rest.substr(std::min(rest.find('\n'), rest.size())))))
    refuse(
        "{} was edited below its mark, and an update would lose that; move the change above the mark, then add --force",
        study.string());
  return text.substr(0, mark);
}

std::vector<std::string> sentences_of(const std::map<std::string, std::vector<std::string>>& remarks) {
  constexpr std::size_t kMostNamed = 8;
  std::vector<std::string> sentences;
  for (const auto& [remark, names] : remarks) {
    std::vector<std::string> named;
    for (std::size_t k = 0; k < std::min(names.size(), kMostNamed); ++k) named.push_back(quote(names[k]));
    sentences.push_back(remark + (names.empty() ? "" : ": " + join(named, ", ")) +
                        (names.size() > kMostNamed ? fmt::format(" and {} more", names.size() - kMostNamed) : ""));
  }
  return sentences;
}

import::Drawing drawing_in(const std::filesystem::path& file, std::string bytes, const std::string& variant){
    if (bytes.starts_with("PK\3\4")) bytes = import::unzip_kbl(file, bytes.size());
std::string text = decode(bytes);
if (trim(text).starts_with('<')) return import::read_kbl(std::move(text), variant);
if (!variant.empty()) refuse("a wire list has no variants");
return import::read_wire_list(text);
}

Import figures_of(const import::Drawing& drawing) {
  Import figures;
  figures.segments = static_cast<int>(drawing.stretches.size());
  figures.wires = static_cast<int>(drawing.wires.size());
  std::vector<int> passing(drawing.stretches.size());
  for (const import::Wire& wire : drawing.wires) {
    for (const int stretch : wire.stretches) {
      figures.most_wires = std::max(figures.most_wires, ++passing[stretch]);
      figures.wire_length += drawing.stretches[stretch].length;
    }
  }
  if (figures.most_wires > static_cast<int>(limits::kConductors))
    refuse("a bundle has {} wires, beyond the limit of {}", figures.most_wires, limits::kConductors);
  return figures;
}

}  // namespace

Import import_harness(const std::filesystem::path& file, const std::filesystem::path& study,
                      const ImportOptions& options) {
  std::error_code unknown;
  if (std::filesystem::equivalent(file, study, unknown))
    refuse("{} is the file to import; give the study another name", study.string());
  if (std::filesystem::is_regular_file(study, unknown) && !options.update && !options.force)
    refuse("{} is already there; --update renews its imported part and keeps your edits, and --force replaces it",
           study.string());
  const std::string kept_head = options.update ? head_of_existing(study, options.force) : "";
  OutputFile output(study);
  std::string bytes = read_bytes(file, limits::kImportBytes);
  return at_place(file.string(), [&] {
    import::Drawing drawing = drawing_in(file, std::move(bytes), options.variant);
    tidy_route(drawing);
    Import figures = figures_of(drawing);
    const std::string tables = harness_tables(drawing);
    drawing.assumed["Heights, loads, pitch, insulation and braids are the guesses at the top of the study"];
    drawing
        .assumed["The route is seen from above, with each segment straight at its true length, and the wires packed"];
    for (const import::Contact& contact : drawing.contacts) {
      if (contact.kind == import::Contact::Kind::ring_terminal)
        drawing.assumed["Ring terminals are bonded to the ground"].push_back(contact.name);
    }
    figures.assumed = sentences_of(drawing.assumed);
    figures.left_out = sentences_of(drawing.left_out);
    std::string body = fmt::format("# From {}{}.\n", quote(file.filename().string()),
                                   options.variant.empty() ? "" : ", variant " + quote(options.variant));
    for (const std::string& sentence : figures.assumed) body += "# Assumed. " + sentence + ".\n";
    for (const std::string& sentence : figures.left_out) body += "# Left out. " + sentence + ".\n";
    body += "\n" + tables;
    if (body.size() + kHead.size() > limits::kStudyBytes)
      refuse("its study would exceed the limit of {} MiB", limits::kStudyBytes >> 20U);
    output.write(fmt::format("{}{}{}\n{}", options.update ? kept_head : head_for(tables, drawing), kImportMark,
                             checksum_of(body), body));
    output.commit();
    return figures;
  });
}

}  // namespace tailwire
