#include "host/engine/sensitivities.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "host/engine/differences.hpp"
#include "host/engine/prepare.hpp"
#include "host/engine/sampling.hpp"
#include "host/engine/scenarios.hpp"
#include "host/model/conditions.hpp"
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

/// Returns roughly how soon a price is first read where the value bends with it.
double years_to_first_risk(const Study& study) {
  double years = study.horizon();
  const auto take_date = [&](double date) {
    if (date > date_tolerance) years = std::min(years, date);
  };
  // A condition that is read all the time leaves gamma itself with a kink or a jump, so the bias of
  // a difference falls only as fast as its shift.
  const bool has_conditions = integrates_a_condition(study);
  const double share_of_term = has_conditions ? 1.0 / 64 : 1.0 / 4;
  const bool has_peaks = std::ranges::any_of(study.path_statistics, &PathStatistic::is_peak);
  for (const ModelPoint& point : study.portfolio) {
    const Product& product = study.products[point.product];
    const auto take = [&](const Payment& payment) {
      if (payment.is_flow()) take_date(share_of_term * point.term);
      for (const double date : due_dates(payment, point, 2)) take_date(date);
    };
    for (const Payment& payment : product.payments) {
      if (study.is_random(payment.amount.tree)) take(payment);
    }
    for (const Event& event : product.events) take(event.dates);
    if (has_conditions && study.has_random_intensity()) take_date(share_of_term * point.term);
    if (has_peaks) take_date(std::floor(point.duration + date_tolerance) + 1 - point.duration);
  }
  return years;
}

/// Each figure is saved as three lists.
void save_figure(const Sensitivity& figure, SavedWork& work) {
  work.lists.push_back({static_cast<double>(figure.kind), static_cast<double>(figure.index)});
  work.lists.push_back(numbers_of(figure.parts));
  work.lists.push_back(numbers_of(figure.points));
}

std::vector<Sensitivity> saved_figures(const SavedWork& work) {
  std::vector<Sensitivity> figures;
  for (std::size_t n = 0; n < work.lists.size(); n += 3)
    figures.push_back({static_cast<Figure>(work.lists[n][0]), static_cast<int>(work.lists[n][1]),
                       statistics_in(work.lists[n + 1]), statistics_in(work.lists[n + 2])});
  return figures;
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
  SensitivityFinder(const Study& study, kernels::Backend& backend, const RunOptions& options)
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

  /// Adds the figures that are still missing, gives them all to the result, and returns the
  /// warnings.
  std::vector<std::string> finish(std::uint64_t paths, kernels::Sampling sampling, Result& result) {
    common_ = std::make_unique<CommonPaths>(paths, sampling, backend_);
    paths_ = options_.method == Method::regression ? paths : 0;
    const Variables read = assets_of_book(study_);
    for (int a = 0; a < size_of(study_.assets); ++a) {
      if ((read & only(a)) == 0) {
        for (const Figure kind : {Figure::delta, Figure::gamma, Figure::vega}) add_zero({kind, a});
        continue;
      }
      attempt({Figure::delta, a}, "delta of " + in_quotes(study_.assets[a].name),
              [&](const RunOptions& own) { return find_delta(a, own); });
      if (study_.supplied || !study_.is_random(a)) continue;
      attempt({Figure::vega, a}, "vega of " + in_quotes(study_.assets[a].name),
              [&](const RunOptions& own) { return find_vega(a, own); });
    }
    if (!study_.supplied && !study_.benchmark)
      attempt({Figure::rho}, "rho", [&](const RunOptions& own) { return find_rates(own); });
    for (int t = 0; t < size_of(study_.transitions); ++t)
      attempt({Figure::transition, t}, fmt::format("effect of transition {}", t),
              [&](const RunOptions& own) { return find_transition(t, own); });
    result.sensitivities = summarize_sensitivities(study_, std::move(found_));
    return warnings_;
  }

 private:
  /// Returns options for further valuations, whose progress counts from 0.
  RunOptions for_shifts() const {
    RunOptions own = for_part(options_, "shifts");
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
    return std::clamp(share * study_.assets[asset].volatility * std::sqrt(years_), 0.002, 0.1);
  }

  SubsetValues gamma_between(int asset, double step, const SubsetValues& down,
                             const SubsetValues& middle, const SubsetValues& up) const {
    return SubsetValues()
        .add(1, down)
        .add(-2, middle)
        .add(1, up)
        .scale(std::pow(step * study_.assets[asset].spot, -2));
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
    // The first step of the valuation's own plan may be too long for a second derivative.
    std::optional<Study> split;
    std::optional<SubsetValues> middle;
    const auto find = [&](int a, const RunOptions& own) {
      if (!middle) {
        if (integrates_a_condition(study)) {
          split.emplace(study).simulation.splits_first_step = true;
          plan = prepare_value(*split, own, Task::sensitivities);
        }
        middle = common.value(split ? *split : study, plan, {}, own);
      }
      const auto value_at = [&](double share) {
        shift_spot(plan, {a, share});
        return common.value(split ? *split : study, plan, {a, share}, own);
      };
      const SubsetValues down = value_at(-spot_step(a));
      SubsetValues up = value_at(spot_step(a));
      SavedWork found;
      save_figure(gamma_between(a, spot_step(a), down, *middle, up).as({Figure::gamma, a}, study_),
                  found);
      save_figure(delta_between(a, down, up), found);
      return found;
    };
    return std::ranges::all_of(assets, [&](int a) {
      const std::vector<Sensitivity> figures =
          saved_figures(remember(for_shifts(), fmt::format("gamma {}", a),
                                 [&](const RunOptions& own) { return find(a, own); }));
      found_.push_back(figures[0]);
      return agrees_with(figures[1], figures[0]);
    });
  }

  /// A shifted study may be one that the method cannot value.
  void attempt(const Sensitivity& figure, const std::string& name,
               const std::function<SavedWork(const RunOptions&)>& find) {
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

  using Shift = std::function<void(Study&, double)>;

  SubsetValues value_with(const Shift& shift, double size, const RunOptions& options) {
    Study shifted = study_;
    shift(shifted, size);
    return common_->value(shifted, for_part(options, fmt::format("{}", size)));
  }

  SubsetValues slope_of(const Shift& shift, double step, const RunOptions& options) {
    return value_with(shift, step, options)
        .add(-1, value_with(shift, -step, options))
        .scale(0.5 / step);
  }

  SavedWork find_slope(const Sensitivity& figure, const Shift& shift, double step,
                       const RunOptions& options) {
    SavedWork found;
    save_figure(slope_of(shift, step, options).as(figure, study_), found);
    return found;
  }

  /// Finds gamma too.
  SavedWork find_delta(int asset, const RunOptions& options) {
    const Shift shift = [asset](Study& study, double share) {
      study.simulation.splits_first_step = integrates_a_condition(study);
      shift_price(study, asset, share);
    };
    const double step = spot_step(asset);
    if (!unshifted_) unshifted_ = std::make_unique<SubsetValues>(value_with(shift, 0, options));
    const SubsetValues down = value_with(shift, -step, options);
    SubsetValues up = value_with(shift, step, options);
    const SubsetValues gamma = gamma_between(asset, step, down, *unshifted_, up);
    SavedWork found;
    save_figure(gamma.as({Figure::gamma, asset}, study_), found);
    if (jumps_) {
      check_gamma(asset, gamma,
                  gamma_between(asset, 2 * step, value_with(shift, -2 * step, options), *unshifted_,
                                value_with(shift, 2 * step, options)),
                  found.warnings);
    }
    // Only a jump makes a short difference noisy, and a quarter of the shift leaves a sixteenth of
    // the bias.
    save_figure(paths_ == 0 || jumps_ ? delta_between(asset, down, up)
                                      : slope_of(shift, step / 4, options)
                                            .scale(1 / study_.assets[asset].spot)
                                            .as({Figure::delta, asset}, study_),
                found);
    return found;
  }

  /// Warns if twice the shift clearly gives another gamma.
  void check_gamma(int asset, const SubsetValues& gamma, SubsetValues wider,
                   std::vector<std::string>& warnings) const {
    const std::vector<bool> all(study_.portfolio.size(), true);
    const double narrow = gamma.total_of(all).mean().estimate;
    const Statistic change = wider.add(-1, gamma).total_of(all).mean();
    const double rounding = 1e-6 * std::abs(unshifted_->total_of(all).mean().estimate) /
                            std::pow(spot_step(asset) * study_.assets[asset].spot, 2);
    if (std::abs(change.estimate) <= 4 * change.std_error + 0.1 * std::abs(narrow) + rounding)
      return;
    warnings.push_back(fmt::format(
        "the gamma of {} is {:.3g} for a shift of {:.2g}%, but {:.3g} for twice that: the value "
        "jumps or bends close to today's price, so gamma and delta hold only for such a shift",
        in_quotes(study_.assets[asset].name), narrow, 100 * spot_step(asset),
        narrow + change.estimate));
  }

  SavedWork find_vega(int asset, const RunOptions& options) {
    return find_slope(
        {Figure::vega, asset},
        [asset](Study& study, double size) { shift_volatility(study, asset, size); },
        (paths_ > 0 && jumps_ ? 0.04 : 0.005) * study_.assets[asset].volatility, options);
  }

  SubsetValues slope_in_key_rate(const std::vector<double>& maturities, int k,
                                 const RunOptions& options) {
    // The largest change of a log discount factor. Where a payment jumps, more paths must cross.
    double change = paths_ == 0 ? 1e-4 : 0.005;
    if (paths_ > 0 && jumps_) {
      change = 0.03;
      for (const int a : members_of(assets_of_book(study_)))
        change = std::min(change, std::max(spot_step(a), 0.005));
    }
    const Shift shift = [&](Study& study, double size) {
      shift_curve(study, key_rate_shift(maturities, k, size));
    };
    return slope_of(
        shift, change / std::max(maturities[k], k + 1 < size_of(maturities) ? 0 : study_.horizon()),
        options);
  }

  /// Returns the first key rates as saved figures, and then their sum. Each such part holds the one
  /// before, so a checkpoint has the values on the subsets only once.
  SavedWork first_key_rates(const std::vector<double>& maturities, int count,
                            const RunOptions& options) {
    if (count == 0) return {0, SubsetValues().lists()};
    return remember(options, "rates", [&](const RunOptions& own) {
      SavedWork found = first_key_rates(maturities, count - 1, own);
      SubsetValues sum = take_sum(found);
      const SubsetValues slope = slope_in_key_rate(maturities, count - 1, own);
      save_figure(slope.as({Figure::key_rate, count - 1}, study_), found);
      append(found.lists, sum.add(1, slope).lists());
      return found;
    });
  }

  static SubsetValues take_sum(SavedWork& work) {
    const auto first = work.lists.end() - 2;
    SubsetValues sum(std::move(first[0]), std::move(first[1]));
    work.lists.erase(first, work.lists.end());
    return sum;
  }

  SavedWork find_rates(const RunOptions& options) {
    const std::vector<double> maturities = key_rates_of(study_);
    SavedWork found = first_key_rates(maturities, size_of(maturities), options);
    const SubsetValues rho = take_sum(found);
    save_figure(rho.as({Figure::rho}, study_), found);
    return found;
  }

  SavedWork find_transition(int transition, const RunOptions& options) {
    return find_slope(
        {Figure::transition, transition},
        [transition](Study& study, double share) { shift_intensity(study, transition, share); },
        paths_ == 0 ? 1e-3 : 0.01, options);
  }

  const Study& study_;
  kernels::Backend& backend_;
  const RunOptions& options_;
  double years_;
  bool jumps_;  ///< Whether a payment jumps, or nearly does, as a price moves.
  std::optional<Derivatives> derivatives_;
  std::uint64_t paths_ = 0;  ///< Of each shifted valuation; 0 if it is exact.
  std::unique_ptr<CommonPaths> common_;
  std::unique_ptr<SubsetValues> unshifted_;
  std::vector<Sensitivity> found_;
  std::vector<std::string> warnings_;
};

Study with_paths(Study study, std::uint64_t paths) {
  study.simulation.fix_paths(std::max<std::uint64_t>(paths, 2));
  return study;
}

/// Returns the warnings about the sensitivities apart from the valuation's own.
std::pair<Valuation, std::vector<std::string>> find_sensitivities(const Study& study,
                                                                  kernels::Backend& backend,
                                                                  const RunOptions& options) {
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
  std::vector<std::string> warnings = finder.finish(result.run.paths, valuation->sampling, result);
  return {std::move(*valuation), std::move(warnings)};
}

}  // namespace

Valuation value_with_sensitivities(const Study& study, kernels::Backend& backend,
                                   const RunOptions& options) {
  auto [valuation, warnings] = find_sensitivities(study, backend, options);
  append(valuation.result.warnings, warnings);
  return std::move(valuation);
}

void add_sensitivities(const Study& study, kernels::Backend& backend, const RunOptions& options,
                       Result& result) {
  RunOptions own = for_part(options, "value");
  own.looks_for_rare_conditions = false;
  auto [valuation, warnings] =
      find_sensitivities(with_paths(study, result.run.paths), backend, own);
  result.sensitivities = std::move(valuation.result.sensitivities);
  append(result.warnings, warnings);
}

}  // namespace lifehedge::host
