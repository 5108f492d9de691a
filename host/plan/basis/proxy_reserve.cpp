#include "host/plan/basis/proxy_reserve.hpp"

#include <tbb/parallel_for.h>
#include <algorithm>
#include <cmath>

#include "host/plan/basis/jump_kernels.hpp"
#include "host/plan/basis/proxy_table.hpp"
#include "host/plan/core/host_tile.hpp"
#include "host/projection/diffusion.hpp"
#include "kernels/path/liability/cohorts/pool_payments.hpp"
#include "kernels/path/liability/cohorts/probabilities.hpp"

namespace lifehedge::host {
namespace {

/// The bump for finding slopes, as a share of a variable's typical deviation.
constexpr double relative_bump = 1e-3;

/// Returns the strength of the prior towards the proxy reserve, as a number of paths. It steadies a
/// fit on few paths or far out of the money. It is weak for the reserve's terms, since a pull on
/// those compounds from date to date. An asset whose moves are lost in rounding is held at the
/// proxy reserve's delta.
double prior_strength(const MarketPlan& market, int instrument, int step) {
  if (instrument < 0) return 0.05;
  const double variance = market.typical_square(instrument, step);
  return variance < least_deviation * least_deviation ? 1e6 : variance;
}

using Reserves = std::vector<std::vector<double>>;

class ThieleRecursion {
 public:
  ThieleRecursion(const Projection& projection, const Dynamics& dynamics, const Storage& storage,
                  const kernels::PlanView<double>& plan, const ProxySpec& spec, int cohort)
      : projection_(projection),
        storage_(storage),
        dynamics_(dynamics),
        spec_(spec),
        pool_(plan.basis.pools[spec.pool]),
        cohort_(plan.liability.cohorts[cohort]),
        grid_(spec.motion, projection.dates[std::max(pool_.steps, 1)],
              1.0 / projection.study.simulation.steps_per_year),
        workspace_(plan, grid_.size()),
        curves_(projection.study.live_states,
                Reserves(1 + spec.slopes.size(), std::vector<double>(grid_.size()))) {
    for (int n = 0; n < grid_.size(); ++n) growth_.push_back(std::exp(grid_.at(n)));
    const Asset& asset = projection.study.assets[spec.asset];
    jumps_ = asset.jumps;
    if (asset.local) {
      std::vector<double> nodes(grid_.size());
      for (int n = 0; n < grid_.size(); ++n) nodes[n] = grid_.at(n);
      local_.emplace(projection.study, spec.asset, std::move(nodes));
    }
    for (const Transition& transition : projection.study.transitions) {
      probabilities_vary_ |=
          (transition.intensity.tree->uses.variables & projection.study.asset_variables()) != 0;
    }
    for (const Product& product : projection.study.products) {
      for (const Payment& payment : product.payments) {
        payments_vary_ |=
            (payment.amount.tree->uses.variables & ~projection.study.asset_variables()) != 0;
      }
    }
  }

  std::vector<ProxyTable> run() {
    std::vector<ProxyTable> tables(pool_.steps + 1);
    for (int date = pool_.steps; date >= 0; --date) {
      Curves held = spec_.of_holdings ? curves_ : Curves();
      if (date < pool_.steps) {
        if (spec_.of_holdings && spec_.by_steps) held = step_back(date, holding_over(date), false);
        curves_ = step_back(date, reserve_over(date), true);
      }
      if (spec_.of_holdings && !spec_.by_steps) held = holdings();
      std::vector<double> scales{1};
      for (const int v : spec_.slopes) scales.push_back(dynamics_.deviation[date][v]);
      tables[date] =
          tabulate(grid_, spec_.of_holdings ? held : curves_, scales,
                   workspace_.view.basis.proxies[spec_.index].rows.curves, projection_.dates[date]);
    }
    return tables;
  }

 private:
  /// Replaces values at the end of a step by their expectations at its start.
  using StepExpectation = std::function<void(std::vector<double>&)>;

  StepExpectation expectation_over(int k) const {
    const double start = projection_.dates[k];
    const double end = projection_.dates[k + 1];
    if (!local_) {
      const double premium = projection_.premium_in(spec_.asset, k) / (end - start);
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

  /// Returns one of the `StepWeights`.
  StepExpectation by_step_weights(int k, bool of_holding) const {
    if (local_) return by_local_moments(k, of_holding);
    const double length = projection_.dates[k + 1] - projection_.dates[k];
    const StepWeights both = step_weights(
        jumps_ ? jump_expectation(*jumps_, 0, length, grid_.spacing()) : grid_.kernel(length),
        projection_.premium_in(spec_.asset, k), grid_.spacing());
    return [this, weights = of_holding ? both.holding : both.reserve](std::vector<double>& values) {
      grid_.expect(weights, values);
    };
  }

  /// The same under a local volatility, where each node has its own law. A node whose deviation is
  /// less than the premium keeps the price and the delta of continuous time.
  StepExpectation by_local_moments(int k, bool of_holding) const {
    const double premium = projection_.premium_in(spec_.asset, k);
    const StepExpectation price = expectation_over(k);
    const auto real_world = [this, price, half = shift_weights(premium / 2, grid_.spacing())](
                                std::vector<double> values, bool times_price) {
      for (int n = 0; times_price && n < grid_.size(); ++n) values[n] *= growth_[n];
      grid_.expect(half, values);
      price(values);
      grid_.expect(half, values);
      for (int n = 0; times_price && n < grid_.size(); ++n) values[n] /= growth_[n];
      return values;
    };
    const std::vector<double> means = real_world(std::vector(growth_.size(), 1.0), true);
    return [=, this, squares = real_world(growth_, true)](std::vector<double>& values) {
      const std::vector<double> expected = real_world(values, false);
      const std::vector<double> products = real_world(values, true);
      price(values);
      if (of_holding) values = grid_.slopes(values);
      for (int n = 0; n < grid_.size(); ++n) {
        const double variance = squares[n] / growth_[n] - means[n] * means[n];
        if (variance <= premium * premium + 1e-9) continue;
        const double money = (products[n] - means[n] * expected[n]) / variance;
        values[n] = of_holding ? money : expected[n] - (means[n] - 1) * money;
      }
    };
  }

  StepExpectation holding_over(int k) const { return by_step_weights(k, true); }
  StepExpectation reserve_over(int k) const {
    return spec_.by_steps ? by_step_weights(k, false) : expectation_over(k);
  }

  /// Returns the hedges in continuous time, with jumps.
  Curves holdings() const {
    Curves held = curves_;
    const std::vector<double> weights = jump_holding(jumps_.value_or(Jumps()), grid_.spacing());
    for (Reserves& of_state : held) {
      for (std::vector<double>& curve : of_state) grid_.expect(weights, curve);
    }
    return held;
  }

  /// Returns the curves at the start of a step. The payments at that start are part of a reserve,
  /// but need no hedge.
  Curves step_back(int k, const StepExpectation& expect, bool with_start) {
    const int variables = projection_.study.variables();
    const std::vector<double> none(variables);
    const Reserves central = reserves(k, expect, with_start, none, none);
    Curves earlier = curves_;
    for (std::size_t state = 0; state < earlier.size(); ++state) earlier[state][0] = central[state];
    for (std::size_t s = 0; s < spec_.slopes.size(); ++s) {
      const int v = spec_.slopes[s];
      const double deviation = dynamics_.deviation[k][v];
      const double bump =
          relative_bump *
          (deviation > 0 ? deviation : 1e-3 * std::abs(projection_.central(k)[v]) + 1e-12);
      std::vector<double> at_start = none;
      std::vector<double> at_end = none;
      at_start[v] = bump;
      for (int w = 0; w < variables; ++w) at_end[w] = bump * dynamics_.carry[k][w * variables + v];
      const Reserves bumped = reserves(k, expect, with_start, at_start, at_end);
      for (std::size_t state = 0; state < earlier.size(); ++state) {
        for (int n = 0; n < grid_.size(); ++n) {
          earlier[state][1 + s][n] = (bumped[state][n] - central[state][n]) / bump;
        }
      }
    }
    return earlier;
  }

  /// The reserves at the start of a step, given the variables' deviations at its two ends.
  Reserves reserves(int k, const StepExpectation& expect, bool with_start,
                    const std::vector<double>& at_start, const std::vector<double>& at_end) {
    HostWorkspace::Tile tile = workspace_.tile(grid_.size());
    const HostStep step{tile, workspace_.view, k};
    set_state(step, 0, at_start);
    set_state(step, 1, at_end);
    set_probabilities(step);
    const int live_states = projection_.study.live_states;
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
    if (with_start) add_payments(step, 0, result);
    return result;
  }

  static void add_product(std::vector<double>& sum, const double* a, const double* b) {
    for (std::size_t n = 0; n < sum.size(); ++n) sum[n] += a[n] * b[n];
  }

  void set_state(const HostStep& step, int side, const std::vector<double>& deviations) const {
    kernels::fill(step, step.row(step.plan.rows.one), 1.0);
    const std::vector<double>& central = projection_.central(step.index + side);
    for (int v = 0; v < projection_.study.variables(); ++v) {
      if (storage_.row_of(v) < 0) continue;
      double* row = step.state(storage_.row_of(v), side);
      for (int n = 0; n < step.size(); ++n)
        row[n] = v == spec_.asset ? central[v] * growth_[n] : central[v] + deviations[v];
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

  const Projection& projection_;
  const Storage& storage_;
  const Dynamics& dynamics_;
  const ProxySpec& spec_;
  const kernels::Pool& pool_;
  const kernels::Cohort& cohort_;
  LogGrid grid_;
  std::optional<Diffusion> local_;
  std::optional<Jumps> jumps_;
  HostWorkspace workspace_;
  Curves curves_;  ///< At the date last reached; slopes are for each unit of their variable.
  std::vector<double> growth_;
  std::array<Cash, 2> cash_;
  bool probabilities_vary_ = false;  ///< The transition probabilities depend on the assets.
  bool payments_vary_ = false;       ///< The payments depend on the factors or the indices.
};

void store_proxy(const MarketPlan& market, const ProxySpec& spec,
                 const std::vector<ProxyTable>& tables, Storage& storage, BasisPlan& basis) {
  const kernels::Pool& pool = basis.records.pools[spec.pool];

  basis.records.proxies[spec.index].dates = size_of(basis.records.proxy_dates);
  for (int date = 0; date <= pool.steps; ++date) {
    const ProxyTable& table = tables[date];
    const int numbers = storage.add_numbers(std::array{table.lower, table.density});
    for (const std::vector<double>& multiples : table.multiples)
      storage.add_numbers(std::span(multiples).subspan(1));
    storage.align_numbers();
    basis.records.proxy_dates.push_back(
        {table.cells, numbers, storage.add_numbers(table.coefficients)});
    for (int state = 0; date < pool.steps && state < pool.live_states; ++state) {
      for (const auto [term, curve, share] : spec.deltas)
        basis.deltas[pool.first_coefficient(date, state) + term] =
            share * table.sizes[state] * table.multiples[state][curve];
      for (const auto [term, curve, share] : spec.own_terms) {
        const int instrument = basis.records.regressors[pool.regressors.first + term].instrument;
        basis.priors[pool.first_coefficient(date, state) + term] = {
            share * table.sizes[state] * table.multiples[state][curve],
            table.squares[state][curve] * prior_strength(market, instrument, date)};
      }
    }
  }
}

}  // namespace

BasisPlan with_proxy_tables(BasisPlan basis, const BasisInputs& inputs,
                            const std::vector<PlannedPool>& pools, const PathModel& model,
                            Storage& storage, const Progress& progress) {
  constexpr int between_reports = 64;
  if (inputs.projection.study.has_strategy(UserStrategy::Type::delta))
    basis.deltas.resize(basis.priors.size());
  const int count = size_of(basis.proxies);
  for (int first = 0; first < count; first += between_reports) {
    if (progress) progress(static_cast<double>(first) / count);
    // Storing tables moves the numbers, so each round has its own view.
    kernels::PlanView<double> plan = kernels::host_view(storage.core());
    plan.shape = model.shape;
    plan.rows = model.rows;
    plan.liability = part_view(model.liability);
    plan.basis = part_view(basis.records);
    std::vector<std::vector<ProxyTable>> tables(std::min(between_reports, count - first));
    tbb::parallel_for(0, size_of(tables), [&](int n) {
      const ProxySpec& spec = basis.proxies[first + n];
      tables[n] = ThieleRecursion(inputs.projection, inputs.market.dynamics, storage, plan, spec,
                                  pools[spec.pool].cohort)
                      .run();
    });
    for (int n = 0; n < size_of(tables); ++n)
      store_proxy(inputs.market, basis.proxies[first + n], tables[n], storage, basis);
  }
  return basis;
}

}  // namespace lifehedge::host
