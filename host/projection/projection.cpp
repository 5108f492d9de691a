#include "host/projection/projection.hpp"

#include <utility>
#include <vector>

#include "host/projection/diffusion.hpp"

namespace lifehedge::host {
namespace {

std::vector<int> whole_years_to(const std::vector<double>& dates) {
  std::vector<int> years;
  years.reserve(dates.size());
  for (const double date : dates) years.push_back(static_cast<int>(date + date_tolerance));
  return years;
}

std::vector<double> gauss_times_of(const std::vector<double>& dates) {
  std::vector<double> times;
  for (std::size_t k = 0; k + 1 < dates.size(); ++k) {
    const double middle = (dates[k] + dates[k + 1]) / 2;
    const double reach = gauss_reach * (dates[k + 1] - dates[k]);
    times.insert(times.end(), {middle - reach, middle + reach});
  }
  return times;
}

}  // namespace

Projection::Projection(const Study& source, std::vector<double> grid)
    : study(source),
      dates(std::move(grid)),
      year_of_date(whole_years_to(dates)),
      gauss_times(gauss_times_of(dates)),
      central_path(source, dates) {
  for (const double date : dates) central_.push_back(central_path.at(date));
  for (int a = 0; a < size_of(study.assets); ++a) {
    const TermVolatility term(study, a);
    std::vector<double>& own = volatilities_.emplace_back(steps());
    for (int k = 0; k < steps(); ++k) own[k] = term.root_mean_square(dates[k], dates[k + 1]);
  }
}

std::vector<double> Projection::step_ends() const {
  std::vector<double> times;
  for (int k = 0; k < steps(); ++k) times.insert(times.end(), {dates[k], dates[k + 1]});
  return times;
}

}  // namespace lifehedge::host
