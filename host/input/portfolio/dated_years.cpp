#include "host/input/portfolio/dated_years.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/io/dates.hpp"

namespace lifehedge::host {

const DatedYears* DatedYears::named(std::string_view name) {
  static const std::vector<DatedYears> all{{"age", {"birth_date", "date_of_birth", "dob"}},
                                           {"duration", {"issue_date"}},
                                           {"term", {"maturity_date"}}};
  const auto found = std::ranges::find(all, name, &DatedYears::name);
  return found != all.end() ? &*found : nullptr;
}

double DatedYears::years(Date date, Date today, const Place& place) const {
  const bool is_term = name == "term";
  // The years until a policy is sold are counted as a term is, so that the two can be compared.
  if (name == "duration" && date > today) return -years_between(today, date);
  if (is_term ? date < today : date > today) {
    refuse(place, fmt::format("{} is {} the valuation date", iso_date(date),
                              is_term ? "before" : "after"));
  }
  return is_term ? years_between(today, date) : years_between(date, today);
}

void DatedYears::refuse_without_today(const Place& place) const {
  refuse(place,
         fmt::format("the portfolio gives dates instead of {}; add 'valuation_date: YYYY-MM-DD'",
                     in_quotes(name)));
}

}  // namespace lifehedge::host
