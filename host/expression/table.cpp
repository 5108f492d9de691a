#include "host/expression/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/place.hpp"

namespace lifehedge::host {
namespace {

template <class T>
const T& carried_on(const std::vector<T>& values, double position) {
  return values[static_cast<std::size_t>(
      std::clamp(position, 0.0, static_cast<double>(values.size() - 1)))];
}

double select_age(const AgeTable& table, const Life& life, double time) {
  return std::floor(snapped(life.age + (table.by_issue_age ? -life.duration : time)));
}

double select_force(const AgeTable& table, const Life& life, double time) {
  const double age = select_age(table, life, time);
  auto row = std::ranges::lower_bound(table.select, age, {}, &AgeTable::Select::age);
  if (row == table.select.end() && !table.by_issue_age) return NAN;
  if (row == table.select.end() ||
      (row != table.select.begin() && age - std::prev(row)->age <= row->age - age))
    --row;
  const double year = std::floor(snapped(life.duration + time));
  return year < static_cast<double>(row->forces.size()) || table.forces.empty()
             ? carried_on(row->forces, year)
             : NAN;
}

}  // namespace

double snapped(double years) {
  const double whole = std::floor(years + 0.5);
  return std::abs(years - whole) < 1e-11 ? whole : years;
}

double AgeTable::force(const Life& life, double time) const {
  const double age = std::floor(snapped(life.age + time));
  double found = select.empty() ? NAN : select_force(*this, life, time);
  if (std::isnan(found) || (!forces.empty() && age >= last_age() && forces.back() == certain))
    found = carried_on(forces, age - first_age);
  if (improvement.factors.empty() || found == certain) return found;
  const double factor = carried_on(carried_on(improvement.factors, age - improvement.first_age),
                                   std::floor(snapped(improvement.today + time)));
  return -std::log1p(std::max(factor * std::expm1(-found), -1 + 1e-12));
}

std::string AgeTable::fault(const Life& life) const {
  if (forces.empty()) return "";
  const double period = select.empty() ? 0 : static_cast<double>(select[0].forces.size());
  const double selected = std::max(period - life.duration, 0.0);
  const double age = select_age(*this, life, 0);
  if (ends_life && selected > 0 &&
      (age < select.front().age || (by_issue_age && age > select.back().age))) {
    return fmt::format("{} {} is outside the select ages, {} to {}, of table {}",
                       by_issue_age ? "issue age" : "age", age, select.front().age,
                       select.back().age, in_quotes(name));
  }
  if (life.age + selected < first_age)
    return fmt::format("age {} is below the first age, {}, of table {}", life.age, first_age,
                       in_quotes(name));
  if (ends_life && life.age >= last_age() + 1)
    return fmt::format("age {} is past the last age, {}, of table {}", life.age, last_age(),
                       in_quotes(name));
  return "";
}

void AgeTable::add_changes(const Life& life, double horizon, std::vector<double>& times) const {
  const auto add_yearly = [&](double now) {
    for (int next = static_cast<int>(now) + 1; next - now < horizon; ++next)
      times.push_back(next - now);
  };
  if (!forces.empty()) add_yearly(life.age);
  if (!select.empty()) add_yearly(life.duration);
  if (!improvement.factors.empty()) add_yearly(improvement.today);
}

}  // namespace lifehedge::host
