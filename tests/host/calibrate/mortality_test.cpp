#include <fmt/core.h>

#include <cmath>
#include <map>
#include <numeric>
#include <random>

#include "host/calibrate/calibration.hpp"
#include "tests/support/program.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

using host::Calibration;
using host::MortalityModel;

/// Deaths at the ages 60 to 79 in the years 1950 to 2009, with the parameters that made them.
struct SimulatedDeaths {
  std::vector<std::vector<double>> curves;
  std::string text = "year,age,deaths,exposure\n";

  SimulatedDeaths(MortalityModel model, unsigned seed, double lives) : random_(seed) {
    if (model == MortalityModel::cbd) {
      curves = {walk(-3.3, -0.015, 0.03), walk(0.1, 3e-4, 1e-3)};
    } else {
      curves = {{}, {}, walk(0, -0.3, 0.5)};
      const double mean = std::accumulate(curves[2].begin(), curves[2].end(), 0.0) / 60;
      for (double& kappa : curves[2]) kappa -= mean;
      for (int n = 0; n < 20; ++n) {
        curves[0].push_back(-4.5 + 0.1 * n);
        curves[1].push_back(0.05 - 0.002 * (n - 9.5));
      }
    }
    for (int cell = 0; cell < 60 * 20; ++cell) {
      const int year = cell / 20;
      const int age = cell % 20;
      double deaths = 0;
      double exposure = lives;
      if (model == MortalityModel::cbd) {
        deaths = std::binomial_distribution<>(
            static_cast<int>(lives),
            1 / (1 + std::exp(-curves[0][year] - curves[1][year] * (age - 9.5))))(random_);
        exposure -= deaths / 2;
      } else {
        deaths = std::poisson_distribution<>(
            lives * std::exp(curves[0][age] + curves[1][age] * curves[2][year]))(random_);
      }
      text += fmt::format("{},{},{},{}\n", 1950 + year, 60 + age, deaths, exposure);
    }
  }

 private:
  std::vector<double> walk(double start, double drift, double volatility) {
    std::vector<double> values{start};
    while (values.size() < 60)
      values.push_back(values.back() + std::normal_distribution<>(drift, volatility)(random_));
    return values;
  }
  std::mt19937_64 random_;
};

Calibration fit_text(MortalityModel model, const std::string& text,
                     const std::string& insured = "") {
  const Folder folder;
  host::FactorsRequest request;
  request.population.file = folder.write("deaths.csv", text);
  if (!insured.empty()) request.insured.file = folder.write("insured.csv", insured);
  request.ages = {60, 79};
  return calibrate_mortality(model, request);
}

Calibration::Deaths deaths_of(const Calibration& calibration) {
  return calibration.deaths.value_or(Calibration::Deaths());
}

Statistic fitted_parameter(const Calibration& calibration, const std::string& name) {
  const auto found = std::ranges::find(calibration.parameters, name, &Calibration::Parameter::name);
  if (found == calibration.parameters.end()) throw std::logic_error("no parameter " + name);
  return {found->estimate, found->std_error.value_or(0)};
}

std::string without_lines(std::string text, const std::string& part) {
  for (std::size_t at = text.find(part); at != std::string::npos; at = text.find(part)) {
    const std::size_t start = text.rfind('\n', at);
    text.erase(start, text.find('\n', at + 1) - start);
  }
  return text;
}

TEST_CASE("Lee-Carter and CBD recover the parameters of simulated deaths, with true errors") {
  for (const MortalityModel model : {MortalityModel::lee_carter, MortalityModel::cbd}) {
    double squares = 0;
    int count = 0;
    for (unsigned seed = 0; seed < 5; ++seed) {
      const SimulatedDeaths truth(model, seed, 1e6);
      const Calibration calibration = fit_text(model, truth.text);
      const Calibration::Deaths fit = deaths_of(calibration);
      REQUIRE(fit.curves.size() == truth.curves.size());
      for (std::size_t c = 0; c < fit.curves.size(); ++c) {
        for (std::size_t n = 0; n < truth.curves[c].size(); ++n, ++count)
          squares += std::pow(
              (fit.curves[c].estimates[n] - truth.curves[c][n]) / fit.curves[c].std_errors[n], 2);
      }
      // The deviance is chi-squared with about 1,100 degrees of freedom.
      CHECK(within(fit.dispersion(), 1, 4 * std::sqrt(2.0 / 1080)));
      const bool is_cbd = model == MortalityModel::cbd;
      CHECK(agrees(fitted_parameter(calibration, is_cbd ? "kappa1.drift" : "kappa.drift"),
                   is_cbd ? -0.015 : -0.3));
      CHECK(agrees(fitted_parameter(calibration, is_cbd ? "kappa2.volatility" : "kappa.volatility"),
                   is_cbd ? 1e-3 : 0.5));
      CHECK(calibration.warnings.empty());
    }
    CHECK(within(squares / count, 1, 4 * std::sqrt(2.0 / count)));
  }
}

TEST_CASE("Lee-Carter's fit has each age's deaths, and the likelihood of its cells") {
  const Calibration::Deaths fit = deaths_of(
      fit_text(MortalityModel::lee_carter, SimulatedDeaths(MortalityModel::cbd, 3, 300).text));
  std::map<int, double> excess;
  double saturated = 0;
  for (const Calibration::Cell& cell : fit.cells) {
    excess[cell.age] += cell.deaths - cell.fitted;
    if (cell.deaths > 0)
      saturated += cell.deaths * (std::log(cell.deaths) - 1) - std::lgamma(cell.deaths + 1);
  }
  REQUIRE(excess.size() == 20);
  for (const auto& [age, sum] : excess) CHECK(within(sum, 0, 1e-4));
  CHECK(close_to(fit.deviance, 2 * (saturated - fit.log_likelihood), 1e-10));
}

TEST_CASE("missing cells and zero exposures are left out, with a warning") {
  for (const MortalityModel model : {MortalityModel::lee_carter, MortalityModel::cbd}) {
    const std::string text = SimulatedDeaths(model, 1, 1e6).text;
    const std::string gaps =
        without_lines(without_lines(without_lines(text, "\n1970,"), "\n1980,65,"), "\n1990,66,");
    const Calibration calibration = fit_text(model, gaps + "1980,65,NA,1000\n1990,66,3,0\n");
    REQUIRE(calibration.warnings.size() == 2);
    CHECK(contains(calibration.warnings[0],
                   "21 cells are left out (missing); the first is age 60 in 1970"));
    CHECK(contains(calibration.warnings[1], "(with no exposure): age 66 in 1990"));
    CHECK(deaths_of(calibration).cells.size() == 1200 - 22);
    CHECK(close_to(calibration.parameters[0].estimate, fit_text(model, text).parameters[0].estimate,
                   1e-3));
  }
}

TEST_CASE("deaths that cannot be fitted are refused, and too few of them are warned of") {
  const MortalityModel model = MortalityModel::lee_carter;
  const std::string text = SimulatedDeaths(model, 1, 1e6).text;
  CHECK(contains(refusal([&] { fit_text(model, text.substr(0, text.find("\n1960,") + 1)); }),
                 "years"));
  CHECK(contains(refusal([&] { fit_text(model, "year,age,mx\n2000,60,0.01\n"); }), "no exposures"));
  CHECK(contains(fit_text(model, SimulatedDeaths(model, 1, 2000).text).warnings.at(0),
                 "volatility is overstated"));
}

TEST_CASE("the insured are fitted as a multiple of the population's model") {
  const SimulatedDeaths truth(MortalityModel::lee_carter, 2, 1e6);
  std::mt19937_64 random(truth.text.size());
  std::string insured = "year,age,deaths,exposure\n";
  double multiple = -0.3;
  for (int year = 0; year < 60; ++year) {
    multiple = -0.3 + std::exp(-0.4) * (multiple + 0.3) +
               std::normal_distribution<>(0, 0.05 * std::sqrt(-std::expm1(-0.8) / 0.8))(random);
    for (int age = 0; age < 20; ++age) {
      const double mean = 5e4 * std::exp(multiple + truth.curves[0][age] +
                                         truth.curves[1][age] * truth.curves[2][year]);
      insured += fmt::format("{},{},{},50000\n", 1950 + year, 60 + age,
                             std::poisson_distribution<>(mean)(random));
    }
  }
  const Calibration moving = fit_text(MortalityModel::lee_carter, truth.text, insured);
  CHECK(agrees(fitted_parameter(moving, "insured.level"), -0.3));
  CHECK(agrees(fitted_parameter(moving, "insured.speed"), 0.4));
  CHECK(agrees(fitted_parameter(moving, "insured.volatility"), 0.05));
  const Calibration constant = fit_text(MortalityModel::lee_carter, truth.text,
                                        insured.substr(0, insured.find("\n1955,") + 1));
  CHECK(contains(constant.warnings.at(0), "no basis risk"));
}

TEST_CASE("the study of a fitted mortality model runs as it is, and its bond hedges it") {
  for (const auto& [model, name] : {std::pair(MortalityModel::lee_carter, "lee-carter"),
                                    std::pair(MortalityModel::cbd, "cbd")}) {
    const Folder folder;
    const std::string file = folder.write("deaths.csv", SimulatedDeaths(model, 4, 1e6).text);
    REQUIRE(run_program({"calibrate", name, "--population", file, "--ages", "60-79", "--out",
                         folder.path()})
                .status == 0);
    CHECK(contains(folder.read("report.html"), "Residuals by year of birth"));
    CHECK(contains(folder.read("calibration.json"), "log_likelihood"));
    const Result result = hedge(
        Study::parse(folder.read("study.yaml"),
                     {"simulation={paths: 3000, steps_per_year: 2}", "portfolio.0.count=1e7"}),
        on_cpu());
    CHECK(all_warnings(result).empty());
    // The bond cannot follow every term of the annuity under two factors.
    CHECK(hedge_of(result).risk.variance_removed.estimate > 0.9);
  }
}

}  // namespace
}  // namespace lifehedge::test
