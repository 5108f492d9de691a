#include "host/plan/market/supplied.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"

namespace lifehedge::host {
namespace {

/// Amounts by date, or by step, for one path.
using PathSeries = std::vector<double>;

/// Returns a Kalman filter's estimate of Heston's variance at each date, from the log returns up to
/// that date. A squared return is a noisy reading of the variance, and the return itself reveals
/// the correlated part of its shock.
PathSeries filtered_variance(const Heston& heston, const std::vector<double>& dates,
                             const PathSeries& log_returns) {
  PathSeries means{heston.initial};
  double doubt = 0;
  for (std::size_t k = 0; k < log_returns.size(); ++k) {
    const double length = dates[k + 1] - dates[k];
    const double decay = std::exp(-heston.speed * length);
    double mean = means.back();
    const double gain = doubt / (doubt + 2 * (mean * mean + doubt) + 1e-300);
    mean += gain * (log_returns[k] * log_returns[k] / length - mean);
    doubt = decay * decay * (1 - gain) * doubt +
            std::pow(heston.volatility, 2) * (1 - std::pow(heston.correlation, 2)) * mean * length;
    means.push_back(std::max(std::lerp(heston.level, mean, decay) +
                                 heston.correlation * heston.volatility * log_returns[k],
                             heston.level / 20));
  }
  return means;
}

class MarketSupplier {
 public:
  MarketSupplier(const Projection& projection, const SuppliedPaths& supplied, int paths,
                 const std::vector<double>& numbers, MarketRecords& market)
      : study_(projection.study),
        dates_(projection.dates),
        supplied_(supplied),
        paths_(paths),
        numbers_(numbers),
        market_(market) {
    market.supplied_paths = paths;
    match_times();
    log_accruals_.assign(paths, PathSeries(rows_.size()));
  }

  SuppliedMarket supply(const std::vector<PricedInstrument>& instruments) {
    add_rates();
    for (kernels::Asset& asset : market_.assets) add_asset(asset);
    for (kernels::Factor& factor : market_.factors) add_factor(factor);
    for (int i = 0; i < size_of(instruments); ++i) add_instrument(i, instruments[i].return_row);
    check_the_rest();
    add_deflators();
    return std::move(result_);
  }

 private:
  void warn(const std::string& message) {
    result_.warnings.push_back(located(supplied_.place, message));
  }

  double time_of(int date) const { return supplied_.times[rows_[date]]; }

  void match_times() {
    const std::vector<double>& times = supplied_.times;
    const double step = 1.0 / study_.simulation.steps_per_year;
    int between = 0;
    for (const double date : dates_) {
      if (date > times.back() + step / 4) break;
      const auto after = std::lower_bound(times.begin() + 1, times.end() - 1, date);
      const auto nearest = *after - date < date - after[-1] ? after : after - 1;
      const bool is_between = std::abs(*nearest - date) > std::max(step / 8, 0.01);
      if (is_between && *after - after[-1] > 1.5 * step)
        refuse(supplied_.place,
               fmt::format("the hedge trades at t = {:.4g}, but the paths go from {:.4g} to {:.4g} "
                           "in one step; "
                           "set simulation.steps_per_year to {:g}, or supply shorter steps",
                           date, after[-1], *after,
                           std::max(std::round(1 / (*after - after[-1])), 1.0)));
      between += is_between ? 1 : 0;
      rows_.push_back(nearest - times.begin());
    }
    result_.last_date = size_of(rows_) - 1;
    if (result_.last_date == 0)
      refuse(supplied_.place,
             "the paths end before the first step does; raise simulation.steps_per_year");
    if (between > 0)
      warn(
          fmt::format("{} of the hedge's {} dates fall between the paths' times, and take the "
                      "nearest one's prices",
                      between, rows_.size()));
  }

  /// Stores what `of_path` gives for each step, and returns where it begins. Steps past the end of
  /// the paths, whose results are not used, repeat the last.
  template <class OfPath>
  int store(const OfPath& of_path) {
    std::vector<double>& added = result_.numbers;
    const std::size_t first = added.size();
    const std::size_t steps = std::min(dates_.size() - 1, rows_.size());
    if (numbers_.size() + first + steps * paths_ > limits::plan_numbers)
      refuse(supplied_.place, fmt::format("the paths, times their steps and the columns that are "
                                          "read, are over the limit of {} "
                                          "numbers; supply fewer",
                                          limits::plan_numbers));
    added.resize(first + steps * paths_);
    for (int path = 0; path < paths_; ++path) {
      const PathSeries series = of_path(path);
      for (std::size_t k = 0; k < steps; ++k)
        added[first + k * paths_ + path] = series[std::min(k, series.size() - 1)];
    }
    return static_cast<int>(numbers_.size() + first);
  }

  /// Returns a function's value at the end of each step.
  template <class OfDate>
  PathSeries at_ends(const OfDate& of_date) const {
    PathSeries series(result_.last_date);
    for (int k = 0; k < result_.last_date; ++k) series[k] = of_date(k + 1);
    return series;
  }

  kernels::Factor* record_of(int variable) {
    const auto found = std::ranges::find(market_.factors, variable, &kernels::Factor::driver);
    return found == market_.factors.end() ? nullptr : &*found;
  }

  /// The logarithm of the path's bank account over the one that today's curve implies.
  double log_accrual_at(int path, std::size_t row) const {
    return std::log(study_.curve.discount(supplied_.times[row]) / supplied_.discount(path, row));
  }

  /// Hull and White's factor, from the short rate, or else from the rate that was earned just
  /// before.
  PathSeries rate_factors(const ShortRate& rate, int path) const {
    const std::optional<std::size_t> column = supplied_.find("short_rate");
    return at_ends([&](int date) {
      const std::size_t row = rows_[date];
      if (column)
        return supplied_.at(path, row, *column) -
               evaluate(*study_.fitted_rate, time_of(date), {}, {});
      if (row == 0) return 0.0;
      const auto integral = [&](std::size_t at) {
        return log_accrual_at(path, at) - rate.convexity(supplied_.times[at]);
      };
      return (integral(row) - integral(row - 1)) / (time_of(date) - supplied_.times[row - 1]);
    });
  }

  /// The model integrates its own short rate, so that its bonds stay consistent with its
  /// discounting.
  void add_short_rate(const ShortRate& rate, kernels::Factor& factor,
                      const kernels::LinearForm& integral) {
    if (!supplied_.find("short_rate") && !supplied_.has_discount)
      refuse(supplied_.place,
             "the model's rates are random, so the paths need a column 'short_rate' or 'discount'");
    factor.supplied = store([&](int path) {
      const PathSeries ends = rate_factors(rate, path);
      double sum = 0;
      for (int k = 0; k < result_.last_date; ++k) {
        // Its terms are the rate and its integral at the start, and the rate at the end.
        sum = numbers_[integral.constant(k)] +
              numbers_[integral.weight(k, 0)] * (k > 0 ? ends[k - 1] : 0) +
              numbers_[integral.weight(k, 1)] * sum + numbers_[integral.weight(k, 2)] * ends[k];
        log_accruals_[path][k + 1] = sum + rate.convexity(dates_[k + 1]);
      }
      return ends;
    });
    result_.given |= only(rate.variable) | only(rate.variable + 1);
  }

  void add_rates() {
    if (const std::optional<ShortRate>& rate = study_.short_rate) {
      kernels::Factor* factor = record_of(rate->variable);
      const kernels::Factor* integral = record_of(rate->variable + 1);
      if (factor != nullptr && integral != nullptr) add_short_rate(*rate, *factor, integral->mean);
      return;
    }
    kernels::Factor* accrual =
        study_.log_accrual ? record_of(study_.index_variable(0) - 1) : nullptr;
    if (accrual == nullptr) return;
    accrual->supplied = store([&](int path) {
      return at_ends([&](int date) {
        return log_accruals_[path][date] =
                   supplied_.has_discount ? log_accrual_at(path, rows_[date]) : 0;
      });
    });
    result_.given |= only(accrual->driver);
  }

  /// An asset's variable is its price over the accrual, and a column has its dividends reinvested.
  PathSeries log_returns(int asset, std::size_t column, int path) const {
    const auto log_growth = [&](int date) {
      return std::log(supplied_.at(path, rows_[date], column) /
                      study_.forward(asset, time_of(date))) -
             study_.assets[asset].dividend * time_of(date) - log_accruals_[path][date];
    };
    double before = log_growth(0);
    return at_ends([&](int date) {
      const double now = log_growth(date);
      return now - std::exchange(before, now);
    });
  }

  std::size_t column_of_asset(int asset) const {
    const std::optional<std::size_t> column = supplied_.find(study_.assets[asset].name);
    if (!column)
      refuse(
          supplied_.place,
          fmt::format(
              "the book or its hedge moves with {}, and the paths have no such column; add it, or "
              "name it under 'columns'",
              in_quotes(study_.assets[asset].name)));
    return *column;
  }

  void add_asset(kernels::Asset& asset) {
    const std::size_t column = column_of_asset(asset.driver);
    asset.supplied = store([&](int path) { return log_returns(asset.driver, column, path); });
    result_.given |= only(asset.driver);
  }

  void estimate_variance(int asset, const Heston& heston, kernels::Factor& factor) {
    const std::string name = in_quotes(study_.column_of(factor.driver));
    for (const Instrument& option : study_.instruments) {
      if (option.is_option() && option.underlying == asset)
        refuse(supplied_.place, fmt::format("the price of {} depends on the variance, which "
                                            "returns do not reveal; add a column {}",
                                            in_quotes(option.name), name));
    }
    warn(
        fmt::format("there is no column {}, so the hedger estimates that variance from each path's "
                    "returns so far",
                    name));
    factor.supplied = store([&](int path) {
      const PathSeries means =
          filtered_variance(heston, dates_, log_returns(asset, column_of_asset(asset), path));
      return PathSeries(means.begin() + 1, means.end());
    });
  }

  void add_factor(kernels::Factor& factor) {
    if ((result_.given & only(factor.driver)) != 0) return;
    const Factor& source = study_.factor_of(factor.driver);
    if (const std::optional<std::size_t> column = supplied_.find(study_.column_of(factor.driver))) {
      factor.supplied = store([&](int path) {
        return at_ends([&](int date) {
          const double value = supplied_.at(path, rows_[date], *column);
          if (source.process == kernels::Process::jacobi ? std::abs(value) > 1
                                                         : value < 0 && !source.can_be_negative())
            refuse_cell(path, date, *column, "which the model's factor cannot be");
          return value;
        });
      });
    } else if (source.variance_of >= 0) {
      estimate_variance(source.variance_of,
                        study_.assets[source.variance_of].heston.value_or(Heston()), factor);
    } else {
      return;
    }
    result_.given |= only(factor.driver);
  }

  [[noreturn]] void refuse_cell(int path, int date, std::size_t column,
                                std::string_view cause) const {
    refuse(supplied_.place,
           fmt::format("on path {} at time {:g}, {} is {:g}, {}", in_quotes(supplied_.labels[path]),
                       time_of(date), in_quotes(supplied_.columns[column]),
                       supplied_.at(path, rows_[date], column), cause));
  }

  void add_instrument(int index, int return_row) {
    const Instrument& bond = study_.instruments[index];
    const std::optional<std::size_t> column = supplied_.find(bond.name);
    if (bond.type == Instrument::Type::asset || !column || study_.supplied) return;
    const auto record = std::ranges::find(market_.bonds, return_row, &kernels::Bond::return_row);
    if (record == market_.bonds.end() || bond.type == Instrument::Type::pure_endowment)
      return warn(fmt::format(
          "the column {} is not read, since {}", in_quotes(bond.name),
          return_row < 0 ? "the hedge holds none" : "the model prices that instrument"));
    record->supplied = store([&](int path) {
      const auto discounted = [&](int date) {
        const double price = supplied_.at(path, rows_[date], *column);
        if (!(price > 0)) refuse_cell(path, date, *column, "which is no price");
        return price * study_.curve.discount(time_of(date)) * std::exp(-log_accruals_[path][date]);
      };
      return at_ends([&](int date) {
        return dates_[date] > bond.maturity + date_tolerance
                   ? 0
                   : discounted(date) / discounted(date - 1) - 1;
      });
    });
  }

  /// The other factors are drawn from the model, which is sound only if the paths say nothing of
  /// them.
  void check_the_rest() {
    Variables drawn = 0;
    for (const kernels::Factor& factor : market_.factors) drawn |= only(factor.driver);
    for (const kernels::Regime& regime : market_.regimes) drawn |= only(regime.driver);
    drawn &= ~result_.given;
    Variables tied = with_causes(study_, result_.given);
    for (const Correlation& correlation : study_.correlations) {
      const Variables both = only(correlation.first) | only(correlation.second);
      tied |= (both & result_.given) != 0 ? both : 0;
    }
    for (const int v : members_of(drawn & tied))
      refuse(supplied_.place,
             fmt::format(
                 "{} moves with what the paths give, so it cannot be drawn apart from them; add a "
                 "column of that name",
                 in_quotes(study_.column_of(v))));
    for (const int v : members_of((only(study_.index_variable(0)) - 1) &
                                  (~study_.random | study_.regime_variables()))) {
      if (supplied_.find(study_.column_of(v)))
        warn(fmt::format("the column {} is not read, since the model {}",
                         in_quotes(study_.column_of(v)),
                         study_.is_random(v) ? "draws its regimes" : "gives it no volatility"));
    }
  }

  void add_deflators() {
    if (!supplied_.has_discount) return;
    std::vector<double>& deflators = result_.deflators;
    for (int path = 0; path < paths_; ++path) {
      for (int date = 0; date <= result_.last_date; ++date)
        deflators.push_back(
            std::exp(log_accruals_[path][date] - log_accrual_at(path, rows_[date])));
    }
    if (std::ranges::all_of(deflators, [](double ratio) { return std::abs(ratio - 1) < 1e-6; }))
      deflators = {};
  }

  const Study& study_;
  const std::vector<double>& dates_;
  const SuppliedPaths& supplied_;
  int paths_;
  const std::vector<double>& numbers_;
  MarketRecords& market_;
  std::vector<std::size_t> rows_;         ///< For each date: the nearest of the paths' times.
  std::vector<PathSeries> log_accruals_;  ///< The model's, for each path.
  SuppliedMarket result_;
};

}  // namespace

SuppliedMarket supply_market(const Projection& projection, const SuppliedPaths& supplied, int paths,
                             const std::vector<PricedInstrument>& instruments,
                             const std::vector<double>& numbers, MarketRecords& market) {
  return MarketSupplier(projection, supplied, paths, numbers, market).supply(instruments);
}

}  // namespace lifehedge::host
