#include <fmt/core.h>
#include <yaml-cpp/emitter.h>

#include <cmath>

#include "host/calibrate/factor_filter.hpp"
#include "host/calibrate/fitted_study.hpp"
#include "host/calibrate/insured.hpp"
#include "host/input/study/read_study.hpp"
#include "host/math/quadrature.hpp"
#include "host/model/study.hpp"

namespace lifehedge::host {
namespace {

/// The table as a study writes it: an expression, a file, or the whole map of a file's keys.
std::string table_entry(const std::string& table) {
  if (table.empty()) return "\"0.00022 + 2.7e-6 * 1.124^age\"";
  if (table.starts_with('{')) return table;
  const bool is_file =
      std::filesystem::is_regular_file(table) || table.ends_with(".xml") || table.ends_with(".csv");
  YAML::Emitter quoted;
  quoted << YAML::DoubleQuoted
         << (is_file ? std::filesystem::weakly_canonical(std::filesystem::absolute(table)).string()
                     : table);
  return is_file ? fmt::format("{{file: {}}}", quoted.c_str()) : quoted.c_str();
}

/// Its mean force in each year of age, as a study reads it.
std::map<int, double> table_forces(const std::string& entry, Years ages,
                                   const FrameFinder& find_frame) {
  const Study study = read_study(
      fmt::format("{{version: 1, market: {{rate: 0}}, tables: {{standard: {}}}, products: {{p: "
                  "[{{at: 0, pay: 1}}]}}, transitions: "
                  "[{{from: a, to: b, intensity: standard}}], portfolio: [{{product: p, age: {}, "
                  "term: 0, count: 1}}, {{product: p, age: {}, term: 0, count: 1}}]}}",
                  entry, ages.first, ages.last),
      "--table", {}, {}, find_frame);
  std::map<int, double> forces;
  for (int age = ages.first; age <= ages.last; ++age) {
    for (std::size_t g = 0; g < Gauss::points.size(); ++g)
      forces[age] += Gauss::weights[g] * evaluate(*study.transitions[0].intensity.tree, 0,
                                                  {age + Gauss::points[g], 0, {}}, {});
    if (!(forces[age] > 0 && forces[age] < 100))
      refuse({"--table", 0, 0, {}},
             fmt::format("its force at age {} is {:g}; choose other --ages", age, forces[age]));
  }
  return forces;
}

YearlyRatios ratios_of(const DeathRates& rates, Years years, const std::map<int, double>& table) {
  rates.check_whole_groups({table.begin()->first, table.rbegin()->first});
  YearlyRatios ratios;
  for (int year = std::max(years.first, rates.years().first);
       year <= std::min(years.last, rates.years().last); ++year) {
    double actual = 0;
    double expected = 0;
    bool counted = false;
    for (const auto& [age, force] : table) {
      const DeathRates::Cell& cell = rates.at(year, age);
      counted = cell.exposure >= 0;
      actual += (counted ? cell.exposure : 1) * cell.force;
      expected += (counted ? cell.exposure : 1) * force;
    }
    if (actual == 0)
      refuse({rates.file, 0, 0, {}},
             fmt::format("no one of these ages died in {}; choose other --ages or --years", year));
    ratios[year] = {actual / expected, counted ? expected : 0};
  }
  return ratios;
}

std::vector<double> best_factors(const YearlyRatios& population, const YearlyRatios& insured,
                                 std::vector<Unknown>& unknowns) {
  const auto search = [&](const YearlyRatios& second, std::size_t speed) {
    const Objective deviance = [&](std::span<const double> p) {
      return deviance_of(filter_factors(population, second, p).predictions);
    };
    std::vector<double> best;
    for (const double start : {0.05, 0.7}) {
      unknowns[speed].start = start;
      const std::vector<double> found = minimise(unknowns, deviance);
      if (best.empty() || deviance(found) < deviance(best)) best = found;
    }
    for (std::size_t n = 0; n < best.size(); ++n) unknowns[n].start = best[n];
    return best;
  };
  const double last = population.rbegin()->second.ratio;
  const double trend =
      std::log(population.begin()->second.ratio / last) / static_cast<double>(population.size());
  unknowns = {{0, 0.01, 5, true},
              {last, last / 20, 20 * last, true},
              {trend, -0.1, 0.1},
              {0.03, 1e-4, 3, true},
              {0.01, 0, 0.5}};
  std::vector<double> alone = search({}, FactorsAt::speed);
  if (insured.empty()) return alone;
  const double ratio =
      insured.rbegin()->second.ratio / population.at(insured.rbegin()->first).ratio;
  unknowns.insert(unknowns.end(), {{0, 0.01, 5, true},
                                   {ratio, ratio / 10, 10 * ratio, true},
                                   {0.05, 1e-4, 3, true},
                                   {0.01, 0, 0.5}});
  return search(insured, FactorsAt::insured_speed);
}

/// Estimates the insured's level against the population's, which is all that one period of data can
/// tell.
Calibration::Parameter pooled_ratio(const YearlyRatio& insured, const YearlyRatios& population,
                                    const FactorsRequest& request) {
  const auto [first, last] =
      pooled_years(request, {population.begin()->first, population.rbegin()->first});
  double mean = 0;
  for (int year = first; year <= last; ++year)
    mean += population.at(year).ratio / (last - first + 1);
  return {"insured.ratio", insured.ratio / mean,
          insured.expected > 0 ? std::optional(std::sqrt(insured.ratio / insured.expected) / mean)
                               : std::nullopt};
}

std::string factors_study(const std::string& table, const std::string& factors, bool has_insured,
                          int today, Years ages) {
  return fmt::format("version: 1\n\ntables:\n  standard: {}\n\n", table) +
         study_of({today, factors, "standard * population",
                   has_insured ? "standard * insured" : "standard * population", ages.first,
                   std::min(ages.last - ages.first + 1, 20)});
}

}  // namespace

Calibration calibrate_factors(const FactorsRequest& request) {
  using At = FactorsAt;
  const std::string entry = table_entry(request.table);
  const std::map<int, double> table = table_forces(entry, request.ages, request.find_frame);
  Files files = files_with(request.find_frame);
  const YearlyRatios population =
      ratios_of(read_death_rates(request.population, files), request.years, table);
  check_length(population.size(), fewest_years, "years", request.population.file);
  const int today = population.rbegin()->first + 1;
  YearlyRatios insured;
  std::optional<Calibration::Parameter> pooled;
  if (!request.insured.file.empty()) {
    const DeathRates rates = read_death_rates(request.insured, files);
    if (rates.years().last == DeathRates::pooled) {
      pooled =
          pooled_ratio(ratios_of(rates, {}, table).at(DeathRates::pooled), population, request);
    } else {
      insured = ratios_of(rates, {population.begin()->first, today - 1}, table);
      check_length(insured.size(), fewest_years, "years within those of the population",
                   rates.file);
    }
  }

  std::vector<Unknown> unknowns;
  const std::vector<double> p = best_factors(population, insured, unknowns);
  std::vector<std::string> names{
      "population.speed",      "population.level",   "population.improvement",
      "population.volatility", "population.noise",   "insured.speed",
      "insured.ratio",         "insured.volatility", "insured.noise"};
  names.resize(p.size());
  Calibration calibration{
      uncertainty_of(names, p,
                     [&](std::span<const double> q) {
                       return filter_factors(population, insured, q).predictions;
                     })
          .parameters,
      {{"population", {}}},
      {},
      files.warnings};
  warn_of_bounds(names, unknowns, p, calibration.warnings);
  const FilteredFactors filtered = filter_factors(population, insured, p);
  if (!insured.empty()) calibration.series.push_back({"insured", {}});
  for (std::size_t n = 0; n < filtered.labels.size(); ++n) {
    const auto [series, year] = filtered.labels[n];
    calibration.series[series].points.push_back(
        {std::to_string(year), filtered.predictions[n].observed, filtered.predictions[n].mean});
  }

  const auto line = [](std::string_view name, double initial, double speed,
                       const std::string& level, double volatility) {
    return fmt::format(
        "  {}: {{process: cir, initial: {:.6g}, speed: {:.6g}, level: {}, volatility: {:.6g}}}\n",
        name, initial, speed, level, volatility);
  };
  std::string factors =
      line("population", filtered.population, p[At::speed],
           fmt::format("{:.6g} * exp({:.6g} * t)", p[At::level], -p[At::improvement]),
           p[At::volatility]);
  if (!insured.empty())
    factors += line("insured", filtered.insured, p[At::insured_speed],
                    fmt::format("{:.6g} * population", p[At::ratio]), p[At::insured_volatility]);
  if (pooled) {
    calibration.parameters.push_back(*pooled);
    factors += "  # Its speed and its volatility are assumed, not fitted.\n" +
               line("insured", pooled->estimate * filtered.population, 0.5,
                    fmt::format("{:.6g} * population", pooled->estimate), p[At::volatility]);
    calibration.warnings.emplace_back(
        "one pooled period gives only the insured's ratio; a speed of 0.5 and the population's "
        "volatility are assumed, and they set the basis risk");
  }
  calibration.study =
      factors_study(entry, factors, !request.insured.file.empty(), today, request.ages);
  return calibration;
}

}  // namespace lifehedge::host
