// Cohorts and policies share the hedging code, and so must give the same answers.
// docs/reference/features.md says what works with what, and these tests read its table.

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <regex>
#include <set>

#include "tests/support/market_paths.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// Returns the name of a file of paths that lasts as long as the tests do.
std::string file_of_paths() {
  static const Folder folder;
  static const std::string name =
      folder.write("paths.csv", FundPaths({.paths = 200}).csv()).string();
  return name;
}

/// A guarantee and a death benefit, on lives that also lapse. Its factors are constant.
Study guaranteed_lives(const std::string& kernel, const Overrides& more) {
  const std::string constant = "{process: cir, initial: 1, level: 1, speed: 0.1, volatility: 0}";
  return plain(
      Overrides{"market.assets.fund={process: black_scholes, spot: 100, volatility: 0.2}",
                "instruments.fund={type: asset, asset: fund}", "factors.frailty=" + constant,
                "factors.trend=" + constant,
                "transitions.0.intensity=0.04 * frailty + 0.03 * trend",
                "transitions.1={from: alive, to: lapsed, intensity: 0.06}",
                "products.p=[{at: maturity, pay: 'max(fund, 100)'}, {on_transition: [alive, dead], "
                "pay: 30}]",
                "portfolio=[{id: one, product: p, age: 60, term: 2, count: 300}]",
                "simulation={paths: 20000, steps_per_year: 4, avoidable_paths: 0, nested_paths: 0}",
                "simulation.kernel=" + kernel} +
      more);
}

struct HedgingFeature {
  Overrides overrides;
  std::string figure;  ///< One that only this feature gives, as `statistics_of` names it.
};

const std::map<std::string, HedgingFeature>& hedging_features() {
  static const std::map<std::string, HedgingFeature> all{
      {"strategies",
       {{"strategies.yearly={rebalance: 1, costs: 0.002, instruments: fund}",
         "strategies.held={type: buy_and_hold, instruments: fund}", "strategies.unhedged=none"},
        "yearly costs"}},
      {"type: delta", {{"strategies.plain=delta"}, "plain residual"}},
      {"type: variance_optimal",
       {{"strategies.best={type: variance_optimal, instruments: fund}",
         "market.assets.fund.drift=0.1"},
        "best residual"}},
      {"aversion",
       {{"strategies.thrifty={costs: 0.002, aversion: 0.001, instruments: fund}"},
        "thrifty objective"}},
      {"deficiency", {{"deficiency=0.7"}, "hedged deficiency 0.7"}},
      {"replay_under.market.paths",
       {{"replay_under.market.paths={file: " + file_of_paths() + "}"}, "mean on supplied paths"}},
      {"replay_under",
       {{"replay_under.market.assets.fund.volatility=0.26"}, "residual under another"}},
      {"observed: false",
       {{"factors.frailty={process: cir, observed: false, initial: 1, level: 1, speed: 0.1, "
         "volatility: 0.6}"},
        "saved by learning"}},
      {"type: pure_endowment",
       {{"instruments.cover={type: pure_endowment, lives: one, maturity: 2}"}, "removed by cover"}},
      {"risk.sources", {{"factors.trend.volatility=0.5"}, "from trend"}},
      {"risk.transitions", {{}, "risk alive to lapsed"}},
      {"by_state",
       {{"transitions.2={from: alive, to: ill, intensity: 0.1}",
         "transitions.3={from: ill, to: alive, intensity: 0.3}",
         "products.p.2={while_in: ill, pay: 0.3 * fund}"},
        "fund if ill"}},
      {"horizon", {{"horizon=1"}, "hedged loss"}}};
  return all;
}

std::map<std::string, Statistic> figures_by_name(const Result& result) {
  std::map<std::string, Statistic> figures;
  for (const auto& [name, value] : statistics_of(result)) figures[name] = value;
  return figures;
}

/// Whether a hedge of the study runs, and gives the figures of all these features.
bool works(const std::string& kernel, const std::set<std::string>& features) {
  Overrides overrides{"simulation.paths=64", "simulation.steps_per_year=2"};
  for (const std::string& name : features)
    overrides = overrides + hedging_features().at(name).overrides;
  try {
    const auto figures = figures_by_name(hedge(guaranteed_lives(kernel, overrides), on_cpu()));
    return std::ranges::all_of(features, [&](const std::string& name) {
      return figures.contains(hedging_features().at(name).figure);
    });
  } catch (const InputError&) {
    return false;
  }
}

void check_same_answers(const Overrides& overrides) {
  const auto expected = figures_by_name(hedge(guaranteed_lives("cohorts", overrides), on_cpu()));
  const auto found = figures_by_name(hedge(guaranteed_lives("policies", overrides), on_cpu()));
  REQUIRE(found.size() == expected.size());
  for (const auto& [name, value] : expected) {
    INFO(name);
    // The two place a move within its step differently, and their bases differ.
    CHECK(agrees(found.at(name), value, 0.02));
  }
}

}  // namespace

TEST_CASE("the manual's table says which hedging features work together, for both kinds of book") {
  const std::string page = read_file(config_path("../docs/reference/features.md"));
  const std::regex row(R"(\| \[`([^`]+)`\][^|]*\| (Yes|No) \| (Yes|No) \|([^|]*)\|)");
  std::size_t rows = 0;
  for (std::sregex_iterator next(page.begin(), page.end(), row), end; next != end; ++next, ++rows) {
    const std::string name = next->str(1);
    for (const auto& [kernel, column] : {std::pair{"cohorts", 2}, {"policies", 3}}) {
      INFO(name << " by " << kernel);
      const bool works_alone = works(kernel, {name});
      CHECK(works_alone == (next->str(column) == "Yes"));
      for (const auto& [other, feature] : hedging_features()) {
        INFO("with " << other);
        const bool is_excluded = next->str(4).find("`" + other + "`") != std::string::npos;
        // A pair is run once, unless the table must say the same of it twice.
        if (works_alone && (name < other || is_excluded))
          CHECK(works(kernel, {name, other}) == !is_excluded);
      }
    }
  }
  CHECK(rows == hedging_features().size());
}

TEST_CASE("every hedging feature gives the same answers by cohorts and policy by policy",
          "[slow]") {
  for (const auto& [name, feature] : hedging_features()) {
    INFO(name);
    check_same_answers(feature.overrides);
  }
}

TEST_CASE("hedging features give the same answers in combination, and for several policies",
          "[slow]") {
  const auto with = [](std::initializer_list<const char*> names) {
    Overrides overrides{"portfolio.1={id: two, product: p, age: 50, term: 1.5, count: 100}"};
    for (const char* name : names) overrides = overrides + hedging_features().at(name).overrides;
    return overrides;
  };
  const Overrides bond{"indices.all={age: 60, intensity: 0.03 * trend}",
                       "instruments.bond={type: longevity_bond, index: all, maturity: 2}"};
  const Overrides regimes{
      "factors.frailty={process: regime, observed: false, values: [0.5, 1, 2], prior: [0.3, 0.4, "
      "0.3]}"};
  // Cohorts split the risk by transition only if each contract has a pool to itself.
  const Overrides apart{"transitions.1.intensity=age / 1000"};
  check_same_answers(with({"strategies", "by_state", "horizon"}) + regimes + apart);
  check_same_answers(with({"type: pure_endowment", "risk.sources", "strategies", "replay_under"}) +
                     apart);
  check_same_answers(with({"by_state", "risk.sources", "replay_under"}) + bond + apart);
}

TEST_CASE("a strategy with or without a pure endowment is the hedge with or without it") {
  const Overrides cover = hedging_features().at("type: pure_endowment").overrides;
  const Overrides strategies{"strategies={same: fitted, bare: {instruments: fund}}",
                             "factors.trend.volatility=0.5", "simulation.paths=512",
                             "replay_under={market.assets.fund.volatility: 0.26}"};
  for (const char* kernel : {"cohorts", "policies"}) {
    const Hedge hedged = hedge_of(hedge(guaranteed_lives(kernel, cover + strategies), on_cpu()));
    const double residual = hedged.risk.residual.estimate;
    const double removed = hedged.holdings[1].removes.value_or(Statistic()).estimate;
    REQUIRE(removed > residual);
    // The same gains on the same paths, added in another order in single precision.
    CHECK(close_to(hedged.strategies[0].residual.estimate, residual, 1e-4));
    CHECK(close_to(hedged.strategies[1].residual.estimate, residual + removed, 1e-4));
    const ModelRisk under = hedged.model_risk.value_or(ModelRisk());
    CHECK(under.residual.estimate > residual);
    CHECK(close_to(under.strategies.at(0).residual.estimate, under.residual.estimate, 1e-4));
  }
  for (const char* refused : {"buy_and_hold", "{rebalance: 1}", "{costs: 0.001}"}) {
    const Overrides holding = cover + Overrides{fmt::format("strategies.s={}", refused)};
    CHECK(contains(refusal([&] { guaranteed_lives("cohorts", holding); }), "list the other"));
  }
}

TEST_CASE(
    "under the wrong mortality, a pure endowment leaves the risk of the units that it lacks") {
  // In one step the hedger invests the believed price of 7 units, which buys 7 p / q of them, where
  // p and q are the believed and the actual survival probabilities.
  const double p = std::exp(-0.1);
  const double q = std::exp(-0.3);
  const double exact = std::pow(7 * std::exp(-0.03) * (1 - p / q), 2) * 300 * q * (1 - q);
  for (const char* kernel : {"cohorts", "policies"}) {
    const Study study = plain(
        {"market.rate=0.03", "transitions.0.intensity=0.1", "products.p=[{at: maturity, pay: 7}]",
         "portfolio=[{id: one, product: p, age: 60, term: 1, count: 300}]",
         "instruments={cover: {type: pure_endowment, lives: one, maturity: 1}}",
         "replay_under={transitions.0.intensity: 0.3}",
         "simulation={paths: 4000, steps_per_year: 1}",
         fmt::format("simulation.kernel={}", kernel)});
    const Hedge hedged = hedge_of(hedge(study, on_cpu()));
    CHECK(agrees(hedged.model_risk.value_or(ModelRisk()).residual, exact));
    // Under the right mortality it replicates, though policies take the step in several pieces.
    CHECK(hedged.risk.residual.estimate < 1e-7 * hedged.risk.unhedged.estimate);
  }
}

TEST_CASE("pools of unlike policies learn as much of a hidden factor as cohorts do", "[slow]") {
  // A forward contract is worth little, so its risk lies in holding the fund for the wrong number
  // of lives.
  Overrides book{"transitions.0.intensity=0.1 * frailty * 1.05^(age - 60)",
                 "simulation.fit_paths=2000", "products.p=[{at: maturity, pay: fund - 112}]",
                 "strategies.yearly={rebalance: 1, costs: 0.002}"};
  for (int n = 0; n < 40; ++n)
    book.push_back(
        fmt::format("portfolio.{0}={{id: p{0}, product: p, age: {1}, term: 4, count: {2}}}", n,
                    45 + n, n % 2 == 0 ? 1 : 80));
  for (const char* factor : {"regime, values: [0.3, 2], prior: [0.5, 0.5]",
                             "cir, initial: 1, level: 1, speed: 0.1, volatility: 0.6"}) {
    const Overrides hidden =
        book + Overrides{fmt::format("factors.frailty={{observed: false, process: {}}}", factor)};
    const auto expected = figures_by_name(hedge(guaranteed_lives("cohorts", hidden), on_cpu()));
    const auto found = figures_by_name(hedge(guaranteed_lives("policies", hidden), on_cpu()));
    const Statistic saved = expected.at("saved by learning");
    REQUIRE(saved.estimate > 15 * saved.std_error);
    for (const char* name :
         {"seeing", "never learning", "saved by learning", "cost of not seeing", "yearly costs"}) {
      INFO(factor << ": " << name);
      // Pools of policies have a coarser basis.
      CHECK(agrees(found.at(name), expected.at(name), 0.05));
    }
  }
}

TEST_CASE(
    "with a hidden factor, the reserve at the horizon is the one that a nested simulation finds") {
  for (const char* kernel : {"cohorts", "policies"}) {
    const Overrides hidden = hedging_features().at("observed: false").overrides;
    const Result result =
        hedge(guaranteed_lives(kernel, hidden + Overrides{"horizon=1", "simulation.paths=4000",
                                                          "simulation.nested_paths=512"}),
              on_cpu());
    const std::vector<NestedCheck> checks = hedge_of(result).horizon.value_or(HorizonLoss()).nested;
    REQUIRE(checks.size() == 5);
    // The fit is this good in the tails. A reserve from the belief is out by 1% to 5%.
    for (const NestedCheck& check : checks) CHECK(agrees(check.nested, check.fitted, 0.003));
  }
}

}  // namespace lifehedge::test
