#include "host/plan/guide.hpp"

#include <tbb/parallel_for.h>
#include <algorithm>
#include <cmath>

#include "host/plan/assets.hpp"
#include "host/plan/diffusion.hpp"
#include "host/plan/guide_table.hpp"
#include "host/plan/host_tile.hpp"
#include "host/plan/jump_kernels.hpp"
#include "host/plan/recall.hpp"
#include "kernels/path/payments.hpp"
#include "kernels/path/probabilities.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::host {
namespace {

/// Of a variable's typical deviation, for the slopes.
constexpr double relative_bump = 1e-3;

/// Trust in the guide, in paths' worth, steadies a fit on few paths or far out of the money. That
/// in its reserve is slight, since a pull towards it compounds from date to date. An asset whose
/// moves are lost in rounding is held at the guide's delta.
double prior_strength(const Plan& plan, int instrument, int step) {
  if (instrument < 0) return 0.05;
  const double variance = typical_square(plan, instrument, step);
  return variance < least_deviation * least_deviation ? 1e6 : variance;
}

using Reserves = std::vector<std::vector<double>>;

class Recursion {
 public:
  Recursion(const Builder& builder, const Dynamics& dynamics, const GuideSpec& spec, int cohort)
      : builder_(builder),
        dynamics_(dynamics),
        spec_(spec),
        pool_(builder.flat.pools[spec.pool]),
        cohort_(builder.flat.cohorts[cohort]),
        grid_(spec.motion, builder.grid[std::max(pool_.steps, 1)],
              1.0 / builder.study.simulation.steps_per_year),
        workspace_(builder.flat, grid_.size()),
        curves_(builder.study.live_states,
                Reserves(1 + spec.slopes.size(), std::vector<double>(grid_.size()))) {
    for (int n = 0; n < grid_.size(); ++n) growth_.push_back(std::exp(grid_.at(n)));
    const Asset& asset = builder.study.assets[spec.assets[0]];
    if (spec.assets.size() == 1) jumps_ = asset.jumps;
    if (spec.assets.size() == 1 && asset.local) {
      std::vector<double> nodes(grid_.size());
      for (int n = 0; n < grid_.size(); ++n) nodes[n] = grid_.at(n);
      local_.emplace(builder.study, spec.assets[0], std::move(nodes));
    }
    for (const Transition& transition : builder.study.transitions) {
      probabilities_vary_ |=
          (transition.intensity.tree->uses.variables & builder.study.asset_variables()) != 0;
    }
    for (const Product& product : builder.study.products) {
      for (const Payment& payment : product.payments) {
        payments_vary_ |=
            (payment.amount.tree->uses.variables & ~builder.study.asset_variables()) != 0;
      }
    }
  }

  std::vector<GuideTable> run() {
    std::vector<GuideTable> tables(pool_.steps + 1);
    for (int date = pool_.steps; date >= 0; --date) {
      if (date < pool_.steps) step_back(date);
      std::vector<double> scales{1};
      for (const int v : spec_.slopes) scales.push_back(dynamics_.deviation[date][v]);
      tables[date] = tabulate(grid_, spec_.of_holdings ? holdings() : curves_, scales,
                              builder_.flat.guides[spec_.index].curves, builder_.grid[date]);
    }
    return tables;
  }

 private:
  /// Replaces values at the end of a step by their expectations at its start.
  using Expectation = std::function<void(std::vector<double>&)>;

  Expectation expectation_over(int k) const {
    const double start = builder_.grid[k];
    const double end = builder_.grid[k + 1];
    if (!local_) {
      const double premium = premium_in(builder_, spec_.assets[0], k) / (end - start);
      return [this, weights = jumps_ ? jump_expectation(*jumps_, premium / jumps_->variance(),
                                                        end - start, grid_.spacing())
                                     : grid_.kernel(end - start)](std::vector<double>& values) {
        grid_.expect(weights, values);
      };
    }
    return [steps = local_->steps(start, end, 3)](std::vector<double>& values) {
      std::for_each(steps.rbegin(), steps.rend(), [&](const auto& step) { step.backward(values); });
    };
  }

  Curves holdings() const {
    Curves held = curves_;
    const std::vector<double> weights = jump_holding(jumps_.value_or(Jumps()), grid_.spacing());
    for (Reserves& of_state : held) {
      for (std::vector<double>& curve : of_state) grid_.expect(weights, curve);
    }
    return held;
  }

  void step_back(int k) {
    const int variables = builder_.study.variables();
    const Expectation expect = expectation_over(k);
    const std::vector<double> none(variables);
    const Reserves central = reserves(k, expect, none, none);
    Curves earlier = curves_;
    for (std::size_t state = 0; state < earlier.size(); ++state) earlier[state][0] = central[state];
    for (std::size_t s = 0; s < spec_.slopes.size(); ++s) {
      const int v = spec_.slopes[s];
      const double deviation = dynamics_.deviation[k][v];
      const double bump =
          relative_bump *
          (deviation > 0 ? deviation : 1e-3 * std::abs(builder_.central(k)[v]) + 1e-12);
      std::vector<double> at_start = none;
      std::vector<double> at_end = none;
      at_start[v] = bump;
      for (int w = 0; w < variables; ++w) at_end[w] = bump * dynamics_.carry[k][w * variables + v];
      const Reserves bumped = reserves(k, expect, at_start, at_end);
      for (std::size_t state = 0; state < earlier.size(); ++state) {
        for (int n = 0; n < grid_.size(); ++n) {
          earlier[state][1 + s][n] = (bumped[state][n] - central[state][n]) / bump;
        }
      }
    }
    curves_ = std::move(earlier);
  }

  /// The reserves at the start of a step, given the variables' deviations at its two ends.
  Reserves reserves(int k, const Expectation& expect, const std::vector<double>& at_start,
                    const std::vector<double>& at_end) {
    HostWorkspace::Tile tile = workspace_.tile(grid_.size());
    const HostStep step{tile, workspace_.view, k};
    set_state(step, 0, at_start);
    set_state(step, 1, at_end);
    set_probabilities(step);
    const int live_states = builder_.study.live_states;
    Reserves result(live_states, std::vector<double>(grid_.size()));
    for (int to = 0; to < live_states; ++to) {
      std::vector<double> next = curves_[to][0];
      for (std::size_t s = 0; s < spec_.slopes.size(); ++s) {
        const double shift = at_end[spec_.slopes[s]];
        for (int n = 0; n < grid_.size(); ++n) next[n] += shift * curves_[to][1 + s][n];
      }
      for (int from = 0; from < live_states; ++from)
        add_product(result[from], step.probability(from, to), next.data());
    }
    add_payments(step, 1, result);
    for (std::vector<double>& values : result) expect(values);
    add_payments(step, 0, result);
    return result;
  }

  static void add_product(std::vector<double>& sum, const double* a, const double* b) {
    for (std::size_t n = 0; n < sum.size(); ++n) sum[n] += a[n] * b[n];
  }

  void set_state(const HostStep& step, int side, const std::vector<double>& deviations) const {
    kernels::fill(step, step.row(step.plan.rows.one), 1.0);
    const std::vector<double>& central = builder_.central(step.index + side);
    for (int v = 0; v < builder_.study.variables(); ++v) {
      if (builder_.variable_rows[v] < 0) continue;
      // A guide has no memory, and takes a peak or an average for the price itself.
      const int memory = v - builder_.study.memory_variable(0);
      const bool moves =
          std::ranges::count(spec_.assets,
                             memory >= 0 ? builder_.study.memories[memory].asset : v) > 0;
      for (int r = 0; r < rows_of(builder_, v); ++r) {
        double* row = step.state(builder_.variable_rows[v] + r, side);
        for (int n = 0; n < step.size(); ++n)
          row[n] = moves ? central[v] * growth_[n] : central[v] + deviations[v];
      }
    }
  }

  void set_probabilities(const HostStep& step) {
    if (probabilities_vary_) return kernels::find_probabilities(step, cohort_);
    HostWorkspace::Tile one_lane = workspace_.tile(1);
    kernels::find_probabilities(HostStep{one_lane, step.plan, step.index}, cohort_);
    for (int e = 0; e < step.plan.shape.live_states * step.plan.shape.states; ++e) {
      double* row = step.row(step.plan.rows.probabilities + e);
      kernels::fill(step, row, row[0]);
    }
  }

  /// Payments that read only assets are the same whichever factor is bumped, so they are kept.
  void add_payments(const HostStep& step, int side, Reserves& result) {
    const kernels::Shape& shape = step.plan.shape;
    Cash& cash = cash_[side];
    if (cash.step != step.index || payments_vary_) {
      cash = {step.index, {}};
      const bool due = kernels::gather_cash(step, pool_.legs, side, side + 1);
      for (int e = 0; due && e < shape.live_states * shape.states; ++e) {
        const double* row = step.row(step.plan.rows.cash + e);
        cash.rows.emplace_back(row, row + step.size());
      }
    }
    for (int e = 0; e < size_of(cash.rows); ++e) {
      add_product(result[e / shape.states], step.row(step.plan.rows.probabilities + e),
                  cash.rows[e].data());
    }
  }

  struct Cash {
    int step = -1;
    Reserves rows;
  };

  const Builder& builder_;
  const Dynamics& dynamics_;
  const GuideSpec& spec_;
  const kernels::Pool& pool_;
  const kernels::Cohort& cohort_;
  LogGrid grid_;
  std::optional<Diffusion> local_;
  std::optional<Jumps> jumps_;
  HostWorkspace workspace_;
  Curves curves_;  ///< At the date last reached; slopes are for each unit of their variable.
  std::vector<double> growth_;
  std::array<Cash, 2> cash_;
  bool probabilities_vary_ = false;  ///< With the assets.
  bool payments_vary_ = false;       ///< With the factors or the indices.
};

void store_guide(Builder& builder, const GuideSpec& spec, const std::vector<GuideTable>& tables) {
  kernels::Plan& flat = builder.flat;
  const kernels::Pool& pool = flat.pools[spec.pool];

  flat.guides[spec.index].dates = size_of(flat.guide_dates);
  for (int date = 0; date <= pool.steps; ++date) {
    const GuideTable& table = tables[date];
    const int numbers = builder.add_numbers(std::array{table.lower, table.density});
    for (const std::vector<double>& multiples : table.multiples)
      builder.add_numbers(std::span(multiples).subspan(1));
    builder.align_numbers();
    flat.guide_dates.push_back({table.cells, numbers, builder.add_numbers(table.coefficients)});
    for (int state = 0; date < pool.steps && state < flat.shape.live_states; ++state) {
      for (const auto [term, curve, share] : spec.deltas)
        builder.plan.deltas[coefficient_start(flat.shape, pool, date, state) + term] =
            share * table.sizes[state] * table.multiples[state][curve];
      for (const auto [term, curve, share] : spec.own_terms) {
        const int instrument = builder.plan.instrument_of_regressor[pool.regressors.first + term];
        builder.plan.priors[coefficient_start(flat.shape, pool, date, state) + term] = {
            share * table.sizes[state] * table.multiples[state][curve],
            table.squares[state][curve] * prior_strength(builder.plan, instrument, date)};
      }
    }
  }
}

}  // namespace

void add_guide_tables(Builder& builder, const Dynamics& dynamics, std::span<const GuideSpec> specs,
                      const std::vector<PlannedPool>& pools) {
  std::vector<std::vector<GuideTable>> tables(specs.size());
  tbb::parallel_for(std::size_t{0}, specs.size(), [&](std::size_t g) {
    tables[g] = Recursion(builder, dynamics, specs[g], pools[specs[g].pool].cohort).run();
  });
  for (std::size_t g = 0; g < specs.size(); ++g) store_guide(builder, specs[g], tables[g]);
}

}  // namespace lifehedge::host
