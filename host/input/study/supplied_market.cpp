#include "host/input/study/supplied_market.hpp"

#include <fmt/core.h>

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/input/curves/read_curve.hpp"
#include "host/input/paths/read_paths.hpp"
#include "host/input/study/short_rate.hpp"

namespace lifehedge::host {
namespace {

/// Fits a lognormal model to the discounted prices, and a random walk to the log discount factor.
void measure_volatilities(Study& study) {
  const SuppliedPaths& supplied = *study.supplied;
  const int assets = size_of(study.assets);
  const int paths = std::min(size_of(supplied.paths), 2'000);
  const int count = assets + (supplied.has_random_discount ? 1 : 0);
  const auto logarithm = [&](int path, std::size_t date, int n) {
    const double discount = supplied.discount(path, date);
    return std::log(n < assets ? supplied.at(path, date, n) * discount : 1 / discount);
  };
  const auto moves = [&](std::size_t from, std::size_t to) {
    Eigen::MatrixXd all(paths, count);
    for (int n = 0; n < paths * count; ++n)
      all(n / count, n % count) =
          logarithm(n / count, to, n % count) - logarithm(n / count, from, n % count);
    all.rowwise() -= all.colwise().mean().eval();
    return Eigen::MatrixXd(all.transpose().lazyProduct(all) /
                           ((paths - 1) * supplied.times.back()));
  };
  Eigen::MatrixXd covariances = Eigen::MatrixXd::Zero(count, count);
  for (std::size_t date = 1; date < supplied.times.size(); ++date)
    covariances += moves(date - 1, date);
  // A bank account among the columns has no volatility, but must still count as random.
  constexpr double least = 1e-3;
  const Eigen::VectorXd volatilities = covariances.diagonal().cwiseSqrt().cwiseMax(least);
  for (int n = 0; n < count; ++n) {
    for (int other = 0; other < n; ++other)
      study.correlations.push_back({other, n < assets ? n : study.index_variable(0) - 1,
                                    covariances(n, other) / (volatilities[n] * volatilities[other]),
                                    supplied.place});
  }
  for (int a = 0; a < assets; ++a) study.assets[a].volatility = volatilities[a];
  // Rates persist, so the bank account spreads far more than its single steps show.
  if (count > assets)
    study.factors.back().volatility =
        std::max(std::sqrt(moves(0, supplied.times.size() - 1)(assets, assets)), least);
}

/// Adds the names that a part of the study's text may read, and the funds of its accounts.
void add_words(const Value& value, std::set<std::string>& words) {
  std::string word;
  for (const char c : value.text + " ") {
    if (is_identifier(word + c)) {
      word += c;
    } else if (!word.empty()) {
      words.insert(normalised(std::exchange(word, {})));
    }
  }
  for (const Value& item : value.items) {
    if (value.name == "funds") words.insert(normalised(item.name));
    add_words(item, words);
  }
}

}  // namespace

void read_supplied(const Fields& root, const Fields& market, Files& files, Names& names,
                   Study& study) {
  const Value& map = market["paths"];
  for (const Value& entry : market.map().items) {
    if (&entry != &map && entry.name != "rate" && market.find(entry.name) != nullptr)
      refuse(key_place(market.map(), entry),
             fmt::format("'paths' gives the whole market, so {} must go", in_quotes(entry.name)));
  }
  PathRequest request{study.today};
  for (const char* key : {"products", "transitions", "tables", "instruments"}) {
    if (const Value* part = root.find(key)) add_words(*part, request.words);
  }
  study.supplied = read_paths(map, request, files);
  const SuppliedPaths& supplied = *study.supplied;
  const Value* rate = market.find("rate");
  if (supplied.has_discount && rate != nullptr)
    refuse(rate->place, "the paths have their own discount factors, so 'rate' must go");
  if (!supplied.has_discount && rate == nullptr)
    refuse(supplied.place,
           "the paths have no column 'discount' or 'cash'; name one under 'columns', or add "
           "market.rate to discount them");
  study.curve = rate != nullptr ? read_curve(*rate, files) : mean_curve(supplied);
  study.assets.resize(supplied.columns.size());
  if (supplied.has_random_discount) {
    study.log_accrual =
        make_symbol(Node::Kind::variable, study.factor_variable(study.factors.size()));
    study.factors.push_back({"discount's shock",
                             kernels::Process::gaussian,
                             0,
                             0,
                             0,
                             {make_number(0), "0", map.place},
                             map.place,
                             {}});
  }
  for (int a = 0; a < size_of(study.assets); ++a) {
    Value entry;
    entry.name = study.assets[a].name = supplied.columns[a];
    entry.place = study.assets[a].place = supplied.place;
    study.assets[a].spot = supplied.at(0, 0, a);
    const Expression price = with_accrual(make_symbol(Node::Kind::variable, a), study);
    names.define(entry, price);
    // A header's letter case does not matter.
    entry.name = normalised(entry.name);
    if (entry.name != supplied.columns[a]) names.define(entry, price);
  }
}

void settle_supplied(const Fields& root, Study& study) {
  const std::size_t count = study.supplied->paths.size();
  study.random |= study.supplied_variables();
  for (const Correlation& correlation : study.correlations) {
    if (((only(correlation.first) | only(correlation.second)) & study.supplied_variables()) != 0)
      refuse(correlation.place, "supplied paths are given, so nothing can be correlated with them");
  }
  const Value* settings = root.find("simulation");
  const Value* paths = settings != nullptr ? settings->find("paths") : nullptr;
  Simulation& simulation = study.simulation;
  if (paths != nullptr && simulation.paths > count)
    refuse(paths->place, fmt::format("the file of market paths has only {}", count));
  if (paths == nullptr) simulation.paths = count;
  if (simulation.target_error || simulation.target_risk_error ||
      simulation.importance_sampling == true || simulation.antithetic == true ||
      simulation.sobol == true)
    refuse(study.supplied->place,
           "supplied paths are a fixed set, so no more can be drawn, and none in another way; drop "
           "'target_error', 'target_risk_error', 'importance_sampling', 'antithetic' and 'sobol'");
  if (simulation.own_paths == true)
    refuse(simulation.own_paths_place, "all policies share the supplied paths; drop the key");
  simulation.antithetic = simulation.sobol = simulation.importance_sampling = simulation.own_paths =
      false;
  const auto is_given = [&](std::string_view key) {
    return settings != nullptr && settings->find(key) != nullptr;
  };
  if (!is_given("fit_paths")) simulation.fit_paths = simulation.paths / 2;
  const double step = study.supplied->times[1];
  if (is_given("steps_per_year") && std::abs(simulation.steps_per_year * step - 1) > 0.25)
    study.warnings.push_back(located(
        simulation.place,
        "the steps are the supplied paths' own, so this sets only the unit of 'rebalance'"));
  if (!is_given("steps_per_year"))
    simulation.steps_per_year =
        static_cast<int>(std::clamp(std::round(1 / step), 1.0, limits::steps_per_year));
  measure_volatilities(study);
}

std::shared_ptr<const SuppliedPaths> read_replayed_paths(const Value& map, const Study& study,
                                                         Files& files) {
  if (study.benchmark)
    refuse(map.place, "supplied paths cannot give the factors of a benchmark; use market.rate");
  using Kind = PathColumn::Kind;
  std::vector<PathColumn> wanted;
  wanted.reserve(study.variables() + study.instruments.size());
  for (int v = 0; v < study.index_variable(0); ++v)
    wanted.push_back({study.column_of(v), v < size_of(study.assets) ? Kind::price : Kind::level});
  for (const Instrument& instrument : study.instruments) {
    if (instrument.type != Instrument::Type::asset) wanted.push_back({instrument.name, Kind::bond});
  }
  std::shared_ptr<const SuppliedPaths> paths =
      read_paths(map, {study.today, std::move(wanted)}, files);
  append(files.warnings, warn_of_unused_keys(map));
  return paths;
}

}  // namespace lifehedge::host
