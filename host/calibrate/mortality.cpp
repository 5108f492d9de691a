#include <fmt/format.h>

#include <cmath>
#include <numeric>
#include <span>

#include "host/base/vectors.hpp"
#include "host/calibrate/calibration.hpp"
#include "host/calibrate/fitted_study.hpp"
#include "host/calibrate/insured.hpp"
#include "host/calibrate/mortality_models.hpp"

namespace lifehedge::host {
namespace {

/// A random walk with drift through a yearly index, in which years may be missing.
struct RandomWalk {
  double drift = 0;
  double volatility = 0;
  std::vector<double> shocks;  ///< Each change less its drift, scaled to one year.

  explicit RandomWalk(const Calibration::Curve& index)
      : drift((index.estimates.back() - index.estimates.front()) /
              (index.at.back() - index.at.front())) {
    for (std::size_t n = 1; n < index.at.size(); ++n) {
      const double years = index.at[n] - index.at[n - 1];
      shocks.push_back((index.estimates[n] - index.estimates[n - 1] - drift * years) /
                       std::sqrt(years));
    }
    volatility = std::sqrt(covariance(*this));
  }
  double freedom() const { return size_of(shocks) - 1; }
  double covariance(const RandomWalk& other) const {
    return std::inner_product(shocks.begin(), shocks.end(), other.shocks.begin(), 0.0) / freedom();
  }
};

/// Adds an index's parameters, and returns its line of the study. A year's index stands for the
/// middle of that year, so today is half a year's drift later than the last.
std::string add_walk(const Calibration::Curve& index, Calibration& calibration) {
  const RandomWalk walk(index);
  calibration.parameters.push_back(
      {index.name + ".drift", walk.drift,
       walk.volatility / std::sqrt(index.at.back() - index.at.front())});
  calibration.parameters.push_back({index.name + ".volatility", walk.volatility,
                                    walk.volatility / std::sqrt(2 * walk.freedom())});
  // The errors of the estimates add twice their variance to that of the yearly changes.
  const double noise = 2 *
                       std::inner_product(index.std_errors.begin(), index.std_errors.end(),
                                          index.std_errors.begin(), 0.0) /
                       size_of(index.at);
  if (const double share = noise / (walk.volatility * walk.volatility); share > 0.5) {
    calibration.warnings.push_back(
        fmt::format("chance in the deaths accounts for about {:.0f}% of the variance of {}'s "
                    "yearly changes, so its volatility is overstated; "
                    "fit more ages or a larger population",
                    100 * std::min(share, 1.0), index.name));
  }
  return fmt::format(
      "  {}: {{process: random_walk, initial: {:.7g}, drift: {:.7g}, volatility: {:.7g}}}\n",
      index.name, index.estimates.back() + walk.drift / 2, walk.drift, walk.volatility);
}

std::string add_correlation(const Calibration::Curve& level, const Calibration::Curve& slope,
                            Calibration& calibration) {
  const RandomWalk first(level);
  const RandomWalk second(slope);
  const double scale = first.volatility * second.volatility;
  const double rho = scale > 0 ? std::clamp(first.covariance(second) / scale, -1.0, 1.0) : 0;
  calibration.parameters.push_back(
      {"correlation", rho, (1 - rho * rho) / std::sqrt(first.freedom())});
  return fmt::format("\ncorrelations:\n  - [{}, {}, {:.6g}]\n", level.name, slope.name, rho);
}

/// Gives each age of a group that group's estimate.
Calibration::Curve for_each_age(const Calibration::Curve& curve, const DeathRates& rates) {
  Calibration::Curve each{curve.name, curve.axis, {}};
  for (std::size_t n = 0; n < curve.at.size(); ++n) {
    for (int age = curve.at[n]; age <= rates.group_of(curve.at[n]).last; ++age) {
      each.at.push_back(age);
      each.estimates.push_back(curve.estimates[n]);
    }
  }
  return each;
}

std::string listed_table(const Calibration::Curve& curve) {
  std::string text =
      fmt::format("  {}:\n    first_age: {}\n    values: [", curve.name, curve.at.front());
  for (std::size_t n = 0; n < curve.at.size(); ++n)
    text += fmt::format("{}{:.7g}",
                        n == 0       ? ""
                        : n % 6 == 0 ? ",\n             "
                                     : ", ",
                        curve.estimates[n]);
  return text + "]\n";
}

std::optional<double> estimate_at(const Calibration::Curve& curve, int at) {
  const auto found = std::ranges::find(curve.at, at);
  return found == curve.at.end() ? std::nullopt
                                 : std::optional(curve.estimates[found - curve.at.begin()]);
}

/// Returns each year's observed and fitted death rate, as a mean in which all ages count alike.
Calibration::Comparison yearly_rates(const DeathCells& cells) {
  Calibration::Comparison series{"population", {}};
  for (const int year : axis_of(cells, &Calibration::Cell::year)) {
    const std::span ages(std::ranges::lower_bound(cells, year, {}, &Calibration::Cell::year),
                         std::ranges::upper_bound(cells, year, {}, &Calibration::Cell::year));
    Calibration::Point& point =
        series.points.emplace_back(Calibration::Point{std::to_string(year)});
    for (const Calibration::Cell& cell : ages) {
      point.observed += cell.deaths / cell.exposure / static_cast<double>(ages.size());
      point.fitted += cell.fitted / cell.exposure / static_cast<double>(ages.size());
    }
  }
  return series;
}

}  // namespace

Calibration calibrate_mortality(MortalityModel model, const FactorsRequest& request) {
  const bool is_cbd = model == MortalityModel::cbd;
  Files files = files_with(request.find_frame);
  const DeathRates rates = read_death_rates(request.population, files);
  Calibration calibration{{}, {}, {}, files.warnings};
  if (!request.table.empty())
    calibration.warnings.emplace_back(
        "--table is not used, as this model fits each age's mortality itself");
  const DeathCells cells =
      cells_to_fit(model, rates, request.ages, request.years, calibration.warnings);
  const std::vector<int> each_age = axis_of(cells, &Calibration::Cell::age);
  const Years ages{each_age.front(), rates.group_of(each_age.back()).last};
  const Years years{cells.front().year, cells.back().year};
  const double central_age = (ages.first + ages.last) / 2.0;
  const Calibration::Deaths& fit = calibration.deaths.emplace(
      is_cbd ? fit_cbd(cells, (each_age.front() + each_age.back()) / 2.0, rates.file)
             : fit_lee_carter(cells, rates.file));
  calibration.series.push_back(yearly_rates(fit.cells));

  std::vector<Calibration::Curve> curves = fit.curves;
  for (Calibration::Curve& curve : curves) {
    if (curve.axis == "age") curve = for_each_age(curve, rates);
  }
  const int age = std::max(ages.first, std::min(65, ages.last - 19));
  FittedMortality mortality{years.last + 1, "", "", "", age, std::min(ages.last - age, 25)};
  mortality.population =
      is_cbd ? fmt::format("log(1 + exp(kappa1 + kappa2 * (floor(age) - {:g})))", central_age)
             : "exp(a + b * kappa)";
  mortality.insured = mortality.population;
  for (const Calibration::Curve& curve : curves)
    mortality.factors += curve.axis == "year" ? add_walk(curve, calibration) : "";
  const std::string correlation = is_cbd ? add_correlation(curves[0], curves[1], calibration) : "";

  const FittedForce force = [&](int year, int at_age) -> std::optional<double> {
    const std::optional<double> last = estimate_at(curves.back(), year);
    if (!last || !ages.holds(at_age)) return std::nullopt;
    if (is_cbd)
      return std::log1p(
          std::exp(estimate_at(curves[0], year).value_or(0) + *last * (at_age - central_age)));
    return std::exp(curves[0].estimates[at_age - ages.first] +
                    curves[1].estimates[at_age - ages.first] * *last);
  };
  if (!request.insured.file.empty()) {
    const InsuredMultiple multiple = fit_insured(request, force, years, calibration);
    mortality.factors += multiple.factor;
    mortality.insured = multiple.expression + " * " + mortality.population;
  }
  mortality.factors += correlation;
  calibration.study =
      "version: 1\n\n" +
      (is_cbd ? "" : "tables:\n" + listed_table(curves[0]) + listed_table(curves[1]) + "\n") +
      study_of(mortality);
  return calibration;
}

}  // namespace lifehedge::host
