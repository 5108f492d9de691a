#include <fmt/core.h>

#include <cmath>
#include <set>

#include "host/expression/analyse.hpp"
#include "host/input/study/readers.hpp"
#include "host/input/tables/age_table.hpp"

namespace lifehedge::host {
namespace {

/// Returns the probabilities at the first age, at one in the middle, and at the last.
std::string sample_of(const std::vector<double>& forces, int first, std::string_view axis) {
  std::string text;
  for (const std::size_t n : std::set<std::size_t>{0, forces.size() / 2, forces.size() - 1}) {
    if (std::isnan(forces[n])) continue;
    text += fmt::format("{}{:.4g} at {} {}", text.empty() ? "q is " : ", ", -std::expm1(-forces[n]),
                        axis, first + static_cast<int>(n));
  }
  return text;
}

std::string extent_of(const AgeTable& table) {
  const std::size_t years = table.select.empty() ? 0 : table.select[0].forces.size();
  if (table.ultimate.empty()) return fmt::format("{} policy years, the last carried on", years);
  const AgeTable::Ultimate& rows = table.ultimate.back();
  std::string text = fmt::format("ages {} to {}{}", rows.first_age, rows.last_age(),
                                 table.ends_life ? "" : " and on");
  if (table.ultimate.size() > 1)
    text += fmt::format(", by {} from {} to {}",
                        table.by_year_of_birth ? "year of birth" : "calendar year",
                        table.first_year, table.first_year + std::ssize(table.ultimate) - 1);
  if (years == 0) return text;
  return fmt::format("select for {} year{} at {} ages {} to {}, then {}", years,
                     years > 1 ? "s" : "", table.by_issue_age ? "issue" : "attained",
                     table.select.front().age, table.select.back().age, text);
}

/// Reads the keys that say how each life reads the table, and returns them in words.
std::string read_lookup(const Fields& keys, Names& names, AgeTable& table) {
  std::string text;
  for (const std::string_view key : {"age", "age_basis"}) {
    if (keys.find(key) == nullptr) continue;
    if (table.ultimate.empty()) refuse(keys[key].place, "a table by duration has no ages");
    table.may_be_by_nearest_age = false;
  }
  if (const Value* age = keys.find("age")) {
    table.age = names.parse_fixed(*age).tree;
    text += ", at the age " + age->text;
  }
  if (const Value* basis = keys.find("age_basis")) {
    table.age_shift =
        0.5 * choice_of(*basis, {"last_birthday", "nearest_birthday", "next_birthday"}, "basis");
    text += ", by age " + basis->text.substr(0, basis->text.find('_')) + " birthday";
  }
  if (const Value* multiple = keys.find("multiple")) {
    table.multiple = names.parse_fixed(*multiple).tree;
    if (table.multiple->number < 0) refuse(multiple->place, "a multiple cannot be negative");
    text += ", times " + multiple->text;
  }
  if (const Value* within = keys.find("within_year"))
    table.is_uniform = choice_of(*within, {"constant_force", "uniform"}, "assumption") == 1;
  return text + (table.is_uniform ? ", uniform within each year" : "");
}

double today_for(const Value& key, std::string_view subject, const Study& study) {
  if (!study.today)
    refuse(key.place,
           fmt::format("{} needs to know the year; add 'valuation_date: YYYY-MM-DD' to the study",
                       subject));
  return calendar_time(*study.today);
}

Formula table_from_file(const Value& map, const std::string& name, Files& files, Names& names,
                        const Study& study) {
  const Fields keys(
      map, file_keys({"file", "table", "year", "years", "rows", "column", "age_column", "holds",
                      "year_column", "duration_column", "period", "per", "between_ages",
                      "ends_life", "improvement", "age", "age_basis", "multiple", "within_year"}));
  const TableFile file = open_table(keys, files);
  AgeTable table = age_table_from(file, keys, files);
  table.name = name;
  files.describe(table.ultimate.empty() ? sample_of(table.select[0].forces, 1, "policy year")
                                        : sample_of(table.ultimate.back().forces,
                                                    table.ultimate.back().first_age, "age"));
  std::string text =
      fmt::format("{}{}, from {}", file.title.empty() ? "" : in_quotes(file.title) + ", ",
                  extent_of(table), files.opened.back().name);
  if (table.ultimate.size() > 1 || table.by_year_of_birth) {
    table.today = today_for(keys["file"], "a table of many years", study);
    if (!table.by_year_of_birth && table.today < table.first_year)
      refuse(keys["file"].place,
             fmt::format("the table begins in {}, after the valuation date", table.first_year));
  }
  if (const Value* scale = keys.find("improvement")) {
    table.today = today_for(*scale, "improvement", study);
    if (table.ultimate.empty()) refuse(scale->place, "a table by duration has no ages to improve");
    const Fields scale_keys(*scale, file_keys({"file", "base_year", "table", "column", "age_column",
                                               "year_column", "per", "holds"}));
    table.improvement =
        improvement_from(open_table(scale_keys, files), scale_keys, table.today, files);
    text += fmt::format(", improved from {} by {}", scale_keys["base_year"].text,
                        files.opened.back().name);
  }
  text += read_lookup(keys, names, table);
  return {make_table(std::make_shared<AgeTable>(std::move(table))), text, map.place};
}

/// Reads numbers by year of age that the study itself lists. They are used as they stand, so they
/// may be forces or the parameters of a formula.
Formula table_from_list(const Value& map, const std::string& name) {
  const Fields keys(map, {"first_age", "values", "ends_life"});
  AgeTable table;
  table.name = name;
  AgeTable::Ultimate& rows = table.ultimate.emplace_back();
  rows.first_age = static_cast<int>(whole_number(keys["first_age"], 0, limits::age));
  for (const Value& value : items_of(keys["values"]))
    rows.forces.push_back(number_between(value, -1e6, 1e6));
  if (rows.last_age() > limits::age)
    refuse(keys["values"].place, fmt::format("these values reach age {}, past the limit of {}",
                                             rows.last_age(), limits::age));
  const Value* ends = keys.find("ends_life");
  table.ends_life = ends == nullptr || truth_of(*ends);
  table.is_cut_short = ends == nullptr;
  table.is_listed = true;
  const std::string text = "values for " + extent_of(table);
  return {make_table(std::make_shared<AgeTable>(std::move(table))), text, map.place};
}

Formula table_of(const Value& entry, const std::string& name, Files& files, Names& names,
                 const Study& study) {
  if (entry.kind != Value::Kind::map) return names.parse(entry);
  if (entry.find("values") != nullptr || entry.find("first_age") != nullptr)
    return table_from_list(entry, name);
  if (entry.find("by") == nullptr && entry.find("tables") == nullptr)
    return table_from_file(entry, name, files, names, study);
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
  study.tables.push_back({entry.name, formula.text, formula.tree});
}

void check_covered(const Life& life, const Formula& formula, const Place& place) {
  std::vector<const AgeTable*> tables;
  collect_tables(*formula.tree, tables, &life);
  for (const AgeTable* table : tables) {
    if (const std::string fault = table->fault(life); !fault.empty()) refuse(place, fault);
  }
}

}  // namespace lifehedge::host
