#include <fmt/core.h>
#include <Eigen/Core>
#include <cmath>
#include <random>
#include <unsupported/Eigen/MatrixFunctions>

#include "host/model/study.hpp"
#include "host/plan/core/host_tile.hpp"
#include "host/plan/plan.hpp"
#include "kernels/path/liability/cohorts/general_chain.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

/// Twelve states in a ring with shortcuts, of which the last is final.
Overrides ring(const std::string& multiple) {
  std::string list = "transitions=[";
  for (int from = 0; from < 11; ++from) {
    for (const int to : {from + 1, (from + 7) % 11}) {
      if (to != from + 1 && from % 3 != 0) continue;
      list += fmt::format("{{from: s{}, to: s{}, intensity: {} * {}}},", from, to,
                          1 + (from + to) % 4, multiple);
    }
  }
  return {list + "]",
          "factors.m={process: cir, initial: 1, speed: 0.5, level: 1, volatility: 0.3}"};
}

}  // namespace

TEST_CASE("step probabilities are the matrix exponential, in [0, 1] and of sum 1, at any size") {
  const Study study = plain(ring("m"));
  const host::Plan plan = make_plan(contents_of(study), host::Task::value);
  host::HostWorkspace workspace(plan.flat, 1);
  host::HostWorkspace::Tile tile = workspace.tile(1);
  const host::HostStep step{tile, workspace.view, 0};
  std::mt19937 random(5);
  std::normal_distribution<double> spread(0, 2);
  for (int n = 0; n < 60; ++n) {
    Eigen::MatrixXd generator = Eigen::MatrixXd::Zero(12, 12);
    for (const kernels::Move& move : plan.flat.liability.transitions) {
      const double hazard = std::pow(10.0, n % 10 - 6) * std::exp(spread(random));
      *step.row(plan.flat.rows.hazards + move.transition) = hazard;
      generator(move.from, move.to) = hazard;
      generator(move.from, move.from) -= hazard;
    }
    kernels::general_chain(step);
    const Eigen::MatrixXd expected = generator.exp();
    for (int from = 0; from < 11; ++from) {
      double sum = 0;
      for (int to = 0; to < 12; ++to) {
        const double probability = *step.probability(from, to);
        REQUIRE((probability >= 0 && probability <= 1));
        // Each squaring doubles the rounding error, in the reference too.
        REQUIRE(within(probability, expected(from, to), 1e-14 * (1 + generator.norm())));
        sum += probability;
      }
      REQUIRE(within(sum, 1, 1e-15 * 12));
    }
  }
}

TEST_CASE("in a chain of twelve fast states every life is somewhere, and the risk's parts add up") {
  const Result result = hedge(
      plain(ring("m") +
            Overrides{"products.p=[{while_in: s3, pay: 5}, {on_transition: [s10, s11], pay: 1}]",
                      "portfolio.0.term=2", "portfolio.0.count=50", "simulation.paths=2000"}),
      on_cpu());
  double lives = 0;
  double reserves = 0;
  for (const ProjectedState& state : result.projection.at(1).states) {
    lives += state.lives.estimate;
    reserves += state.reserve.value_or(Statistic()).estimate;
  }
  CHECK(close_to(lives, 50, 1e-5));
  CHECK(agrees(result.projection[1].reserve, reserves));
  double parts = 0;
  for (const TransitionRisk& part : hedge_of(result).risk.transitions)
    parts += part.variance.estimate;
  CHECK(agrees(hedge_of(result).risk.unsystematic, parts));
}

TEST_CASE("a state's reserve and holding are those of a book that starts in it") {
  const Overrides small{
      "portfolio=[{id: a, product: protection, age: 55, term: 5, count: 10, income: 100, premium: "
      "9}]",
      "simulation={paths: 4000, steps_per_year: 4}"};
  const Result healthy = hedge(config("income-protection", small), on_cpu());
  const Result sick = hedge(
      config("income-protection", small + Overrides{"portfolio.0.state=sick", "portfolio.0.count=1",
                                                    "simulation.seed=2"}),
      on_cpu());
  const StateHedge& if_sick = hedge_of(healthy).by_state.at(1);
  // Single precision's rounding.
  CHECK(agrees(if_sick.reserve, sick.value, 1e-5));
  CHECK(agrees(if_sick.holdings[0].units, hedge_of(sick).holdings[0].units));
}

TEST_CASE("lives are counted until their term ends, though payments stop sooner") {
  const Overrides book{"products.p.0={at: 1, pay: 1}", "portfolio.0.term=4",
                       "portfolio.1={id: b, product: p, age: 50, term: 2.99, count: 10}"};
  const Overrides barely_random{
      "transitions.0.intensity=m",
      "factors.m={process: ou, initial: 0.02, speed: 1, level: 0.02, volatility: 1e-9}"};
  for (const Overrides& study : {book, book + barely_random}) {
    for (const Method method : {Method::regression, Method::analytic}) {
      const Result result = hedge(plain(study), by(method));
      REQUIRE(result.projection.size() == 5);
      for (const ProjectedYear& year : result.projection) {
        const double lives = year.year <= 2 ? 11 : 1;
        CHECK(close_to(year.states[0].lives.estimate, lives * std::exp(-0.02 * year.year), 1e-6));
        CHECK(
            close_to(year.states[1].lives.estimate, -lives * std::expm1(-0.02 * year.year), 1e-6));
      }
    }
  }
}

TEST_CASE("lapses that follow the fund and a column have the value of Dothan's bond") {
  // With lapses at the rate c s, staying has the probability E exp(-c integral of s). Its series in
  // c needs only moments of that integral; the third term is below 3e-5 here.
  const Study study =
      plain({"market.rate=0", "market.assets.s={process: black_scholes, spot: 1, volatility: 0.4}",
             "instruments.s={type: asset, asset: s}", "transitions.0.intensity=c * s",
             "portfolio.0.c=0.02", "portfolio.0.term=2", "portfolio.0.count=1000"});
  const double second_moment = 2 * (std::expm1(0.16 * 2) - 0.16 * 2) / (0.16 * 0.16);
  const Result result = hedge(study, on_cpu());
  CHECK(agrees(result.value, 1000 * (1 - 0.02 * 2 + 0.02 * 0.02 * second_moment / 2), 3e-5));
  CHECK(agrees(hedge_of(result).holdings[0].units, 1000 * (-0.02 * 2 + 0.02 * 0.02 * second_moment),
               0.03));
}

TEST_CASE("a bad chain is refused at its line") {
  const auto fault = [](const std::string& transition, const std::string& payment) {
    return refusal([&] {
      Study::parse(fmt::format(R"(version: 1
market: {{rate: 0}}
transitions:
  - {{from: healthy, to: sick, intensity: 1}}
  - {}
products:
  p: [{}]
portfolio: [{{id: a, product: p, age: 50, term: 1, count: 1}}]
)",
                               transition, payment));
    });
  };
  const std::string death = "{from: sick, to: dead, intensity: 1}";
  const std::string endowment = "{at: maturity, pay: 1}";
  CHECK(fault(death, endowment) == "accepted");
  CHECK(contains(fault("{from: sik, to: dead, intensity: 1}", endowment),
                 "study:5:5: transitions.1: no life can reach state 'sik'; did you mean 'sick'?"));
  CHECK(contains(fault("{from: healthy, to: sick, intensity: 2}", endowment),
                 "study:5:5: transitions.1: the transition from 'healthy' to 'sick' is repeated"));
  CHECK(contains(fault(death, "{on_transition: [healthy, dead], pay: 1}"),
                 "study:7:23: products.p.0.on_transition: there is no transition"));
}

}  // namespace lifehedge::test
