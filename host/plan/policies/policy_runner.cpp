#include "host/plan/policies/policy_runner.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/plan/policies/policy_inputs.hpp"
#include "kernels/path/liability/policies/interpreter.hpp"
#include "kernels/path/liability/policies/learnt_reserve.hpp"
#include "kernels/path/liability/policies/market_table.hpp"

namespace lifehedge::host {

PolicyRunner::PolicyRunner(const kernels::Plan& plan)
    : plan_(kernels::host_view(plan)),
      scratch_(plan.rows.lane_scratch),
      fault_counters_(plan.shape.fault_counters) {}

void PolicyRunner::take_central_path(const Projection& projection, const PolicyMarket& market) {
  const Study& study = projection.study;
  const int width = size_of(market.columns);
  std::vector<double> variables = projection.central(0);
  for (int date = 0; date <= projection.steps(); ++date) {
    const std::vector<double> before = std::exchange(variables, projection.central(date));
    for (int v = study.statistic_variable(0); date > 0 && v < study.variables(); ++v) {
      const int asset = study.path_statistics[v - study.statistic_variable(0)].asset;
      variables[v] = std::lerp((before[asset] + variables[asset]) / 2, before[v],
                               projection.dates[date - 1] / projection.dates[date]);
    }
    double* columns = &scratch_[plan_.policies.rows.market_scratch + date * width];
    std::fill_n(columns, width, 0.0);
    if (market.weight >= 0) columns[market.weight] = 1;
    for (const auto& [v, bridge] : market.of_bridge) {
      if (date > 0 && v >= size_of(study.assets))
        columns[bridge.move - width] = variables[v] - before[v];
    }
    for (const auto& [instrument, own] : market.of_option) {
      const kernels::Option& option =
          plan_.market.options[market.plan.instruments[instrument].option];
      columns[own.lot_delta] = plan_.numbers[option.today(option.lot_delta_row())];
    }
    for (int v = 0; v < study.variables(); ++v) {
      if (market.of_variable[v] >= 0) columns[market.of_variable[v]] = variables[v];
    }
  }
}

void PolicyRunner::take_path(const kernels::Settings& settings, std::uint64_t path, int steps) {
  // A path is drawn with the rest of its bundle.
  const int paths = bundle_paths(settings.sampling);
  const std::uint64_t first = path / paths * paths;
  std::vector<std::uint64_t> subsequences;
  subsequences.reserve(paths);
  for (int p = 0; p < paths; ++p)
    subsequences.push_back(kernels::subsequence_of(
        settings.stream,
        settings.sampling == kernels::Sampling::antithetic ? first / 2 : first + p));
  rows_.resize(static_cast<std::size_t>(plan_.rows.count) * paths);
  Tile tile({rows_.data(), paths, subsequences.data(), nullptr, 0, fault_counters_.data()}, paths,
            settings.seed, settings.sampling);
  kernels::Step<Tile> step{tile, plan_, 0, kernels::is_real_world(settings.pass)};
  step.bridged = settings.sampling == kernels::Sampling::sobol && plan_.market.bridge.size > 0;
  kernels::draw_market(step, steps, -1, false);
  for (int n = 0; n < (steps + 1) * plan_.policies.columns.size; ++n)
    scratch_[plan_.policies.rows.market_scratch + n] =
        tile.row(plan_.policies.rows.market + n)[path - first];
}

void PolicyRunner::take_policies(const kernels::PolicyList<kernels::Vector>& list) {
  kernels::take_policies(plan_,
                         kernels::HostViews<double>().of<kernels::PolicyList<kernels::Span>>(list));
}

void PolicyRunner::run(int program, const kernels::Policy& policy,
                       const std::function<bool(int)>& after_block) {
  Tile tile({nullptr, 0, nullptr, nullptr, 0, nullptr, scratch_.data()}, 1, 0);
  const kernels::Step<Tile> step{tile, plan_};
  const auto& part = plan_.policies;
  kernels::load_constants(step, part.programs[program]);
  kernels::PolicyPosition position{policy.numbers, part.rows.uniform_scratch};
  for (const kernels::PolicyStage& stage : part.stages[policy.stages]) {
    for (int n = 0; n < stage.steps.count; ++n) {
      kernels::run_block(step, part.blocks[part.programs[program].blocks.first + stage.block],
                         stage.steps.first + n, position);
      if (after_block && !after_block(stage.block)) return;
    }
  }
}

void PolicyRunner::run_steps(int program, const kernels::Policy& policy, int steps) {
  if (steps >= policy.steps) return run(program, policy);
  run(program, policy, [&](int block) {
    return (block != Blocks::whole_step && block != Blocks::observe) || --steps > 0;
  });
}

void PolicyRunner::add_features(int product, int steps) {
  Tile tile({nullptr, 0, nullptr, nullptr, 0, nullptr, scratch_.data()}, 1, 0);
  kernels::add_features(kernels::Step<Tile>{tile, plan_}, product, steps, true);
}

}  // namespace lifehedge::host
