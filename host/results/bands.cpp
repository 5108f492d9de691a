#include "host/results/bands.hpp"

#include <algorithm>
#include <cmath>

#include "host/results/distribution.hpp"

namespace lifehedge::host {
namespace {

using kernels::TracedStrategy;
using kernels::TraceLayout;

/// Returns quantiles of a sample. A quantile's standard error is a quarter of the distance between
/// the quantiles at two standard errors of the level on each side.
Band band_of(double time, std::string quantity, std::vector<double> sample) {
  std::ranges::sort(sample);
  const auto last = static_cast<double>(sample.size() - 1);
  const auto at = [&](double level) {
    const double place = std::clamp(level, 0.0, 1.0) * last;
    return std::lerp(sample[static_cast<std::size_t>(place)],
                     sample[static_cast<std::size_t>(std::ceil(place))], place - std::floor(place));
  };
  Band band{time, std::move(quantity), sample_mean(sample), {}};
  for (const double level : {0.05, 0.25, 0.5, 0.75, 0.95}) {
    const double reach = 2 * std::sqrt(level * (1 - level) / std::max(last, 1.0));
    band.quantiles.push_back({level, {at(level), (at(level + reach) - at(level - reach)) / 4}});
  }
  return band;
}

template <class OfPath>
std::vector<double> sample_over(const Trace& trace, const OfPath& of_path) {
  std::vector<double> values(trace.paths());
  for (std::size_t path = 0; path < values.size(); ++path) values[path] = of_path(path);
  return values;
}

/// Changes the amounts of one date and of the step before it, which are not yet totals.
void deflate(const TraceLayout& layout, const double* before, double start, double end,
             double* now) {
  const auto deflate_gains = [&](int gains, double invested) {
    now[gains] = now[gains] * end + invested * (end / start - 1);
  };
  double invested = 0;
  for (int i = 0; i < layout.instruments; ++i) invested += before[TraceLayout::money(i)];
  deflate_gains(TraceLayout::gains, invested);
  now[TraceLayout::paid] *= end;
  for (int i = -1; i < layout.instruments; ++i) now[TraceLayout::money(i)] *= end;
  for (int t = 0; t < layout.user_strategies; ++t) {
    const int first = layout.user_strategy(t);
    deflate_gains(first + TracedStrategy::gains, before[first + TracedStrategy::invested]);
    now[first + TracedStrategy::costs] *= start;
    now[first + TracedStrategy::invested] *= end;
  }
}

}  // namespace

std::vector<double> accumulated(const TraceLayout& layout, std::span<const double> cells,
                                std::span<const double> deflators) {
  std::vector<double> totals(cells.begin(), cells.end());
  for (int date = 1; date < layout.dates; ++date) {
    double* now = &totals[static_cast<std::size_t>(date) * layout.width()];
    const double* before = now - layout.width();
    if (date < std::ssize(deflators))
      deflate(layout, before, deflators[date - 1], deflators[date], now);
    for (const int item : {TraceLayout::paid, TraceLayout::gains}) now[item] += before[item];
    for (int t = 0; t < layout.user_strategies; ++t) {
      for (const int item : {TracedStrategy::gains, TracedStrategy::costs})
        now[layout.user_strategy(t) + item] += before[layout.user_strategy(t) + item];
    }
  }
  return totals;
}

std::vector<int> band_dates(const kernels::Plan& flat, int last) {
  const int stride = (last + 23) / 24;
  const bool by_years = flat.year_of_date[last - 1] >= 7;
  std::vector<int> dates{0};
  for (int date = 1; date <= last; ++date) {
    if (date == last ||
        (by_years ? flat.year_of_date[date] != flat.year_of_date[date - 1] : date % stride == 0))
      dates.push_back(date);
  }
  return dates;
}

int instruments_shown(const Study& study) {
  return study.has_own_lives() ? 0 : size_of(study.instruments);
}

Statistic sample_mean(const std::vector<double>& sample) {
  if (sample.size() == 1) return {sample[0], 0};
  double sum = 0;
  double squares = 0;
  for (const double x : sample) {
    sum += x - sample[0];
    squares += (x - sample[0]) * (x - sample[0]);
  }
  const Statistic mean = mean_of(sum, squares, static_cast<double>(sample.size()));
  return {sample[0] + mean.estimate, mean.std_error};
}

std::vector<Band> bands_of(const Study& study, const std::vector<double>& times,
                           const Trace& trace) {
  std::vector<Band> bands;
  for (std::size_t date = 0; date < trace.dates.size(); ++date) {
    const double time = times[trace.dates[date]];
    const auto item = [&](int place) {
      return sample_over(trace, [&](std::size_t path) { return trace.at(path, date)[place]; });
    };
    bands.push_back(band_of(time, "reserve", item(TraceLayout::reserve)));
    bands.push_back(band_of(time, "cost", sample_over(trace, [&](std::size_t path) {
                              return trace.cost(path, date);
                            })));
    for (int i = 0; date + 1 < trace.dates.size() && i < instruments_shown(study); ++i)
      bands.push_back(
          band_of(time, "holding." + study.instruments[i].name, item(TraceLayout::money(i))));
  }
  return bands;
}

std::vector<RemainingRisk> remaining_risk_of(const std::vector<double>& times, const Trace& trace) {
  std::vector<RemainingRisk> risks;
  for (std::size_t date = 0; date < trace.dates.size(); ++date) {
    std::vector<double> later = sample_over(trace, [&](std::size_t path) {
      return trace.cost(path, trace.dates.size() - 1) - trace.cost(path, date);
    });
    const double mean = sample_mean(later).estimate;
    const auto paths = static_cast<double>(later.size());
    for (double& cost : later) cost = (cost - mean) * (cost - mean) * paths / (paths - 1);
    risks.push_back({times[trace.dates[date]], sample_mean(later)});
  }
  return risks;
}

}  // namespace lifehedge::host
