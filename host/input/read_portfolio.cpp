#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "host/expression/analyse.hpp"
#include "host/input/sections.hpp"
#include "host/limits.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

/// Where `term: life` ends if no table has a last age.
constexpr double oldest_age = 130;
constexpr std::size_t most_faults_listed = 20;

/// What the model points of one product must supply.
struct Needs {
  std::vector<int> columns;
  std::vector<const AgeTable*> tables;

  void add(const Formula& formula) {
    collect_columns(*formula.tree, columns);
    collect_tables(*formula.tree, tables);
  }
};

class RowReader {
 public:
  RowReader(const Records& records, const Study& study)
      : records_(records),
        products_(names_of(study.products)),
        live_states_(study.states.begin(), study.states.begin() + study.live_states),
        id_(records.find("id")),
        duration_(records.find("duration")),
        state_(records.find("state")),
        product_(records.require("product")),
        age_(records.require("age")),
        term_(records.require("term")),
        count_(records.require("count")) {
    for (const std::string& name : study.columns) columns_.push_back(records.require(name));
    for (const Product& product : study.products) {
      Needs& needs = needs_.emplace_back();
      for (const Transition& transition : study.transitions) needs.add(transition.intensity);
      for (const Payment& payment : product.payments) needs.add(payment.amount);
    }
    const std::vector<const AgeTable*> tables = life_tables(study);
    if (!tables.empty()) end_of_life_ = limits::years;
    for (const AgeTable* table : tables)
      end_of_life_ = std::min(end_of_life_, table->last_age() + 1.0);
  }

  ModelPoint read(std::size_t row) const {
    ModelPoint point;
    point.place = records_.place(row);
    point.id = id_ ? records_.text(row, *id_) : std::to_string(row + 1);
    if (point.id.empty()) refuse(point.place, "'id' is empty; give every model point one");
    const std::string label = row > 0 && row + 1 == records_.size() ? normalised(point.id) : "";
    if (point.place.key.empty() &&
        (label == "total" || label == "totals" || label == "grand_total")) {
      refuse(point.place,
             "this looks like a row of totals, which would be valued too; remove it or rename it");
    }
    point.product = choice(row, product_, products_, "product");
    const Needs& needs = needs_[point.product];
    point.age = records_.number(row, age_);
    check_age(point.age, needs.tables, point.place);
    point.age = bounded(row, age_, "age", limits::age);
    point.whole_life = normalised(records_.text(row, term_)) == "life";
    point.term = point.whole_life ? std::max(end_of_life_ - point.age, 0.0)
                                  : bounded(row, term_, "term", limits::years);
    point.count = bounded(row, count_, "count", limits::lives);
    if (duration_ && !records_.text(row, *duration_).empty()) {
      point.duration = bounded(row, *duration_, "duration", limits::years);
    }
    if (state_ && !records_.text(row, *state_).empty()) {
      point.state = choice(row, *state_, live_states_, "starting state");
    }
    point.columns.resize(columns_.size());
    for (const int column : needs.columns) {
      const std::size_t source = columns_[column];
      point.columns[column] = source == term_ ? point.term : records_.number(row, source);
    }
    return point;
  }

 private:
  double bounded(std::size_t row, std::size_t column, std::string_view name, double most) const {
    const double number = records_.number(row, column);
    if (number < 0 || number > most) {
      refuse(records_.place(row),
             fmt::format("{} must be from 0 to {}, but is {}{}", name, most, number,
                         name == "term" && number > 0 ? "; write 'life' for whole life" : ""));
    }
    return number;
  }

  int choice(std::size_t row, std::size_t column, const std::vector<std::string>& names,
             std::string_view what) const {
    const std::string text = records_.text(row, column);
    auto found = std::ranges::find(names, text);
    const auto alike = [&](const std::string& name) {
      return normalised(name) == normalised(text);
    };
    if (found == names.end() && std::ranges::count_if(names, alike) == 1) {
      found = std::ranges::find_if(names, alike);
    }
    if (found == names.end()) {
      refuse(records_.place(row),
             fmt::format("unknown {} {}; {}", what, in_quotes(text), suggestion(text, names)));
    }
    return static_cast<int>(found - names.begin());
  }

  const Records& records_;
  std::vector<std::string> products_;
  std::vector<std::string> live_states_;
  std::optional<std::size_t> id_, duration_, state_;
  std::size_t product_, age_, term_, count_;
  std::vector<std::size_t> columns_;
  std::vector<Needs> needs_;
  double end_of_life_ = oldest_age;
};

/// Any key can be a column, so a misspelt optional one would otherwise pass unseen.
void check_keys(const Value& map, const Study& study) {
  std::vector<std::string> known{"id", "product", "age", "term", "count", "duration", "state"};
  known.insert(known.end(), study.columns.begin(), study.columns.end());
  for (const Value& entry : map.items) {
    if (std::ranges::find(known, entry.name) != known.end()) continue;
    const std::string meant = nearest(entry.name, known);
    if (!meant.empty() && map.find(meant) == nullptr) {
      refuse(key_place(map, entry),
             fmt::format("unknown key {}, which no expression uses; did you mean {}?",
                         in_quotes(entry.name), in_quotes(meant)));
    }
  }
}

void warn_of_repeated_ids(Study& study) {
  std::unordered_set<std::string_view> ids;
  for (const ModelPoint& point : study.portfolio) {
    if (ids.insert(point.id).second) continue;
    study.warnings.push_back(
        located(point.place, fmt::format("id {} is repeated, and every row that has it is valued",
                                         in_quotes(point.id))));
    return;
  }
}

}  // namespace

void read_portfolio(const Value& portfolio, const Records& records, Study& study) {
  if (records.size() > limits::model_points) {
    refuse(portfolio.place, fmt::format("{} model points are over the limit of {}; split the book",
                                        records.size(), limits::model_points));
  }
  if (portfolio.kind == Value::Kind::list) {
    for (const Value& item : portfolio.items) check_keys(item, study);
  } else {
    if (const Value* columns = portfolio.find("columns")) check_keys(*columns, study);
    if (const Value* product = portfolio.find("product")) {
      choice_of(*product, names_of(study.products), "product");
    }
  }
  const RowReader reader(records, study);
  std::string faults;
  std::size_t count = 0;
  study.portfolio.reserve(records.size());
  for (std::size_t row = 0; row < records.size(); ++row) {
    try {
      study.portfolio.push_back(reader.read(row));
    } catch (const InputError& error) {
      if (++count <= most_faults_listed) faults.append(count > 1 ? "\n" : "").append(error.what());
    }
  }
  if (count > most_faults_listed)
    faults += fmt::format("\nand {} more bad rows", count - most_faults_listed);
  if (count > 0) throw InputError(faults);
  warn_of_repeated_ids(study);
}

}  // namespace lifehedge::host
