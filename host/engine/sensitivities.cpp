#include "host/engine/sensitivities.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "host/engine/central_differences.hpp"
#include "host/engine/prepare.hpp"
#include "host/engine/sampling.hpp"
#include "host/engine/scenarios.hpp"
#include "host/model/conditions.hpp"
#include "host/plan/policies/kernel_choice.hpp"
#include "host/plan/policy_plan.hpp"
#include "host/run/runner.hpp"

// One pass of the policy kernel, forwards and then backwards, finds all the first derivatives that
// it can. Gamma and the others are central differences on the same random numbers.

namespace lifehedge::host {
namespace {

using Figure = Sensitivity::Kind;

/// Whether the pass for sensitivities can be expected to be quicker than differences of cohorts.
bool prefers_policies(const Study& study) {
  constexpr std::size_t few_policies = 1'000;
  return choose_kernel(study, false).by_policy ||
         (study.simulation.kernel == Simulation::Kernel::automatic &&
          study.portfolio.size() <= few_policies);
}

class SensitivityFinder {
 public:
  SensitivityFinder(const Study& study, const RunContext& context)
      : study_(study),
        context_(context),
        shifts_(study),
        jumps_(jumps_with_prices(study)),
        derivatives_(context.method == Method::regression &&
                             (context.own_paths || prefers_policies(study))
                         ? derivatives_of(study)
                         : std::nullopt) {}

  /// Runs the pass for sensitivities on the paths of this variant of the study, and returns its
  /// valuation. Returns nothing if the book must do without.
  std::optional<Valuation> run_adjoint(const Study& study) {
    if (!derivatives_) return {};
    try {
      Plan plan = prepare_value(study, context_, Task::sensitivities);
      Valuation valuation = value_by_plan(study, plan, for_part(context_, "sensitivities"));
      const RunInfo& run = valuation.result.run;
      found_ = read_derivatives(study, plan, *derivatives_, valuation.totals,
                                static_cast<double>(run.paths), valuation.sampling);
      valuation.totals = std::vector<double>();
      if (add_gammas(study, std::move(plan), run.paths, valuation.sampling)) return valuation;
      jumps_ = true;
    } catch (const DerivativesNotFinite&) {
      derivatives_.reset();
    } catch (const InputError&) {
      if (choose_kernel(study_, false).by_policy) throw;
    }
    found_.clear();
    return {};
  }

  /// Adds the figures that are still missing, gives them all to the result, and returns the
  /// warnings.
  std::vector<std::string> finish(std::uint64_t paths, kernels::Sampling sampling, Result& result) {
    CentralDifferences differences(study_, CommonPaths(paths, sampling), shifts_,
                                   context_.method == Method::regression ? paths : 0, jumps_);
    const Variables read = assets_of_book(study_);
    for (int a = 0; a < size_of(study_.assets); ++a) {
      if ((read & only(a)) == 0) {
        for (const Figure kind : {Figure::delta, Figure::gamma, Figure::vega}) add_zero({kind, a});
        continue;
      }
      attempt({Figure::delta, a}, "delta of " + in_quotes(study_.assets[a].name),
              [&](const RunContext& own) { return differences.delta_and_gamma(a, own); });
      if (study_.supplied || !study_.is_random(a)) continue;
      attempt({Figure::vega, a}, "vega of " + in_quotes(study_.assets[a].name),
              [&](const RunContext& own) { return differences.vega(a, own); });
    }
    if (!study_.supplied && !study_.benchmark)
      attempt({Figure::rho}, "rho", [&](const RunContext& own) { return differences.rates(own); });
    for (int t = 0; t < size_of(study_.transitions); ++t)
      attempt({Figure::transition, t}, fmt::format("effect of transition {}", t),
              [&](const RunContext& own) { return differences.transition(t, own); });
    result.sensitivities = summarize_sensitivities(study_, std::move(found_));
    return warnings_;
  }

 private:
  /// Returns the context for further valuations, whose progress counts from 0.
  RunContext for_shifts() const {
    RunContext own = for_part(context_, "shifts");
    if (context_.progress)
      own.progress = [this](std::string_view stage, double done) {
        context_.progress("shifts", stage == "plan" ? 0 : done);
      };
    return own;
  }

  /// Whether the adjoint's deltas of the book and of each product hold beside differences. They do
  /// not where a payment rises so steeply that few paths or none lie on its slope, as when a
  /// digital is written as a narrow spread.
  bool agrees_with(const Sensitivity& differences, const Sensitivity& gamma,
                   const PriceShift& shift) const {
    const auto adjoint = std::ranges::find_if(found_, [&](const Sensitivity& s) {
      return s.kind == Figure::delta && s.index == differences.index;
    });
    for (std::size_t n = 0; adjoint != found_.end() && n <= study_.products.size(); ++n) {
      const auto [own, own_error] = adjoint->parts[n];
      const auto [other, error] = differences.parts[n];
      // At a kink, a central difference is half a shift's gamma from the slope of either side.
      const double bias =
          0.02 * std::abs(other) + 0.6 * shift.size() * std::abs(gamma.parts[n].estimate);
      if (std::abs(own - other) > 5 * std::hypot(own_error, error) + bias ||
          (error > 0 && own_error > 5 * error + 0.02 * std::abs(other)))
        return false;
    }
    return true;
  }

  /// In a long run, the gammas together take about half as many paths as the valuation. Returns
  /// false if their shifted values contradict the adjoint.
  bool add_gammas(const Study& study, Plan plan, std::uint64_t paths, kernels::Sampling sampling) {
    constexpr double short_run = 1e9;
    const std::vector<int> assets = members_of(assets_of_book(study));
    if (assets.empty()) return true;
    const double work = static_cast<double>(study.portfolio.size()) * plan.flat.shape.steps;
    constexpr std::uint64_t unit = 32;
    // On own paths each block's count, so a large book needs few.
    const std::uint64_t blocks = context_.own_paths ? plan.flat.policies.pools.size() : 1;
    const auto wanted = std::max<std::uint64_t>(
        {paths / (4 * assets.size() + 2),
         static_cast<std::uint64_t>(short_run / work / size_of(assets) / 2), 512 / blocks, unit});
    const std::uint64_t shifted_paths = std::min(paths, paths_for(sampling, wanted / unit * unit));
    CommonPaths common(shifted_paths, sampling);
    std::optional<SubsetValues> middle;
    const auto find = [&](const PriceShift& shift, const RunContext& own) {
      const int a = shift.asset;
      if (!middle) {
        // The adjoint's first step may be too long for a second derivative, and its parts take
        // longer to stage.
        if (integrates_a_condition(study) || plan.flat.policies.in_parts)
          plan = prepare_value(study, own, Task::shifts);
        middle = common.value(study, plan, {}, own);
      }
      const auto value_at = [&](double share) {
        plan = arena_for(own).execute([&] {
          return with_spot_shifted(std::move(plan), {a, share});
        });
        return common.value(study, plan, {a, share}, own);
      };
      const SubsetValues down = value_at(-shift.share);
      SubsetValues up = value_at(shift.share);
      SavedWork found;
      save_figure(shift.gamma(down, *middle, up).as({Figure::gamma, a}, study_), found);
      save_figure(shift.delta(down, up).as({Figure::delta, a}, study_), found);
      return found;
    };
    return std::ranges::all_of(assets, [&](int a) {
      const PriceShift shift = shifts_.of(a, shifted_paths);
      const std::vector<Sensitivity> figures =
          saved_figures(remember(for_shifts(), fmt::format("gamma {}", a),
                                 [&](const RunContext& own) { return find(shift, own); }));
      found_.push_back(figures[0]);
      return agrees_with(figures[1], figures[0], shift);
    });
  }

  /// A shifted study may be one that the method cannot value.
  void attempt(const Sensitivity& figure, const std::string& name,
               const std::function<SavedWork(const RunContext&)>& find) {
    if (std::ranges::any_of(found_, [&](const Sensitivity& s) {
          return s.kind == figure.kind && s.index == figure.index;
        }))
      return;
    try {
      const SavedWork found = remember(
          for_shifts(), fmt::format("{} {}", static_cast<int>(figure.kind), figure.index), find);
      append(found_, saved_figures(found));
      append(warnings_, found.warnings);
    } catch (const InputError& error) {
      warnings_.push_back(fmt::format("the {} is left out, since its shifted study is refused: {}",
                                      name, error.what()));
    }
  }

  void add_zero(Sensitivity figure) {
    figure.parts.resize(1 + study_.products.size() + study_.segments.size());
    figure.points.resize(study_.portfolio.size());
    found_.push_back(std::move(figure));
  }

  const Study& study_;
  const RunContext& context_;
  PriceShifts shifts_;
  bool jumps_;  ///< Whether a payment jumps, or nearly does, as a price moves.
  std::optional<Derivatives> derivatives_;
  std::vector<Sensitivity> found_;
  std::vector<std::string> warnings_;
};

Study with_paths(Study study, std::uint64_t paths) {
  study.simulation.fix_paths(std::max<std::uint64_t>(paths, 2));
  return study;
}

/// Returns the warnings about the sensitivities apart from the valuation's own.
std::pair<Valuation, std::vector<std::string>> find_sensitivities(const Study& study,
                                                                  const RunContext& context) {
  SensitivityFinder finder(study, context);
  const bool by_policy = choose_kernel(study, false).by_policy;
  std::optional<Valuation> valuation = by_policy ? finder.run_adjoint(study) : std::nullopt;
  if (!valuation) valuation = value_by_method(study, context);
  Result& result = valuation->result;
  if (!by_policy) {
    Study same = with_paths(study, result.run.paths);
    same.simulation.antithetic = result.run.antithetic;
    same.simulation.sobol = result.run.sobol;
    finder.run_adjoint(same);
  }
  std::vector<std::string> warnings = finder.finish(result.run.paths, valuation->sampling, result);
  return {std::move(*valuation), std::move(warnings)};
}

}  // namespace

Valuation value_with_sensitivities(const Study& study, const RunContext& context) {
  auto [valuation, warnings] = find_sensitivities(study, context);
  append(valuation.result.warnings, warnings);
  return std::move(valuation);
}

void add_sensitivities(const Study& study, const RunContext& context, Result& result) {
  RunContext own = for_part(context, "value");
  own.looks_for_rare_conditions = false;
  auto [valuation, warnings] = find_sensitivities(with_paths(study, result.run.paths), own);
  result.sensitivities = std::move(valuation.result.sensitivities);
  append(result.warnings, warnings);
}

}  // namespace lifehedge::host
