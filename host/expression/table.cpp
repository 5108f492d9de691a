#include "host/expression/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/base/place.hpp"
#include "host/expression/expression.hpp"

namespace lifehedge::host {
namespace {

/// Under uniform deaths the force of a probability of 1 has no bound. This cap holds only in the
/// last two days of such a year.
constexpr double most_uniform_force = 200;

template <class T>
const T& carried_on(const std::vector<T>& values, double position) {
  return values[static_cast<std::size_t>(
      std::clamp(position, 0.0, static_cast<double>(values.size() - 1)))];
}

/// A table as one life reads it.
class TableRows {
 public:
  TableRows(const AgeTable& table, const Life& life)
      : table_(table),
        life_(table.as_read(life)),
        multiple_(table.multiple ? evaluate(*table.multiple, 0, life, {}) : 1) {}

  double age() const { return life_.age; }
  double multiple() const { return multiple_; }

  /// Today is the end of its day, so an age of 65 on 31 December 2025 is a birth in 1960.
  double year_of_birth() const {
    return std::ceil(table_.today - (life_.age - table_.age_shift) - date_tolerance) - 1;
  }

  const AgeTable::Ultimate& ultimate(double time = limits::years) const {
    if (table_.ultimate.size() == 1) return table_.ultimate[0];
    return carried_on(table_.ultimate,
                      (table_.by_year_of_birth ? year_of_birth() : year(time)) - table_.first_year);
  }

  double select_age(double time) const {
    return std::floor(snapped(life_.age + (table_.by_issue_age ? -life_.duration : time)));
  }

  /// Returns the constant force that gives the year's probability at this time.
  double yearly_force(double time) const {
    const double age = std::floor(snapped(life_.age + time));
    double found = select_force(time);
    if (!table_.ultimate.empty()) {
      const AgeTable::Ultimate& rows = ultimate(time);
      if (std::isnan(found) || (age >= rows.last_age() && rows.forces.back() == AgeTable::certain))
        found = carried_on(rows.forces, age - rows.first_age);
    }
    if (const AgeTable::Improvement& scale = table_.improvement;
        !scale.factors.empty() && found != AgeTable::certain) {
      const double factor = carried_on(carried_on(scale.factors, age - scale.first_age),
                                       year(time) - scale.first_year);
      found = -std::log1p(std::max(factor * std::expm1(-found), -1 + 1e-12));
    }
    if (multiple_ == 1) return found;
    // A product that is 1 but for rounding, as 2.5 times 0.4 may be, is 1.
    const double probability = -multiple_ * std::expm1(-found);
    return probability > 1 - 1e-14 ? AgeTable::certain : -std::log1p(-probability);
  }

  /// Returns the share of the table's year that has passed: a policy year in a select period by
  /// issue age, and otherwise a year of age.
  double share_of_year(double time) const {
    const bool is_policy_year = table_.by_issue_age && !std::isnan(select_force(time));
    const double clock = snapped((is_policy_year ? life_.duration : life_.age) + time);
    return clock - std::floor(clock);
  }

  /// Returns today, and the times before the horizon at which a new row or column may begin.
  std::vector<double> new_years(double horizon) const {
    std::vector<double> times{0};
    const auto add_yearly = [&](double now) {
      for (int next = static_cast<int>(std::floor(now)) + 1; next - now < horizon; ++next)
        times.push_back(next - now);
    };
    if (!table_.ultimate.empty()) add_yearly(life_.age);
    if (!table_.select.empty()) add_yearly(life_.duration);
    if (!table_.improvement.factors.empty() ||
        (table_.ultimate.size() > 1 && !table_.by_year_of_birth))
      add_yearly(table_.today);
    return times;
  }

  /// Returns the first time at which the year's probability is 1.
  std::optional<double> first_certain() const {
    const AgeTable::Ultimate& rows = ultimate();
    if (multiple_ == 1 && (table_.ultimate.size() == 1 || table_.by_year_of_birth)) {
      const double& own = carried_on(rows.forces, std::floor(snapped(life_.age)) - rows.first_age);
      const auto found = std::find(rows.forces.begin() + (&own - rows.forces.data()),
                                   rows.forces.end(), AgeTable::certain);
      if (found == rows.forces.end()) return std::nullopt;
      return std::max(
          static_cast<double>(rows.first_age + (found - rows.forces.begin())) - life_.age, 0.0);
    }
    std::vector<double> times = new_years(rows.last_age() + 1 - life_.age);
    times[0] = std::max(-life_.duration, 0.0);
    std::ranges::sort(times);
    for (const double time : times) {
      if (time >= -life_.duration && yearly_force(time) == AgeTable::certain) return time;
    }
    return std::nullopt;
  }

 private:
  double year(double time) const { return std::floor(snapped(table_.today + time)); }

  double select_force(double time) const {
    const std::vector<AgeTable::Select>& select = table_.select;
    if (select.empty()) return NAN;
    const double age = select_age(time);
    auto row = std::ranges::lower_bound(select, age, {}, &AgeTable::Select::age);
    if (row == select.end() && !table_.by_issue_age) return NAN;
    if (row == select.end() ||
        (row != select.begin() && age - std::prev(row)->age <= row->age - age))
      --row;
    const double year = std::floor(snapped(life_.duration + time));
    return year < static_cast<double>(row->forces.size()) || table_.ultimate.empty()
               ? carried_on(row->forces, year)
               : NAN;
  }

  const AgeTable& table_;
  Life life_;
  double multiple_;
};

}  // namespace

double snapped(double years) {
  const double whole = std::floor(years + 0.5);
  return std::abs(years - whole) < 1e-11 ? whole : years;
}

Life AgeTable::as_read(const Life& life) const {
  return {(age ? evaluate(*age, 0, life, {}) : life.age) + age_shift, life.duration, life.columns};
}

double AgeTable::force(const Life& life, double time) const {
  const TableRows rows(*this, life);
  const double yearly = rows.yearly_force(time);
  if (!is_uniform) return yearly;
  const double probability = -std::expm1(-yearly);
  return std::min(probability / (1 - rows.share_of_year(time) * probability), most_uniform_force);
}

double AgeTable::years_covered(const Life& life) const {
  const TableRows rows(*this, life);
  const double to_last_row = rows.ultimate().last_age() + 1 - rows.age();
  const std::optional<double> last_year = is_uniform ? rows.first_certain() : std::nullopt;
  return last_year ? std::min(*last_year + 1 - rows.share_of_year(*last_year), to_last_row)
                   : to_last_row;
}

std::optional<double> AgeTable::time_of_certainty(const Life& life) const {
  return is_uniform ? std::nullopt : TableRows(*this, life).first_certain();
}

std::string AgeTable::fault(const Life& life) const {
  const TableRows rows(*this, life);
  const auto table = [&] { return "table " + in_quotes(name); };
  if (!(rows.multiple() >= 0 && rows.multiple() <= limits::number))
    return fmt::format("the multiple of {} must be 0 or more, but is {}", table(), rows.multiple());
  if (ultimate.empty()) {
    const std::vector<double>& forces = select[0].forces;
    const auto missing =
        std::ranges::count_if(forces, [](double force) { return std::isnan(force); });
    if (missing == 0 || snapped(life.duration) >= static_cast<double>(missing)) return "";
    return fmt::format("duration {} is before the first policy year, {}, of {}", life.duration,
                       missing + 1, table());
  }
  const double own_age = rows.age() - age_shift;
  if (age && !(own_age >= -limits::age && own_age <= limits::age))
    return fmt::format("{} is read at {}, which is no age", table(), own_age);
  const int last_year = first_year + static_cast<int>(ultimate.size()) - 1;
  if (by_year_of_birth && (rows.year_of_birth() < first_year || rows.year_of_birth() > last_year)) {
    return fmt::format("the year of birth, {}, is outside the years, {} to {}, of {}",
                       rows.year_of_birth(), first_year, last_year, table());
  }
  const double period = select.empty() ? 0 : static_cast<double>(select[0].forces.size());
  const double selected = std::max(period - life.duration, 0.0);
  const double begins = std::max(-life.duration, 0.0);
  if (const double row = rows.select_age(begins);
      ends_life && !select.empty() && selected > 0 &&
      (row < select.front().age || (by_issue_age && row > select.back().age))) {
    return fmt::format("{} {} is outside the select ages, {} to {}, of {}",
                       by_issue_age ? "issue age" : "age", row, select.front().age,
                       select.back().age, table());
  }
  if (const int first = rows.ultimate(begins).first_age; snapped(rows.age() + selected) < first)
    return fmt::format("age {} is below the first age, {}, of {}", own_age, first, table());
  if (const int last = rows.ultimate().last_age(); ends_life && rows.age() + begins >= last + 1)
    return fmt::format("age {} is past the last age, {}, of {}", own_age + begins, last, table());
  return "";
}

void AgeTable::add_changes(const Life& life, double horizon, std::vector<double>& times) const {
  const TableRows rows(*this, life);
  std::vector<double> starts = rows.new_years(horizon);
  times.insert(times.end(), starts.begin() + 1, starts.end());
  if (!is_uniform) return;
  // The force is one over the time that is left until all would be gone. It is cut each time that
  // this has shrunk by a fifth, which keeps a Gauss rule's error near 1e-9.
  std::ranges::sort(starts);
  starts.push_back(horizon);
  for (std::size_t n = 0; n + 1 < starts.size(); ++n) {
    double left = 1 / force(life, starts[n]);
    const double all_gone = starts[n] + left;
    while (left > 1 / most_uniform_force && std::isfinite(left)) {
      left = std::max(0.8 * left, 1 / most_uniform_force);
      if (all_gone - left >= starts[n + 1]) break;
      times.push_back(all_gone - left);
    }
  }
}

}  // namespace lifehedge::host
