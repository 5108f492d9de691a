#include "host/io/package.hpp"

#include <fmt/core.h>
#include <zip.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <filesystem>

#include "host/base/limits.hpp"
#include "host/io/xml.hpp"

namespace lifehedge::host {
namespace {

/// Returns a part's name in the form in which names are compared: without percent escapes, in lower
/// case, and with forward slashes.
std::string comparable_part(std::string_view name) {
  std::string plain;
  for (std::size_t at = 0; at < name.size(); ++at) {
    unsigned char c = name[at];
    if (const char* digits = name.data() + at + 1;
        c == '%' && at + 2 < name.size() &&
        std::from_chars(digits, digits + 2, c, 16).ptr == digits + 2)
      at += 2;
    plain += c == '\\' ? '/' : static_cast<char>(std::tolower(c));
  }
  return std::filesystem::path(plain).lexically_normal().relative_path().generic_string();
}

}  // namespace

Package::Package(std::string_view bytes, Place place)
    : place_(std::move(place)), archive_(nullptr, zip_discard) {
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  if (source != nullptr) archive_.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
  if (!archive_) zip_source_free(source);
}

bool Package::load(const std::string& part, pugi::xml_document& document) const {
  const std::string wanted = comparable_part(part);
  zip_int64_t index = archive_ ? zip_get_num_entries(archive_.get(), 0) : 0;
  while (--index >= 0) {
    const char* name = zip_get_name(archive_.get(), index, 0);
    if (name != nullptr && comparable_part(name) == wanted) break;
  }
  if (index < 0) return false;
  const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file(
      zip_fopen_index(archive_.get(), index, 0), zip_fclose);
  std::string bytes;
  std::array<char, 1U << 16U> chunk{};
  zip_int64_t count = -1;
  while (file && (count = zip_fread(file.get(), chunk.data(), chunk.size())) > 0) {
    bytes.append(chunk.data(), count);
    if (bytes.size() > limits::data_bytes)
      refuse(place_, fmt::format("a sheet unpacks to over {} MiB; save it as CSV",
                                 limits::data_bytes >> 20U));
  }
  if (count < 0 || !document.load_buffer(bytes.data(), bytes.size(),
                                         pugi::parse_default | pugi::parse_ws_pcdata_single))
    refuse(place_, fmt::format("the workbook is damaged in {}; save it again", printable(part)));
  return true;
}

std::vector<Package::Relationship> Package::relationships(const std::string& part) const {
  const std::size_t name_begins = part.find_last_of("/\\") + 1;
  const std::string folder = part.substr(0, name_begins);
  pugi::xml_document document;
  load(folder + "_rels/" + part.substr(name_begins) + ".rels", document);
  std::vector<Relationship> found;
  for (const pugi::xml_node link : children(document.document_element(), "Relationship")) {
    if (std::string_view(link.attribute("TargetMode").value()) == "External") continue;
    const std::string type = link.attribute("Type").value();
    const std::string target = link.attribute("Target").value();
    found.push_back({link.attribute("Id").value(), type.substr(type.rfind('/') + 1),
                     target.starts_with('/') ? target : folder + target});
  }
  return found;
}

}  // namespace lifehedge::host
