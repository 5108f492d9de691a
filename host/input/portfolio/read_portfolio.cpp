#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <map>
#include <unordered_set>

#include <tbb/parallel_sort.h>
#include "host/base/in_parts.hpp"
#include "host/base/limits.hpp"
#include "host/base/parallel.hpp"
#include "host/expression/analyse.hpp"
#include "host/input/portfolio/check_model_point.hpp"
#include "host/input/portfolio/dated_years.hpp"
#include "host/input/study/readers.hpp"
#include "host/model/intensities.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

/// What the model points of one product must supply.
struct Needs {
  std::vector<int> columns;
  std::vector<const Formula*> with_tables;

  void add(const Formula& formula) {
    collect_columns(*formula.tree, columns);
    std::vector<const AgeTable*> tables;
    collect_tables(*formula.tree, tables);
    if (!tables.empty()) with_tables.push_back(&formula);
  }
};

/// A number of years, from its own column or else from a date.
struct YearsColumn {
  const DatedYears& kind;
  std::optional<std::size_t> own;
  std::optional<std::size_t> date;

  YearsColumn(const Records& records, const std::string& name, const Study& study)
      : kind(*DatedYears::named(name)), own(records.find(name)) {
    for (const std::string& other : kind.dates) date = date ? date : records.find(other);
    if (own || !date) {
      date.reset();
      if (name != "duration") own = records.require(name);
    } else if (!study.today && name == "duration") {
      date.reset();
    } else if (!study.today) {
      kind.refuse_without_today({study.file, 0, 0, {}});
    }
  }
};

class RowReader {
 public:
  RowReader(const Records& records, const Study& study, double parts_of_year)
      : records_(records),
        study_(study),
        parts_of_year_(parts_of_year),
        products_(names_of(study.products)),
        live_states_(study.states.begin(), study.states.begin() + study.live_states),
        id_(records.find("id")),
        state_(records.find("state")),
        product_(records.require("product")),
        age_(records, "age", study),
        term_(records, "term", study),
        duration_(records, "duration", study),
        count_(records.require("count")) {
    if (study.today) calendar_.emplace(records, *study.today);
    for (const std::string& name : study.columns)
      columns_.push_back(name == "term" ? term_.own.value_or(term_.date.value_or(0))
                                        : records.require(name));
    for (const Product& product : study.products) {
      Needs& needs = needs_.emplace_back();
      for (const Transition& transition : study.transitions) {
        needs.add(transition.intensity);
        if (transition.at_once.tree) needs.add(transition.at_once);
      }
      for (const Formula* formula : product.formulas()) needs.add(*formula);
    }
  }

  ModelPoint read(std::size_t row) const {
    records_.check(row);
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
    point.columns.resize(columns_.size());
    for (const int c : needs.columns) {
      const std::vector<std::string>& labels = study_.labels[c];
      if (study_.columns[c] != "term")
        point.columns[c] = labels.empty() ? records_.number(row, columns_[c])
                                          : choice(row, columns_[c], labels, study_.columns[c]);
    }
    read_years(row, needs, point);
    point.count = bounded(row, records_.number(row, count_), "count", limits::lives);
    if (state_ && !records_.text(row, *state_).empty()) {
      point.state = choice(row, *state_, live_states_, "starting state");
    }
    for (const int c : needs.columns) {
      if (study_.columns[c] == "term") point.columns[c] = point.term;
    }
    check_model_point(point, study_);
    return point;
  }

 private:
  double exact_years(std::size_t row, const YearsColumn& column) const {
    if (column.date && calendar_) return calendar_->years(column.kind, row, *column.date);
    return column.own ? records_.number(row, *column.own) : 0;
  }

  double rounded(double years) const {
    return parts_of_year_ > 0 ? std::round(years * parts_of_year_) / parts_of_year_ : years;
  }

  /// A duration and a term that are both half way would otherwise both be rounded up.
  double rounded_term(double term, double duration) const {
    const double whole = duration + term;
    return parts_of_year_ > 0 && term > 0 && std::abs(rounded(whole) - whole) < date_tolerance
               ? rounded(rounded(whole) - rounded(duration))
               : rounded(term);
  }

  void read_years(std::size_t row, const Needs& needs, ModelPoint& point) const {
    const auto text = [&](const YearsColumn& column) {
      return column.own || column.date
                 ? normalised(records_.text(row, column.own ? *column.own : *column.date))
                 : "";
    };
    point.age = rounded(exact_years(row, age_));
    const double duration = text(duration_).empty() ? 0 : exact_years(row, duration_);
    point.duration = bounded(row, rounded(duration), "duration", limits::years, -limits::years);
    const Life life = point.life();
    for (const Formula* formula : needs.with_tables) check_covered(life, *formula, point.place);
    bounded(row, point.age, "age", limits::age);
    point.whole_life = text(term_) == "life";
    if (!point.whole_life) {
      point.term =
          bounded(row, rounded_term(exact_years(row, term_), duration), "term", limits::years);
      return;
    }
    const std::vector<const AgeTable*> tables = life_tables(study_, &life);
    point.term = std::clamp<double>(
        tables.empty() ? limits::oldest_age - point.age : years_to_end(study_, tables, life), 0,
        limits::years - point.age);
  }

  double bounded(std::size_t row, double number, std::string_view name, double most,
                 double least = 0) const {
    if (number < least || number > most) {
      refuse(records_.place(row),
             fmt::format("{} must be from {} to {}, but is {}{}", name, least, most, number,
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
  const Study& study_;
  /// Ages, terms and durations are rounded to this many parts of a year; 0 if they are not.
  double parts_of_year_;
  std::optional<PolicyCalendar> calendar_;
  std::vector<std::string> products_;
  std::vector<std::string> live_states_;
  std::optional<std::size_t> id_, state_;
  std::size_t product_;
  YearsColumn age_, term_, duration_;
  std::size_t count_;
  std::vector<std::size_t> columns_;
  std::vector<Needs> needs_;
};

struct ReadRows {
  std::vector<ModelPoint> points;
  std::vector<std::size_t> rows;
  std::vector<std::string> faults;
  std::vector<const Formula*> causes;  ///< For each fault: the product's formula, or null.
};

ReadRows read_rows(const RowReader& reader, std::size_t first, std::size_t end) {
  ReadRows part;
  part.points.reserve(end - first);
  for (std::size_t row = first; row < end; ++row) {
    try {
      part.points.push_back(reader.read(row));
      part.rows.push_back(row);
    } catch (const FormulaFault& error) {
      part.faults.emplace_back(error.what());
      part.causes.push_back(&error.formula());
    } catch (const InputError& error) {
      part.faults.emplace_back(error.what());
      part.causes.push_back(nullptr);
    }
  }
  return part;
}

/// A formula that reads no column, or that fails for many rows, is itself the likely mistake. Only
/// its first row is kept, however many products share it.
std::vector<std::string> each_mistake_once(const std::vector<std::string>& faults,
                                           const std::vector<const Formula*>& causes) {
  constexpr int most_listed = 10;
  const auto position = [](const Formula& f) { return std::pair(f.place.line, f.place.column); };
  std::map<std::pair<int, int>, int> counts;
  for (const Formula* cause : causes) {
    if (cause != nullptr) ++counts[position(*cause)];
  }
  std::vector<std::string> kept;
  for (std::size_t n = 0; n < faults.size(); ++n) {
    const int count = causes[n] != nullptr ? counts[position(*causes[n])] : 1;
    if (count == 0) continue;
    kept.push_back(faults[n]);
    if (count == 1 || (count <= most_listed && causes[n]->tree->uses.columns)) continue;
    kept.back() += fmt::format(" (and so for {} more model points)", count - 1);
    counts[position(*causes[n])] = 0;
  }
  return kept;
}

/// Any key can be a column, so a misspelt optional one would otherwise pass unseen.
void check_keys(const Value& map, const Study& study) {
  std::vector<std::string> known{"id",         "product",      "age",   "term",
                                 "count",      "duration",     "state", "birth_date",
                                 "issue_date", "maturity_date"};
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
  // Sorted hashes show that there is no repeat far sooner than a set of a million ids does.
  std::vector<std::size_t> hashes = vector_of(study.portfolio.size(), [&](std::size_t n) {
    return std::hash<std::string>()(study.portfolio[n].id);
  });
  tbb::parallel_sort(hashes);
  if (std::adjacent_find(hashes.begin(), hashes.end()) == hashes.end()) return;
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

std::vector<std::size_t> read_portfolio(const Value& portfolio, const Records& records,
                                        Study& study) {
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
  const Value* rounding = portfolio.find("round_to");
  const Value* bad_rows = portfolio.find("bad_rows");
  const bool skips = bad_rows != nullptr && choice_of(*bad_rows, {"refuse", "skip"}, "choice") == 1;
  constexpr std::array<double, 3> parts{1, 4, 12};
  const RowReader reader(records, study,
                         rounding != nullptr
                             ? parts.at(choice_of(*rounding, {"year", "quarter", "month"}, "unit"))
                             : 0);
  std::vector<std::string> faults;
  std::vector<const Formula*> causes;
  std::vector<std::size_t> rows;
  reserve_mapped(study.portfolio, records.size());
  reserve_mapped(rows, records.size());
  in_parts(
      static_cast<int>(records.size()),
      [&](int first, int end) { return read_rows(reader, first, end); },
      [&](ReadRows& part) {
        std::ranges::move(part.points, std::back_inserter(study.portfolio));
        append(rows, part.rows);
        append(faults, part.faults);
        append(causes, part.causes);
      });
  if (!faults.empty() && (!skips || study.portfolio.empty()))
    refuse_all(each_mistake_once(faults, causes));
  for (const std::string& fault : faults) study.warnings.push_back(fault + "; the row is left out");
  if (!faults.empty())
    study.warnings.push_back(
        fmt::format("{} of the portfolio's {} rows are bad, and are not valued", faults.size(),
                    records.size()));
  warn_of_repeated_ids(study);
  const auto is_future = [&](std::size_t n) { return study.portfolio[n].years_until_issue() > 0; };
  if (!indices_where(study.portfolio.size(), is_future).empty()) hold_until_issue(study);
  return rows;
}

}  // namespace lifehedge::host
