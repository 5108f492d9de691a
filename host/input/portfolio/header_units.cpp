#include "host/input/portfolio/header_units.hpp"

#include "host/input/portfolio/dated_years.hpp"
#include "host/io/words.hpp"

namespace lifehedge::host {

bool is_name_with_unit(const std::string& header, const std::string& name) {
  const Words words(header);
  const std::vector<std::string>& list = words.list();
  return (list.size() == 2 || (list.size() == 3 && list[1] == "in")) && list[0] == name &&
         words.periods_in_year();
}

double periods_in_year(const std::string& header, const std::string& name) {
  const Words words(header);
  // A singular need not be a unit, as in `Age at month end`.
  const bool is_clear = is_name_with_unit(header, name) ||
                        (!words.has_any({"year", "years"}) &&
                         words.has_any({"months", "mths", "mth", "monate", "monaten", "mois",
                                        "quarters", "weeks", "days"}));
  return DatedYears::named(name) != nullptr && is_clear ? words.periods_in_year().value_or(1) : 1;
}

bool has_unapplied_unit(const std::string& header, const std::string& name) {
  const auto has_scale = [](const Words& words) {
    return words.divisor() ||
           words.has_any({"000", "thousands", "millions", "tsd", "mio", "cents", "pence"});
  };
  if (DatedYears::named(name) != nullptr)
    return Words(header).periods_in_year().value_or(1) != periods_in_year(header, name);
  return has_scale(Words(header)) && !has_scale(Words(name));
}

}  // namespace lifehedge::host
