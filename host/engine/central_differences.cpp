#include "host/engine/central_differences.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/model/conditions.hpp"
#include "host/model/shifts.hpp"
#include "host/plan/policies/derivatives.hpp"
#include "host/projection/dates.hpp"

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

SubsetValues take_sum(SavedWork& work) {
  const auto first = work.lists.end() - 2;
  SubsetValues sum(std::move(first[0]), std::move(first[1]));
  work.lists.erase(first, work.lists.end());
  return sum;
}

}  // namespace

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

SubsetValues& PriceShift::delta(const SubsetValues& down, SubsetValues& up) const {
  return up.add(-1, down).scale(0.5 / share / spot);
}

SubsetValues PriceShift::gamma(const SubsetValues& down, const SubsetValues& middle,
                               const SubsetValues& up) const {
  return SubsetValues().add(1, down).add(-2, middle).add(1, up).scale(std::pow(size(), -2));
}

PriceShifts::PriceShifts(const Study& study)
    : study_(study), years_to_first_risk_(years_to_first_risk(study)) {}

/// A tenth of a deviation biases a digital's delta by about 0.3%, and more paths take less, so that
/// the bias stays under the noise. The floor keeps clear of single precision's rounding.
PriceShift PriceShifts::of(int asset, std::uint64_t paths) const {
  const auto& own = study_.assets[asset];
  if (paths == 0) return {asset, own.spot, 1e-3};
  const double deviations = 0.1 * std::min(std::pow(5e4 / static_cast<double>(paths), 0.2), 1.0);
  return {asset, own.spot,
          std::clamp(deviations * own.volatility * std::sqrt(years_to_first_risk_), 0.002, 0.1)};
}

SubsetValues CentralDifferences::value_with(const Shift& shift, double size,
                                            const RunContext& context) {
  Study shifted = study_;
  shift(shifted, size);
  return common_.value(shifted, for_part(context, fmt::format("{}", size)));
}

SubsetValues CentralDifferences::slope_of(const Shift& shift, double step,
                                          const RunContext& context) {
  return value_with(shift, step, context)
      .add(-1, value_with(shift, -step, context))
      .scale(0.5 / step);
}

SavedWork CentralDifferences::slope_as(const Sensitivity& figure, const Shift& shift, double step,
                                       const RunContext& context) {
  SavedWork found;
  save_figure(slope_of(shift, step, context).as(figure, study_), found);
  return found;
}

SavedWork CentralDifferences::delta_and_gamma(int asset, const RunContext& context) {
  const Shift shift = [asset](Study& study, double share) {
    study.simulation.splits_first_step = integrates_a_condition(study);
    shift_price(study, asset, share);
  };
  const PriceShift step = shifts_.of(asset, paths_);
  if (!unshifted_) unshifted_ = std::make_unique<SubsetValues>(value_with(shift, 0, context));
  const SubsetValues down = value_with(shift, -step.share, context);
  SubsetValues up = value_with(shift, step.share, context);
  const SubsetValues gamma = step.gamma(down, *unshifted_, up);
  SavedWork found;
  save_figure(gamma.as({Figure::gamma, asset}, study_), found);
  if (jumps_) {
    const PriceShift wide{asset, step.spot, 2 * step.share};
    check_gamma(step, gamma,
                wide.gamma(value_with(shift, -wide.share, context), *unshifted_,
                           value_with(shift, wide.share, context)),
                found.warnings);
  }
  // Only a jump makes a short difference noisy, and a quarter of the shift leaves a sixteenth of
  // the bias.
  const SubsetValues delta =
      paths_ == 0 || jumps_
          ? std::move(step.delta(down, up))
          : std::move(slope_of(shift, step.share / 4, context).scale(1 / step.spot));
  save_figure(delta.as({Figure::delta, asset}, study_), found);
  return found;
}

/// Warns if twice the shift clearly gives another gamma.
void CentralDifferences::check_gamma(const PriceShift& shift, const SubsetValues& gamma,
                                     SubsetValues wider, std::vector<std::string>& warnings) const {
  const std::vector<bool> all(study_.portfolio.size(), true);
  const double narrow = gamma.total_of(all).mean().estimate;
  const Statistic change = wider.add(-1, gamma).total_of(all).mean();
  const double rounding =
      1e-6 * std::abs(unshifted_->total_of(all).mean().estimate) / std::pow(shift.size(), 2);
  if (std::abs(change.estimate) <= 4 * change.std_error + 0.1 * std::abs(narrow) + rounding) return;
  warnings.push_back(fmt::format(
      "the gamma of {} is {:.3g} for a shift of {:.2g}%, but {:.3g} for twice that: the value "
      "jumps or bends close to today's price, so gamma and delta hold only for such a shift",
      in_quotes(study_.assets[shift.asset].name), narrow, 100 * shift.share,
      narrow + change.estimate));
}

SavedWork CentralDifferences::vega(int asset, const RunContext& context) {
  return slope_as(
      {Figure::vega, asset},
      [asset](Study& study, double size) { shift_volatility(study, asset, size); },
      (paths_ > 0 && jumps_ ? 0.04 : 0.005) * study_.assets[asset].volatility, context);
}

SubsetValues CentralDifferences::slope_in_key_rate(const std::vector<double>& maturities, int k,
                                                   const RunContext& context) {
  // The largest change of a log discount factor. Where a payment jumps, more paths must cross.
  double change = paths_ == 0 ? 1e-4 : 0.005;
  if (paths_ > 0 && jumps_) {
    change = 0.03;
    for (const int a : members_of(assets_of_book(study_)))
      change = std::min(change, std::max(shifts_.of(a, paths_).share, 0.005));
  }
  const Shift shift = [&](Study& study, double size) {
    shift_curve(study, key_rate_shift(maturities, k, size));
  };
  return slope_of(
      shift, change / std::max(maturities[k], k + 1 < size_of(maturities) ? 0 : study_.horizon()),
      context);
}

/// Returns the first key rates as saved figures, and then their sum. Each such part holds the one
/// before, so a checkpoint has the values on the subsets only once.
SavedWork CentralDifferences::first_key_rates(const std::vector<double>& maturities, int count,
                                              const RunContext& context) {
  if (count == 0) return {0, SubsetValues().lists()};
  return remember(context, "rates", [&](const RunContext& own) {
    SavedWork found = first_key_rates(maturities, count - 1, own);
    SubsetValues sum = take_sum(found);
    const SubsetValues slope = slope_in_key_rate(maturities, count - 1, own);
    save_figure(slope.as({Figure::key_rate, count - 1}, study_), found);
    append(found.lists, sum.add(1, slope).lists());
    return found;
  });
}

SavedWork CentralDifferences::rates(const RunContext& context) {
  const std::vector<double> maturities = key_rates_of(study_);
  SavedWork found = first_key_rates(maturities, size_of(maturities), context);
  const SubsetValues rho = take_sum(found);
  save_figure(rho.as({Figure::rho}, study_), found);
  return found;
}

SavedWork CentralDifferences::transition(int index, const RunContext& context) {
  return slope_as(
      {Figure::transition, index},
      [index](Study& study, double share) { shift_intensity(study, index, share); },
      paths_ == 0 ? 1e-3 : 0.01, context);
}

}  // namespace lifehedge::host
