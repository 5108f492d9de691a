#include <fmt/core.h>

#include "host/expression/analyse.hpp"
#include "host/input/study/readers.hpp"
#include "host/input/tables/age_table.hpp"

namespace lifehedge::host {
namespace {

TableFile open_table(const Fields& keys, Files& files) {
  const auto [xml, rows] = files.open(keys["file"], &keys.map(), true);
  TableFile file =
      xml.empty() ? parse_table_rows(rows, keys) : parse_xtbml(xml, files.opened.back().name);
  for (const std::string_view key : {"column", "where", "holds"}) {
    if (file.is_published && keys.find(key) != nullptr)
      refuse(keys[key].place, "this key is for a plain table; choose a published one with 'table'");
  }
  return file;
}

std::string extent_of(const AgeTable& table) {
  const std::size_t years = table.select.empty() ? 0 : table.select[0].forces.size();
  if (table.forces.empty()) return fmt::format("{} policy years, the last carried on", years);
  std::string text = fmt::format("ages {} to {}{}", table.first_age, table.last_age(),
                                 table.ends_life ? "" : " and on");
  if (years == 0) return text;
  return fmt::format("select for {} years at {} ages {} to {}, then {}", years,
                     table.by_issue_age ? "issue" : "attained", table.select.front().age,
                     table.select.back().age, text);
}

Formula table_from_file(const Value& map, const std::string& name, Files& files,
                        const Study& study) {
  const Fields keys(map, file_keys({"file", "table", "year", "rows", "column", "holds", "where",
                                    "ends_life", "improvement"}));
  const TableFile file = open_table(keys, files);
  AgeTable table = age_table_from(file, keys);
  table.name = name;
  std::string text =
      fmt::format("{}{}, from {}", file.title.empty() ? "" : in_quotes(file.title) + ", ",
                  extent_of(table), files.opened.back().name);
  if (const Value* scale = keys.find("improvement")) {
    if (!study.today)
      refuse(scale->place,
             "improvement needs to know the year; add 'valuation_date: YYYY-MM-DD' to the study");
    if (table.forces.empty()) refuse(scale->place, "a table by duration has no ages to improve");
    const Fields scale_keys(*scale, file_keys({"file", "base_year", "table", "column", "where"}));
    table.improvement =
        improvement_from(open_table(scale_keys, files), scale_keys, calendar_time(*study.today));
    text += fmt::format(", improved from {} by {}", scale_keys["base_year"].text,
                        files.opened.back().name);
  }
  return {make_table(std::make_shared<AgeTable>(std::move(table))), text, map.place};
}

Formula table_of(const Value& entry, const std::string& name, Files& files, Names& names,
                 const Study& study) {
  if (entry.kind != Value::Kind::map) return names.parse(entry);
  if (entry.find("by") == nullptr && entry.find("tables") == nullptr)
    return table_from_file(entry, name, files, study);
  const Fields fields(entry, {"by", "tables"});
  const std::vector<Value>& choices = entries_of(&fields["tables"], 100);
  if (choices.empty()) refuse(fields["tables"].place, "give a table for each value of the column");
  const Expression code = names.category(fields["by"], names_of(choices));
  Formula all{nullptr, "by " + fields["by"].text, entry.place};
  for (std::size_t n = 0; n < choices.size(); ++n) {
    const Formula choice = table_of(choices[n], name + "." + choices[n].name, files, names, study);
    all.tree = n == 0 ? choice.tree
                      : make_operation(
                            Op::choose,
                            {make_operation(Op::equal, {code, make_number(static_cast<double>(n))}),
                             choice.tree, all.tree});
    all.text += fmt::format("; {}: {}", choices[n].name, choice.text);
  }
  // The column is read even if there is only one choice, so that any other value is refused.
  if (choices.size() == 1) all.tree = make_operation(Op::choose, {code, all.tree, all.tree});
  return all;
}

}  // namespace

void read_table(const Value& entry, Files& files, Names& names, Study& study) {
  const Formula formula = table_of(entry, entry.name, files, names, study);
  names.define(entry, formula.tree);
  study.tables.push_back({entry.name, formula.text});
}

void check_covered(const Life& life, const Formula& formula, const Place& place) {
  std::vector<const AgeTable*> tables;
  collect_tables(*formula.tree, tables, &life);
  for (const AgeTable* table : tables) {
    if (const std::string fault = table->fault(life); !fault.empty()) refuse(place, fault);
  }
}

}  // namespace lifehedge::host
