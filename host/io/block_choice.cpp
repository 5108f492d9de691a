#include <fmt/core.h>

#include <algorithm>

#include "host/io/blocks.hpp"
#include "host/io/fields.hpp"
#include "host/io/file_keys.hpp"
#include "host/io/words.hpp"

namespace lifehedge::host {
namespace {

/// Keeps the columns under the upper header that the key names, and those under none. Returns false
/// if it names none.
bool keep_group(const Value& choice, Block& block) {
  std::vector<std::string> groups;
  for (const std::vector<std::string>& parts : block.name_parts) {
    if (parts.size() > 1 && std::ranges::count(groups, parts[0]) == 0) groups.push_back(parts[0]);
  }
  const std::vector<std::size_t> found = matching(text_of(choice), groups);
  if (found.size() != 1) return false;
  block.own_title = groups[found[0]];
  for (std::size_t c = 0; c < block.name_parts.size(); ++c) {
    std::vector<std::string>& parts = block.name_parts[c];
    if (c == block.labels || parts.size() < 2 || parts[0] == block.own_title) continue;
    parts.clear();
    block.sheet.names[c].clear();
  }
  return true;
}

}  // namespace

std::vector<std::size_t> Block::columns_named(const std::string& name) const {
  // Letter case tells lx from Lx, and decides only if nothing else does.
  std::array<std::vector<std::size_t>, 4> by_closeness;
  for (std::size_t c = 0; c < name_parts.size(); ++c) {
    if (sheet.names[c].empty()) continue;
    if (sheet.names[c] == name) by_closeness[0].push_back(c);
    if (normalised(sheet.names[c]) == normalised(name)) by_closeness[1].push_back(c);
    if (std::ranges::count(name_parts[c], name) > 0) by_closeness[2].push_back(c);
    if (std::ranges::count(name_parts[c], normalised(name), normalised) > 0)
      by_closeness[3].push_back(c);
  }
  for (const std::vector<std::size_t>& found : by_closeness) {
    if (!found.empty()) return found;
  }
  // The parts of a name may come in any order, and a unit may be left out.
  std::vector<std::size_t> found;
  const Words wanted(name);
  for (std::size_t c = 0; c < name_parts.size() && !wanted.list().empty(); ++c) {
    const Words own(sheet.names[c]);
    if (std::ranges::all_of(wanted.list(), [&](const std::string& word) { return own.has(word); }))
      found.push_back(c);
  }
  return found;
}

std::size_t Block::column_named(const Value& name) const {
  const std::vector<std::size_t> found = columns_named(text_of(name));
  if (found.empty()) return sheet.require(name.text, name.place);
  if (found.size() == 1) return found[0];
  std::vector<std::string> options;
  options.reserve(found.size());
  for (const std::size_t c : found) options.push_back(sheet.names[c]);
  refuse(name.place,
         fmt::format("{} columns of {} are named {}; {}", found.size(), printable(sheet.file),
                     in_quotes(name.text),
                     options[0] == options[1] ? "rename all but one" : suggestion("", options)));
}

std::size_t chosen_title(const std::vector<std::string>& titles,
                         const std::vector<std::string>& longer_titles, const Value& map,
                         const Place& file_key) {
  const Value* choice = map.find("table");
  if (titles.empty()) refuse(file_key, "the file holds no table");
  if (choice == nullptr && titles.size() == 1) return 0;
  std::string options;
  for (std::size_t n = 0; n < titles.size(); ++n) {
    if (choice != nullptr && text_of(*choice) == std::to_string(n + 1)) return n;
    if (n < 40) options += fmt::format("\n  {}: {}", n + 1, printable(titles[n].substr(0, 200)));
  }
  // A small number is a position, and a large one may be a year in a title.
  if (choice != nullptr && parse_number(choice->text).value_or(1000) >= 1000) {
    std::vector<std::size_t> found = matching(choice->text, titles);
    if (found.size() != 1) found = matching(choice->text, longer_titles);
    if (found.size() == 1) return found[0];
  }
  refuse(choice != nullptr ? choice->place : file_key,
         fmt::format("the file holds {} table{}; choose one with 'table:' and its number, or words "
                     "that only it has:{}{}",
                     titles.size(), titles.size() == 1 ? "" : "s", options,
                     line_with(&map, "table", "1")));
}

Block chosen_block(std::vector<Block> blocks, const Value& map, const Place& file_key) {
  if (const Value* choice = map.find("table");
      choice != nullptr && blocks.size() == 1 && keep_group(*choice, blocks[0]))
    return std::move(blocks[0]);
  std::vector<std::string> titles;
  std::vector<std::string> longer_titles;
  for (const Block& block : blocks) {
    titles.push_back(block.own_title.empty() ? block.sheet.extent() : block.own_title);
    std::string& longer = longer_titles.emplace_back(block.sheet.title);
    for (const std::string& name : block.sheet.names) longer += " " + name;
  }
  return std::move(blocks[chosen_title(titles, longer_titles, map, file_key)]);
}

}  // namespace lifehedge::host
