#include "host/engine/closed_form.hpp"

#include <oneapi/tbb/task_arena.h>
#include <algorithm>
#include <cmath>

#include "host/analytic/risk.hpp"
#include "host/analytic/valuation.hpp"
#include "host/engine/prepare.hpp"
#include "host/plan/policies/kernel_choice.hpp"
#include "host/results/distribution.hpp"
#include "host/results/values.hpp"
#include "host/run/runner.hpp"

namespace lifehedge::host {
namespace {

using kernels::RiskTotals;

std::vector<Statistic> means_of(const Plan& plan, std::span<const double> totals,
                                std::uint64_t paths) {
  std::vector<Statistic> means;
  for (std::size_t n = plan.flat.shape.fault_counters; n < totals.size(); n += 2)
    means.push_back(mean_of(totals[n], totals[n + 1], static_cast<double>(paths)));
  return means;
}

/// Returns enough paths for a relative error of 0.1% in both parts of the residual, as judged by a
/// pilot on other paths. It is no more than the study's own paths, or than take about a second.
std::uint64_t risk_paths(const Study& study, const Plan& plan, const RunContext& context) {
  constexpr std::uint64_t pilot_paths = 2'048;
  constexpr double wanted_error = 1e-3;
  constexpr double most_operations = 1e10;
  if (study.simulation.paths <= pilot_paths) return study.simulation.paths;
  Runner runner(plan, RunContext(*context.processor), pilot_paths);
  const std::vector<Statistic> pilot = means_of(
      plan, runner.total(job_for(study, kernels::Pass::risk, noise_stream, pilot_paths), "risk"),
      pilot_paths);
  double error = wanted_error;
  for (const int part : {RiskTotals::systematic, RiskTotals::unsystematic}) {
    if (pilot[part].estimate > 1e-12 * pilot[RiskTotals::unhedged].estimate)
      error = std::max(error, pilot[part].std_error / pilot[part].estimate);
  }
  const auto operations = static_cast<double>(
      plan.flat.numbers.size() + 30 * plan.flat.market.factors.size() * plan.flat.shape.steps);
  const double pilots =
      std::min(std::pow(error / wanted_error, 2), most_operations / operations / pilot_paths);
  return std::min(static_cast<std::uint64_t>(std::ceil(pilots)) * pilot_paths,
                  study.simulation.paths);
}

Statistic root_of(const Statistic& variance) {
  const double root = std::sqrt(variance.estimate);
  return {root, root > 0 ? variance.std_error / (2 * root) : 0};
}

void add_risks(const Study& study, std::vector<Statistic> totals, Hedge& hedge) {
  for (Statistic& total : totals) total.estimate = std::max(total.estimate, 0.0);
  Risk& risk = hedge.risk;
  risk.unhedged = totals[RiskTotals::unhedged];
  risk.residual = totals[RiskTotals::residual];
  risk.systematic = totals[RiskTotals::systematic];
  risk.unsystematic = totals[RiskTotals::unsystematic];
  if (risk.unhedged.estimate > 0) {
    // The errors of two figures and of their difference give that of any combination.
    const double left = risk.residual.estimate / risk.unhedged.estimate;
    const auto square = [&](int total) { return std::pow(totals[total].std_error, 2); };
    const double variance =
        (1 - left) * (square(RiskTotals::residual) - left * square(RiskTotals::unhedged)) +
        left * square(RiskTotals::hedged_away);
    risk.variance_removed = {1 - left, std::sqrt(std::max(variance, 0.0)) / risk.unhedged.estimate};
  }
  for (int t = 0; t < size_of(study.transitions); ++t) {
    risk.transitions.push_back({study.states[study.transitions[t].from],
                                study.states[study.transitions[t].to],
                                totals[RiskTotals::transition(t)]});
  }
  risk.undiversifiable = totals[RiskTotals::undiversifiable];
  if (const double lives = study.lives(); lives > 0) {
    const Statistic limit = root_of(totals[RiskTotals::undiversifiable]);
    risk.limit_per_policy = {limit.estimate / lives, limit.std_error / lives};
  }
  hedge.error.deviation = root_of(risk.residual);
}

Hedge exact_hedge(const Study& study, const ExactValue& exact, double value) {
  const auto holdings = [&](int row, double lives) {
    std::vector<Holding> held;
    for (int i = 0; i < size_of(study.instruments); ++i) {
      const double price = exact.prices[i];
      held.push_back(
          {study.instruments[i].name, {exact.holdings(row, 1 + i) / price / lives, 0}, price});
    }
    return held;
  };
  Hedge hedge;
  hedge.holdings = holdings(0, 1);
  hedge.cash.estimate = value - exact.holdings.row(0).tail(size_of(study.instruments)).sum();
  const double lives = study.lives();
  for (int state = 0; study.live_states > 1 && lives > 0 && state < study.live_states; ++state) {
    hedge.by_state.push_back({study.states[state],
                              {exact.holdings(1 + state, 0) / lives, 0},
                              holdings(1 + state, lives)});
  }
  return hedge;
}

std::vector<Statistic> find_risks(const Study& study, const RiskIntegrals& integrals,
                                  const RunContext& context, Result& result) {
  for (const std::string& warning : integrals.plan.warnings) {
    if (std::ranges::count(result.warnings, warning) == 0) result.warnings.push_back(warning);
  }
  if (!integrals.exact.empty()) return exactly({integrals.exact})[0];
  const std::uint64_t paths = risk_paths(study, integrals.plan, context);
  Runner runner(integrals.plan, context, paths);
  const std::vector<double>& totals =
      runner.total(job_for(study, kernels::Pass::risk, valuation_stream, paths), "risk");
  result.run.paths = paths;
  result.run.steps = integrals.plan.flat.shape.steps;
  return means_of(integrals.plan, totals, paths);
}

/// All that the closed forms find without paths.
struct PreparedClosedForm {
  Result result;
  std::optional<RiskIntegrals> risks{};
};

PreparedClosedForm prepare_closed_form(const Study& study, bool hedges, const Options& options) {
  if (const std::string reason = against_cohorts(study); !reason.empty())
    refuse({study.file, 0, 0, "--method"},
           fmt::format("there is no closed form, as {}; use --method regression", reason));
  const Book book = sort_book(study);
  const Scope scope = scope_of(study, book, options.method, hedges);
  const bool has_risk = hedges && !scope.single_jump && scope.against_risk.empty();
  if (has_risk) check_size_for_risk(study, book, scope);
  const Progress progress = planning_progress(options);
  tbb::task_arena arena = arena_for(options);
  const ExactValue exact =
      arena.execute([&] { return value_exactly(study, book, scope, hedges, progress); });

  PreparedClosedForm prepared{summarize_exact(study, exact.values, exact.warnings)};
  Result& result = prepared.result;
  result.approximation = exact.approximation;
  if (hedges)
    result.hedge.emplace(exact_hedge(study, exact, result.value.estimate)).has_risk = has_risk;
  if (has_risk) {
    const RiskIntegrals& risks = prepared.risks.emplace(
        arena.execute([&] { return integrate_risk(study, book, scope, progress); }));
    if (!risks.exact.empty() && !std::isfinite(risks.exact[RiskTotals::unhedged]))
      refuse({study.file, 0, 0, "products"}, "the risks overflow; state amounts in larger units");
  } else if (hedges && !scope.single_jump) {
    result.warnings.push_back("--method: with " + scope.against_risk +
                              " there are closed forms for the value and the holdings, but not "
                              "for the risks; the regression finds those");
  }
  return prepared;
}

}  // namespace

Result closed_form(const Study& study, bool hedges, const RunContext& context) {
  auto [result, risks] = prepare_closed_form(study, hedges, context);
  if (risks && result.hedge)
    add_risks(study, find_risks(study, *risks, context, result), *result.hedge);
  describe_run(study, context, result);
  return std::move(result);
}

void check_closed_form(const Study& study, bool hedges, const Options& options) {
  prepare_closed_form(study, hedges, options);
}

}  // namespace lifehedge::host
