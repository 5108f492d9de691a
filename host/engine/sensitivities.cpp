#include "host/engine/sensitivities.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "host/engine/differences.hpp"
#include "host/engine/prepare.hpp"
#include "host/engine/sampling.hpp"
#include "host/engine/scenarios.hpp"
#include "host/model/shifts.hpp"
#include "host/plan/policies/kernel_choice.hpp"
#include "host/plan/policy_plan.hpp"
#include "host/projection/dates.hpp"
#include "host/run/runner.hpp"

// One pass of the policy kernel, forwards and then backwards, finds all the first derivatives that
// it can. Gamma and the others are central differences on the same random numbers.

namespace lifehedge::host {
namespace {

using Figure = Sensitivity::Kind;

constexpr std::string_view left_out = "is left out, since its shifted study is refused";

/// Returns roughly how soon the first random amount is due, and at least a month.
double years_to_first_risk(const Study& study) {
  double years = study.horizon();
  for (const ModelPoint& point : study.portfolio) {
    const Product& product = study.products[point.product];
    const auto take = [&](const Payment& payment) {
      if (payment.is_flow()) years = std::min(years, point.term / 4);
      for (const double date : due_dates(payment, point, 2))
        years = date > date_tolerance ? std::min(years, date) : years;
    };
    for (const Payment& payment : product.payments) {
      if (study.is_random(payment.amount.tree)) take(payment);
    }
    for (const Event& event : product.events) take(event.dates);
  }
  return std::max(years, 1.0 / 12);
}

/// Whether the pass for sensitivities can be expected to be quicker than differences of cohorts.
bool prefers_policies(const Study& study) {
  constexpr std::size_t few_policies = 1'000;
  return choose_kernel(study, false).by_policy ||
         (study.simulation.kernel == Simulation::Kernel::automatic &&
          study.portfolio.size() <= few_policies);
}

class SensitivityFinder {
 public:
  SensitivityFinder(const Study& study, kernels::Backend& backend, const Options& options)
      : study_(study),
        backend_(backend),
        options_(options),
        years_(years_to_first_risk(study)),
        jumps_(jumps_with_prices(study)),
        derivatives_(options.method == Method::regression && prefers_policies(study)
                         ? derivatives_of(study)
                         : std::nullopt) {}

  /// Runs the pass for sensitivities on the paths of this variant of the study, and returns its
  /// valuation. Returns nothing if the book must do without.
  std::optional<Valuation> run_adjoint(const Study& study) {
    if (!derivatives_) return {};
    try {
      Plan plan = prepare_value(study, options_, Task::sensitivities);
      Valuation valuation =
          value_by_plan(study, plan, backend_, for_part(options_, "sensitivities"));
      const RunInfo& run = valuation.result.run;
      found_ = read_derivatives(study, plan, *derivatives_, valuation.totals,
                                static_cast<double>(run.paths), valuation.sampling);
      if (add_gammas(study, plan, run.paths, valuation.sampling)) return valuation;
      jumps_ = true;
    } catch (const DerivativesNotFinite&) {
      derivatives_.reset();
    } catch (const InputError&) {
      if (choose_kernel(study_, false).by_policy) throw;
    }
    found_.clear();
    return {};
  }

  /// Adds the figures that are still missing, and gives them all to the result.
  void finish(std::uint64_t paths, kernels::Sampling sampling, Result& result) {
    common_.emplace(paths, sampling, backend_);
    paths_ = options_.method == Method::regression ? paths : 0;
    const Variables read = assets_of_book(study_);
    for (int a = 0; a < size_of(study_.assets); ++a) {
      if ((read & only(a)) == 0) {
        for (const Figure kind : {Figure::delta, Figure::gamma, Figure::vega}) add_zero({kind, a});
        continue;
      }
      attempt({Figure::delta, a}, "delta of " + in_quotes(study_.assets[a].name), result,
              [&] { add_delta(a); });
      if (study_.supplied || !study_.is_random(a)) continue;
      attempt({Figure::vega, a}, "vega of " + in_quotes(study_.assets[a].name), result,
              [&] { add_vega(a); });
    }
    if (!study_.supplied && !study_.benchmark)
      attempt({Figure::rho}, "rho", result, [&] { add_rates(); });
    for (int t = 0; t < size_of(study_.transitions); ++t)
      attempt({Figure::transition, t}, fmt::format("effect of transition {}", t), result,
              [&] { add_transition(t); });
    result.sensitivities = summarize_sensitivities(study_, std::move(found_));
  }

 private:
  /// Returns options for one further valuation, whose progress counts from 0.
  Options for_shift() const {
    Options own = options_;
    own.checkpoint.clear();
    if (options_.progress)
      own.progress = [this](std::string_view stage, double done) {
        options_.progress("shifts", stage == "plan" ? 0 : done);
      };
    return own;
  }

  /// Returns the share by which a price is shifted where paths must cross a kink or a jump. A tenth
  /// of a deviation biases a digital's delta by about 0.3%, and more paths take less, so that the
  /// bias stays under the noise. The floor keeps clear of single precision's rounding.
  double spot_step(int asset) const {
    if (paths_ == 0) return 1e-3;
    const double share = 0.1 * std::min(std::pow(5e4 / static_cast<double>(paths_), 0.2), 1.0);
    return std::clamp(share * study_.assets[asset].volatility * std::sqrt(years_), 0.005, 0.1);
  }

  void add_gamma(int asset, const SubsetValues& down, const SubsetValues& middle,
                 const SubsetValues& up) {
    const double weight = std::pow(spot_step(asset) * study_.assets[asset].spot, -2);
    found_.push_back(SubsetValues()
                         .add(1, down)
                         .add(-2, middle)
                         .add(1, up)
                         .scale(weight)
                         .as({Figure::gamma, asset}, study_));
  }

  /// Returns the delta from the values at two prices. It uses up the second.
  Sensitivity delta_between(int asset, const SubsetValues& down, SubsetValues& up) const {
    return up.add(-1, down)
        .scale(0.5 / spot_step(asset) / study_.assets[asset].spot)
        .as({Figure::delta, asset}, study_);
  }

  /// Whether the adjoint's deltas of the book and of each product hold beside differences. They do
  /// not where a payment rises so steeply that few paths or none lie on its slope, as when a
  /// digital is written as a narrow spread.
  bool agrees_with(const Sensitivity& differences, const Sensitivity& gamma) const {
    const auto adjoint = std::ranges::find_if(found_, [&](const Sensitivity& s) {
      return s.kind == Figure::delta && s.index == differences.index;
    });
    const double shift = spot_step(gamma.index) * study_.assets[gamma.index].spot;
    for (std::size_t n = 0; adjoint != found_.end() && n <= study_.products.size(); ++n) {
      const auto [own, own_error] = adjoint->parts[n];
      const auto [other, error] = differences.parts[n];
      // At a kink, a central difference is half a shift's gamma from the slope of either side.
      const double bias = 0.02 * std::abs(other) + 0.6 * shift * std::abs(gamma.parts[n].estimate);
      if (std::abs(own - other) > 5 * std::hypot(own_error, error) + bias ||
          (error > 0 && own_error > 5 * error + 0.02 * std::abs(other)))
        return false;
    }
    return true;
  }

  /// In a long run, the gammas together take about half as many paths as the valuation. Returns
  /// false if their shifted values contradict the adjoint.
  bool add_gammas(const Study& study, Plan& plan, std::uint64_t paths, kernels::Sampling sampling) {
    constexpr double short_run = 1e9;
    const std::vector<int> assets = members_of(assets_of_book(study));
    if (assets.empty()) return true;
    const double work = static_cast<double>(study.portfolio.size()) * plan.flat.shape.steps;
    const auto wanted = std::max<std::uint64_t>(
        {paths / (4 * assets.size() + 2),
         static_cast<std::uint64_t>(short_run / work / size_of(assets) / 2), 512});
    paths_ = std::min(paths, paths_for(sampling, wanted / 32 * 32));
    CommonPaths common(paths_, sampling, backend_);
    const SubsetValues middle = common.value(study, plan, {}, for_shift());
    for (const int a : assets) {
      const auto value_at = [&](double share) {
        shift_spot(plan, {a, share});
        return common.value(study, plan, {a, share}, for_shift());
      };
      const SubsetValues down = value_at(-spot_step(a));
      SubsetValues up = value_at(spot_step(a));
      add_gamma(a, down, middle, up);
      if (!agrees_with(delta_between(a, down, up), found_.back())) return false;
    }
    return true;
  }

  /// A shifted study may be one that the method cannot value.
  void attempt(const Sensitivity& figure, const std::string& name, Result& result,
               const std::function<void()>& add) {
    if (std::ranges::any_of(found_, [&](const Sensitivity& s) {
          return s.kind == figure.kind && s.index == figure.index;
        }))
      return;
    try {
      add();
    } catch (const InputError& error) {
      result.warnings.push_back(fmt::format("the {} {}: {}", name, left_out, error.what()));
    }
  }

  void add_zero(Sensitivity figure) {
    figure.parts.resize(1 + study_.products.size() + study_.segments.size());
    figure.points.resize(study_.portfolio.size());
    found_.push_back(std::move(figure));
  }

  using Shift = std::function<void(Study&, double)>;

  SubsetValues value_with(const Shift& shift, double size) {
    Study shifted = study_;
    shift(shifted, size);
    return common_.value().value(shifted, for_shift());
  }

  SubsetValues slope_of(const Shift& shift, double step) {
    return value_with(shift, step).add(-1, value_with(shift, -step)).scale(0.5 / step);
  }

  void add_delta(int asset) {
    const Shift shift = [asset](Study& study, double share) { shift_price(study, asset, share); };
    const double step = spot_step(asset);
    if (!unshifted_) unshifted_ = value_with(shift, 0);
    const SubsetValues down = value_with(shift, -step);
    SubsetValues up = value_with(shift, step);
    add_gamma(asset, down, *unshifted_, up);
    // Only a jump makes a short difference noisy, and a quarter of the shift leaves a sixteenth of
    // the bias.
    found_.push_back(paths_ == 0 || jumps_ ? delta_between(asset, down, up)
                                           : slope_of(shift, step / 4)
                                                 .scale(1 / study_.assets[asset].spot)
                                                 .as({Figure::delta, asset}, study_));
  }

  void add_vega(int asset) {
    const Shift shift = [asset](Study& study, double size) {
      shift_volatility(study, asset, size);
    };
    found_.push_back(
        slope_of(shift, (paths_ > 0 && jumps_ ? 0.04 : 0.005) * study_.assets[asset].volatility)
            .as({Figure::vega, asset}, study_));
  }

  void add_rates() {
    // The largest change of a log discount factor. Where a payment jumps, more paths must cross.
    double change = paths_ == 0 ? 1e-4 : 0.005;
    if (paths_ > 0 && jumps_) {
      change = 0.03;
      for (const int a : members_of(assets_of_book(study_)))
        change = std::min(change, spot_step(a));
    }
    const std::vector<double> maturities = key_rates_of(study_);
    std::vector<Sensitivity> key_rates;
    SubsetValues rho;
    for (int k = 0; k < size_of(maturities); ++k) {
      const Shift shift = [&](Study& study, double size) {
        shift_curve(study, key_rate_shift(maturities, k, size));
      };
      const SubsetValues slope = slope_of(
          shift,
          change / std::max(maturities[k], k + 1 < size_of(maturities) ? 0 : study_.horizon()));
      key_rates.push_back(slope.as({Figure::key_rate, k}, study_));
      rho.add(1, slope);
    }
    append(found_, key_rates);
    found_.push_back(rho.as({Figure::rho}, study_));
  }

  void add_transition(int transition) {
    const Shift shift = [transition](Study& study, double share) {
      shift_intensity(study, transition, share);
    };
    found_.push_back(
        slope_of(shift, paths_ == 0 ? 1e-3 : 0.01).as({Figure::transition, transition}, study_));
  }

  const Study& study_;
  kernels::Backend& backend_;
  const Options& options_;
  double years_;
  bool jumps_;  ///< Whether a payment jumps, or nearly does, as a price moves.
  std::optional<Derivatives> derivatives_;
  std::uint64_t paths_ = 0;  ///< Of each shifted valuation; 0 if it is exact.
  std::optional<CommonPaths> common_;
  std::optional<SubsetValues> unshifted_;
  std::vector<Sensitivity> found_;
};

Study with_paths(Study study, std::uint64_t paths) {
  study.simulation.fix_paths(std::max<std::uint64_t>(paths, 2));
  return study;
}

}  // namespace

Valuation value_with_sensitivities(const Study& study, kernels::Backend& backend,
                                   const Options& options) {
  SensitivityFinder finder(study, backend, options);
  const bool by_policy = choose_kernel(study, false).by_policy;
  std::optional<Valuation> valuation = by_policy ? finder.run_adjoint(study) : std::nullopt;
  if (!valuation) valuation = value_by_method(study, backend, options);
  Result& result = valuation->result;
  if (!by_policy) {
    Study same = with_paths(study, result.run.paths);
    same.simulation.antithetic = result.run.antithetic;
    same.simulation.sobol = result.run.sobol;
    finder.run_adjoint(same);
  }
  finder.finish(result.run.paths, valuation->sampling, result);
  return std::move(*valuation);
}

void add_sensitivities(const Study& study, kernels::Backend& backend, const Options& options,
                       Result& result) {
  const Result valued = value_with_sensitivities(with_paths(study, result.run.paths), backend,
                                                 for_part(options, "value"))
                            .result;
  result.sensitivities = valued.sensitivities;
  for (const std::string& warning : valued.warnings) {
    if (warning.find(left_out) != std::string::npos) result.warnings.push_back(warning);
  }
}

}  // namespace lifehedge::host
