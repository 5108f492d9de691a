#include "host/projection/projection.hpp"

#include <utility>
#include <vector>

namespace lifehedge::host {
namespace {

std::vector<int> whole_years_to(const std::vector<double>& dates) {
  std::vector<int> years;
  years.reserve(dates.size());
  for (const double date : dates) years.push_back(static_cast<int>(date + date_tolerance));
  return years;
}

}  // namespace

Projection::Projection(const Study& source, std::vector<double> grid)
    : study(source),
      dates(std::move(grid)),
      year_of_date(whole_years_to(dates)),
      central_path(source, dates) {
  for (const double date : dates) central_.push_back(central_path.at(date));
}

std::vector<double> Projection::step_ends() const {
  std::vector<double> times;
  for (int k = 0; k < steps(); ++k) times.insert(times.end(), {dates[k], dates[k + 1]});
  return times;
}

}  // namespace lifehedge::host
