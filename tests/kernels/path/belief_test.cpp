// These tests step the replay's own path code on the host, and look into its workspace.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "host/plan/core/host_tile.hpp"
#include "host/run/runner.hpp"
#include "host/solve/regression.hpp"
#include "kernels/cpu/backend.hpp"
#include "kernels/path/liability/cohorts/value_pass.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

constexpr kernels::BeliefRows belief_rows;

/// Can give the hidden factor other random numbers, and leaves all the rest as they are.
struct RedrawnTile : host::HostWorkspace::Tile {
  int redrawn = -1;

  // NOLINTNEXTLINE(bugprone-derived-method-shadowing-base-method): path code takes a tile by type
  void draw(int step, int block, int r) const {
    CpuTile::draw(step, block, r);
    if (redrawn < 0 || block != redrawn / 4) return;
    double* words = row(r + redrawn % 4);
    for (int i = 0; i < size(); ++i) words[i] = -std::copysign(1 - std::abs(words[i]), words[i]);
  }
};

class Walk {
 public:
  Walk(const Study& study, int paths)
      : study_(study),
        plan_(make_plan(contents_of(study), host::Task::hedge)),
        paths_(paths),
        subsequences_(paths) {
    const auto backend = make_cpu_backend(kernels::usable_targets().front(), true, 1);
    host::Runner runner(plan_, host::RunContext(*backend), 1);
    strategy_ =
        solve_backwards(
            plan_, runner.total(
                       job_for(contents_of(study), kernels::Pass::fit, host::fit_stream, 2000), ""))
            .coefficients;
    std::iota(subsequences_.begin(), subsequences_.end(), 0);
  }

  /// Starts again, and stops after this many steps.
  void run(int steps, bool redraws = false) {
    const kernels::Plan& flat = plan_.flat;
    steps_ = steps;
    rows_.assign(static_cast<std::size_t>(flat.rows.count) * paths_, 0);
    outputs_.assign(static_cast<std::size_t>(kernels::Outputs{flat.shape}.count()) * paths_, 0);
    std::vector<double> totals(totals_size(flat, kernels::Pass::replay));
    RedrawnTile tile{
        {{rows_.data(), paths_, subsequences_.data(), outputs_.data(), paths_, totals.data()},
         paths_,
         7},
        redraws ? contents_of(study_).hidden : -1};
    kernels::value_partition<true>(tile, host_view(flat),
                                   {flat.liability.partitions[0].subpools, steps}, strategy_.data(),
                                   {kernels::Pass::replay}, 0);
  }

  double belief(int moment, int path) const {
    return rows_[(plan_.flat.hedging.beliefs.filter.learning.first + moment) * paths_ + path];
  }
  double lives(int path) const {
    return rows_[plan_.flat.liability.holders[0].row * paths_ + path];
  }
  double truth(int path) const { return state(plan_.flat.hedging.beliefs.filter.row, path); }
  double first_factor(int path) const { return state(plan_.flat.market.factors[0].row, path); }
  double output(int index, int path) const { return outputs_[index * paths_ + path]; }
  int comparison(int index) const { return kernels::Outputs{plan_.flat.shape}.comparison(index); }

 private:
  double state(int row, int path) const {
    return rows_[(row + steps_ % 2 * plan_.flat.rows.state_count) * paths_ + path];
  }

  Study study_;
  host::Plan plan_;
  int paths_;
  int steps_ = 0;
  std::vector<std::uint64_t> subsequences_;
  std::vector<double> strategy_, rows_, outputs_;
};

Overrides switching_frailty() {
  return {
      "factors.frailty={process: regime, observed: false, values: [0.5, 1, 2], prior: [0.3, 0.4, "
      "0.3], "
      "rates: [[0, 0.3, 0], [0.1, 0, 0.1], [0, 0.4, 0]]}",
      "transitions.0.intensity=0.1 * frailty", "portfolio.0.term=4", "simulation.steps_per_year=4"};
}

/// The probability of living this long under `switching_frailty`, by regime now, in small Euler
/// steps.
std::array<double, 3> regime_survival(double years) {
  std::array<double, 3> g{1, 1, 1};
  constexpr int steps = 20'000;
  const double h = years / steps;
  for (int n = 0; n < steps; ++n) {
    g = {g[0] + h * (0.3 * (g[1] - g[0]) - 0.05 * g[0]),
         g[1] + h * (0.1 * (g[0] + g[2] - 2 * g[1]) - 0.1 * g[1]),
         g[2] + h * (0.4 * (g[1] - g[2]) - 0.2 * g[2])};
  }
  return g;
}

Statistic sample_mean(int count, const std::function<double(int)>& draw) {
  double sum = 0;
  double squares = 0;
  for (int n = 0; n < count; ++n) {
    sum += draw(n);
    squares += draw(n) * draw(n);
  }
  return {sum / count, std::sqrt((squares / count - sum * sum / count / count) / count)};
}

/// A bootstrap filter for `dX = 0.5 (population - X) dt + 0.3 g(X) dW` with a force of 0.05 X.
class Particles {
 public:
  explicit Particles(bool square_root) : square_root_(square_root), values_(2000, 0.9) {}

  void advance(double population_before, double population_after, double lives, double deaths) {
    constexpr int parts = 4;
    constexpr double h = 0.25 / parts;
    std::vector<double> logs;
    for (double& x : values_) {
      double hazard = 0;
      for (int n = 0; n < parts; ++n) {
        const double level = std::lerp(population_before, population_after, (n + 0.5) / parts);
        const double before = x;
        x += -std::expm1(-0.5 * h) * (level - x) +
             0.3 * std::sqrt(-std::expm1(-h) * (square_root_ ? std::max(x, 0.0) : 1)) *
                 normal_(random_);
        hazard += 0.05 * h * (before + x) / 2;
      }
      hazard = std::max(hazard, 1e-12);
      logs.push_back(deaths * std::log(-std::expm1(-hazard)) - (lives - deaths) * hazard);
    }
    const double most = std::ranges::max(logs);
    for (double& weight : logs) weight = std::exp(weight - most);
    const double spacing =
        std::accumulate(logs.begin(), logs.end(), 0.0) / static_cast<double>(logs.size());
    std::vector<double> kept;
    double left = spacing / 2;
    for (std::size_t n = 0; n < logs.size(); ++n) {
      left -= logs[n];
      while (left < 0) {
        kept.push_back(values_[n]);
        left += spacing;
      }
    }
    values_ = kept;
  }

  /// The mean, with the deviation in place of an error.
  Statistic law() const {
    const auto count = static_cast<int>(values_.size());
    const Statistic mean = sample_mean(count, [&](int n) { return values_[n]; });
    return {mean.estimate, mean.std_error * std::sqrt(count)};
  }

 private:
  bool square_root_;
  std::vector<double> values_;
  std::mt19937_64 random_{11};
  std::normal_distribution<double> normal_;
};

}  // namespace

TEST_CASE("with the same observed history, another hidden path changes no holding") {
  const Overrides hidden =
      GENERATE(switching_frailty(),
               Overrides{"factors.insured.observed=false", "factors.insured.volatility=0.5"});
  // The benefit names the step of each death, so paths that are paid alike had the same deaths.
  const Study study = small_flagship(
      hidden + Overrides{"portfolio.0.count=3", "portfolio.0.age=80", "portfolio.0.term=3",
                         "products.endowment.1={on_transition: [alive, dead], pay: fund}"});
  constexpr int paths = 200;
  Walk first(study, paths);
  Walk second(study, paths);
  first.run(12);
  second.run(12, true);
  int alike = 0;
  int with_deaths = 0;
  for (int p = 0; p < paths; ++p) {
    const auto same = [&](int output) {
      return first.output(output, p) == second.output(output, p);
    };
    if (!same(kernels::Outputs::paid) || first.truth(p) == second.truth(p)) continue;
    ++alike;
    with_deaths += first.lives(p) < 3 ? 1 : 0;
    CHECK(same(kernels::Outputs::gains));
    CHECK(same(first.comparison(kernels::ComparisonOutputs::blind)));
    CHECK(!same(first.comparison(kernels::ComparisonOutputs::seeing)));
  }
  CHECK(alike >= 30);
  CHECK(with_deaths >= 5);
}

TEST_CASE("the filter's expected survivors are a martingale") {
  constexpr int paths = 3000;
  Walk walk(plain(switching_frailty() + Overrides{"portfolio.0.count=200"}), paths);
  const std::array<double, 3> whole = regime_survival(4);
  const double today = 200 * (0.3 * whole[0] + 0.4 * whole[1] + 0.3 * whole[2]);
  std::vector<double> earlier(paths, today);
  for (const int steps : {1, 4, 10, 16}) {
    walk.run(steps);
    const std::array<double, 3> survival = regime_survival(4 - steps / 4.0);
    std::vector<double> now(paths);
    for (int n = 0; n < 3 * paths; ++n)
      now[n / 3] +=
          walk.lives(n / 3) * walk.belief(belief_rows.probability(n % 3), n / 3) * survival[n % 3];
    INFO(steps << " steps");
    CHECK(agrees(sample_mean(paths, [&](int p) { return now[p] - earlier[p]; }), 0));
    // A filter that learns too fast or too slowly leaves a change that its own past foretells.
    CHECK(agrees(
        sample_mean(paths, [&](int p) { return (now[p] - earlier[p]) * (earlier[p] - today + 1); }),
        0));
    earlier = now;
  }
}

TEST_CASE("the filter of a diffusion is close to a particle filter") {
  const bool square_root = GENERATE(true, false);
  const int lives = GENERATE(100, 10'000);
  constexpr int paths = 12;
  constexpr int steps = 16;
  Walk walk(small_flagship({fmt::format("factors.insured={{process: {}, observed: false, initial: "
                                        "0.9, speed: 0.5, level: population, volatility: 0.3}}",
                                        square_root ? "cir" : "ou"),
                            "factors.population.volatility=0.25",
                            "transitions.0.intensity=0.05 * insured",
                            fmt::format("portfolio.0.count={}", lives)}),
            paths);
  std::vector<Particles> particles(paths, Particles(square_root));
  std::vector<double> population(paths, 1);
  std::vector<double> alive(paths, lives);
  double mean_error = 0;
  double deviation_error = 0;
  for (int step = 1; step <= steps; ++step) {
    walk.run(step);
    for (int p = 0; p < paths; ++p) {
      particles[p].advance(population[p], walk.first_factor(p), alive[p], alive[p] - walk.lives(p));
      population[p] = walk.first_factor(p);
      alive[p] = walk.lives(p);
      const auto [mean, deviation] = particles[p].law();
      mean_error +=
          std::pow((walk.belief(belief_rows.mean(), p) - mean) / deviation, 2) / (paths * steps);
      deviation_error +=
          std::pow(std::sqrt(walk.belief(belief_rows.variance(), p)) / deviation - 1, 2) /
          (paths * steps);
    }
  }
  INFO((square_root ? "square-root, " : "Gaussian, ") << lives << " lives");
  // An error of 0.15 deviations adds 2% to the cost of not seeing. The particles' own is about
  // 0.04.
  CHECK(within(std::sqrt(mean_error), 0, 0.15));
  CHECK(within(std::sqrt(deviation_error), 0, 0.15));
}

}  // namespace lifehedge::test
