#include "host/results/hedge_summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/results/attribution.hpp"
#include "host/results/distribution.hpp"
#include "host/results/sample_noise.hpp"
#include "host/results/strategies.hpp"
#include "host/results/values.hpp"

namespace lifehedge::host {
namespace {

class HedgeSummary {
 public:
  HedgeSummary(const Study& study, const Plan& plan, const Replayed& replayed)
      : study_(study),
        plan_(plan),
        replayed_(replayed),
        readout_(replayed.fit.strategy.readout),
        shape_(plan.flat.shape),
        layout_(value_layout(plan.flat)) {}

  Result result(std::optional<Result> whole) const {
    Result result = whole ? std::move(*whole)
                          : summarize_values(study_, plan_, replayed_.priced().totals(),
                                             replayed_.priced().paths(), reserves());
    Hedge& hedge = result.hedge.emplace();
    hedge.holdings = holdings(0, 1);
    const Statistic invested = reading(Readout::invested, 1);
    hedge.cash = {result.value.estimate - invested.estimate,
                  std::hypot(result.value.std_error, invested.std_error)};
    const double lives = study_.lives();
    for (int state = 0; lives > 0 && state < shape_.reserved_states; ++state) {
      const int offset = readout_.all_in(state);
      hedge.by_state.push_back({study_.states[state], reading(offset + Readout::reserve, lives),
                                holdings(offset, lives)});
    }
    const Simulated& replay = replayed_.replay;
    const Sample sample = from_total(replay.sample, layout_.moments());
    hedge.risk = risk_in(study_, plan_, replay);
    split(hedge.risk);
    add_attribution(study_, plan_, replayed_, hedge);
    std::optional<Statistic> priced;
    if (plan_.flat.market.has_premium) {
      priced = mean_output(plan_, replayed_.priced(), kernels::Outputs::value);
      priced->estimate -= replay.job.settings.centre;
    }
    hedge.error = error_of(sample, replay.job.settings.unit, priced);
    remove_noise(sample_noise(plan_, replay), hedge.error);
    hedge.error.deviation = deviation_of(hedge.risk.residual);
    hedge.strategies = strategies_of(study_, plan_, replay, priced);
    return result;
  }

 private:
  Statistic reading(int figure, double unit) const {
    return {replayed_.fit.strategy.readings[figure] / unit, replayed_.fit.noise[figure] / unit};
  }

  std::vector<Holding> holdings(int offset, double lives) const {
    std::vector<Holding> held;
    for (int i = 0; i < std::ssize(study_.instruments); ++i) {
      const double price = plan_.instruments[i].price;
      held.push_back({study_.instruments[i].name,
                      reading(offset + Readout::exposure(i), price * lives),
                      price,
                      {},
                      offset == 0 ? plan_.instrument_notes[i] : ""});
    }
    return held;
  }

  /// A fitted reserve's mean has the noise of the paths that it is taken over, and that of the fit.
  StatisticsByYear reserves() const {
    StatisticsByYear by_year(shape_.reserved_states > 0 ? shape_.years : 0);
    for (int year = 0; year < std::ssize(by_year); ++year) {
      for (int state = 0; state < shape_.reserved_states; ++state) {
        Statistic reserve = reading(readout_.held(year, state), 1);
        if (year > 0) {
          const Statistic found = mean_output(plan_, replayed_.priced(),
                                              kernels::Outputs{shape_}.reserve(year - 1, state));
          reserve = {found.estimate, std::hypot(found.std_error, reserve.std_error)};
        }
        by_year[year].push_back(reserve);
      }
    }
    return by_year;
  }

  void split(Risk& risk) const {
    const bool single = study_.transitions.size() == 1;
    for (int t = 0; t < (single ? 1 : shape_.risk_parts); ++t) {
      const Transition& transition = study_.transitions[t];
      risk.transitions.push_back(
          {study_.states[transition.from], study_.states[transition.to],
           single ? risk.unsystematic
                  : mean_output(plan_, replayed_.replay, kernels::Outputs{shape_}.risk_part(t))});
    }
  }

  const Study& study_;
  const Plan& plan_;
  const Replayed& replayed_;
  const Readout& readout_;
  const kernels::Shape& shape_;
  kernels::ValueLayout layout_;
};

void warn_of_weak_hedge(const Hedge& hedge, Result& result) {
  const Statistic& removed = hedge.risk.variance_removed;
  if (removed.estimate + 3 * removed.std_error >= -0.01) return;
  result.warnings.emplace_back(
      "the fitted hedge adds risk instead of removing it; raise simulation.fit_paths, or drop the "
      "instruments that the book hardly moves with");
}

void describe_mixed_pools(const Plan& plan, const Simulated& replay, Result& result) {
  RunInfo& run = result.run;
  if (plan.flat.policies.is_sampled())
    run.sampled_policies = size_of(plan.flat.policies.policies) / plan.flat.policies.samples;
  run.value_paths = run.paths;
  run.antithetic = run.sobol = false;
  for (const std::string& warning : plan.warnings) {
    if (std::ranges::count(result.warnings, warning) == 0) result.warnings.push_back(warning);
  }
  if (!result.hedge) return;
  const Risk& risk = result.hedge->risk;
  const double noise = sample_noise(plan, replay).estimate;
  if (noise <= 0.3 * risk.residual.estimate + 1e-5 * risk.unhedged.estimate) return;
  result.warnings.push_back(fmt::format(
      "a sample of {} policies has {:.0f}% more residual variance than the book; that was taken "
      "out, but "
      "the tails and the risks over time are rough; raise simulation.sampled_policies",
      run.sampled_policies, 100 * noise / std::max(risk.residual.estimate, 0.1 * noise)));
}

}  // namespace

Risk risk_in(const Study& study, const Plan& plan, const Simulated& replay) {
  // Without a target, the residual stays the paths' own variance, as the unhedged risk is. A belief
  // or an endowment ties the pools' lives together, so their squares then do not add up to it.
  Risk risk = risk_of(from_total(replay.sample, value_layout(plan.flat).moments()),
                      plan.kernel.by_policy && study.simulation.target_risk_error &&
                          !plan.flat.shape.hidden && !study.has_own_lives());
  remove_noise(sample_noise(plan, replay), risk);
  return risk;
}

Result summarize_hedge(const Study& study, const Plan& plan, const Replayed& replayed,
                       std::optional<Result> whole) {
  Result result = HedgeSummary(study, plan, replayed).result(std::move(whole));
  if (plan.flat.policies.mixes_products) describe_mixed_pools(plan, replayed.replay, result);
  if (result.hedge) warn_of_weak_hedge(*result.hedge, result);
  result.run.paths = replayed.replay.job.end_path;
  result.run.importance_sampling = replayed.replay.is_stratified();
  result.run.fit_paths = replayed.fit.paths;
  result.run.steps = plan.flat.shape.steps;
  return result;
}

}  // namespace lifehedge::host
