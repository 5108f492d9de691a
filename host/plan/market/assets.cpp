#include "host/plan/market/assets.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/projection/diffusion.hpp"

namespace lifehedge::host {
namespace {

using kernels::LocalSteps;

/// The coefficients of z and of its square in a log return.
struct ReturnLoadings {
  double linear = 0;
  double square = 0;
};

/// Platen's explicit scheme of weak order two. It takes the volatility's differences over one
/// deviation of the step, and so copes with a surface's kinks. The bounds matter only where the
/// volatility changes severalfold within a step, and keep the price's fourth moment finite.
template <class Deviation>
ReturnLoadings loadings_at(double log_growth, const Deviation& deviation) {
  // Past this, single precision could not hold the price for long, so it stays where it is.
  constexpr double farthest = 20;
  if (std::abs(log_growth) > farthest) return {};
  const double here = deviation(log_growth);
  const double below = deviation(log_growth - here);
  const double above = deviation(log_growth + here);
  const double linear = std::clamp((below + 2 * here + above) / 4 - 0.375 * here * (above - below),
                                   here / 2, 2 * here);
  return {linear,
          std::clamp((above - below) / 4, -std::min(linear / 4, 0.5), std::min(linear / 4, 0.1))};
}

/// Adds one step of an asset's `LocalSteps`, given the times within it at which to cut.
void add_local_step(const Projection& projection, int asset, const std::vector<double>& cuts,
                    double width, Storage& storage) {
  std::vector<VolatilityAt> pieces;
  for (std::size_t n = 0; n + 1 < cuts.size(); ++n)
    pieces.emplace_back(projection.study, asset, (cuts[n] + cuts[n + 1]) / 2);
  const auto deviation = [&](double log_growth) {
    double variance = 0;
    for (std::size_t n = 0; n < pieces.size(); ++n)
      variance += std::pow(pieces[n](std::exp(log_growth)), 2) * (cuts[n + 1] - cuts[n]);
    return std::sqrt(variance);
  };
  std::vector<double> numbers;
  ReturnLoadings left;
  for (int node = 1; node <= LocalSteps::cells; ++node) {
    const double u = 2.0 * node / LocalSteps::cells - 1;
    const ReturnLoadings right =
        u < 1 ? loadings_at(width * u / (1 - std::abs(u)), deviation) : ReturnLoadings();
    numbers.insert(numbers.end(), {left.linear, right.linear - left.linear, left.square,
                                   right.square - left.square});
    left = right;
  }
  storage.add_numbers(numbers);
}

/// The probabilities that a Poisson count exceeds 0, 1, 2 and so on, until no uniform is that
/// small.
std::vector<double> poisson_tails(double mean) {
  std::vector<double> tails;
  while (mean > 0 && (tails.empty() || tails.back() > 0x1p-33))
    tails.push_back(boost::math::gamma_p(size_of(tails) + 1.0, mean));
  return tails;
}

void add_jumps(const Projection& projection, int asset, const Jumps& jumps, int return_row,
               Storage& storage, MarketRecords& market) {
  const Asset& source = projection.study.assets[asset];
  std::vector<std::vector<double>> blocks;
  std::size_t width = 0;
  for (int k = 0; k < projection.steps(); ++k) {
    const double length = projection.dates[k + 1] - projection.dates[k];
    for (const double tilt : {projection.premium_in(asset, k) / length / jumps.variance(), 0.0}) {
      const double first = std::abs(1 + tilt);
      const double both = first + std::abs(tilt) * (1 + jumps.mean_size());
      if (both * jumps.rate * length > limits::jumps_in_step) {
        refuse(
            source.place,
            fmt::format("its drift is so far from the riskless rate, for its variance, that a step "
                        "takes over {} jumps; check both, or raise steps_per_year",
                        limits::jumps_in_step));
      }
      const double negative = source.is_signed ? jumps.negative_rate(tilt) * length : 0;
      blocks.push_back({tilt, first / both, std::exp(2 * negative)});
      append(blocks.back(), poisson_tails(both * jumps.rate * length));
      width = std::max(width, blocks.back().size());
    }
  }

  const int first_uniform = kernels::AssetJumps::first_uniforms + 4096 * asset;
  market.jumps.push_back(
      {return_row, first_uniform, static_cast<int>(width) - kernels::JumpStep::fixed_numbers,
       storage.add_numbers(std::array{jumps.mean, jumps.volatility}), size_of(storage.numbers())});
  for (std::vector<double>& block : blocks) {
    block.resize(width);
    storage.add_numbers(block);
  }
  market.is_signed |= source.is_signed;
}

void add_variance(const Projection& projection, int asset, const Heston& heston, int return_row,
                  Storage& storage, MarketRecords& market) {
  const double speed = heston.speed;
  std::vector<double> numbers;
  for (int k = 0; k < projection.steps(); ++k) {
    const double length = projection.dates[k + 1] - projection.dates[k];
    const double real = heston.drift_at_zero(0);
    const double pricing = heston.drift_at_zero(projection.premium_in(asset, k) / length);
    const double loading = heston.loading(length);
    // The integral's mean given its two ends, as it is for a Gaussian factor. What the ends leave
    // open goes to the part of the return that is independent of them.
    const double weight = std::tanh(speed * length / 2) / speed;
    const double between = (length - 2 * weight) / speed;
    const double correlation = heston.correlation * std::sqrt(2 * weight / length);
    const double leverage = heston.correlation * (1 + speed * weight) / heston.volatility -
                            correlation * correlation * weight / 2;
    const double scale = heston.volatility * heston.volatility * loading / 2;
    if (leverage * scale > 0.2)
      refuse(projection.study.assets[asset].place,
             "with this correlation and volatility of its variance, a step is too long for the "
             "price to have a variance; raise steps_per_year");
    append(numbers, {std::exp(-speed * length), real * loading, pricing * loading, scale, weight,
                     real * between, pricing * between, leverage, correlation});
  }
  market.variances.push_back({storage.row_of(heston.variable), heston.variable, asset, return_row,
                              storage.add_numbers(numbers)});
}

}  // namespace

void add_asset(const Projection& projection, int asset, int return_row, Storage& storage,
               MarketRecords& market) {
  const Asset& source = projection.study.assets[asset];
  const std::vector<double>& grid = projection.dates;

  const int local = source.has_smile() ? storage.align_numbers() : -1;
  const std::vector<double> breakpoints = volatility_breakpoints(projection.study, asset);
  std::vector<double> numbers;
  for (int k = 0; k < projection.steps(); ++k) {
    const double width = 2 * std::max(source.volatility, 1e-4) * std::sqrt(grid[k + 1]);
    if (source.has_smile())
      add_local_step(projection, asset, cut(grid[k], grid[k + 1], breakpoints, 0.25), width,
                     storage);
    const double length = grid[k + 1] - grid[k];
    const double premium = projection.premium_in(asset, k);
    const Jumps process = source.jumps.value_or(
        Jumps{source.has_smile() || source.heston ? 0 : projection.step_volatility(asset, k)});
    const double tilt = source.jumps ? premium / length / process.variance() : 0;
    numbers.insert(numbers.end(),
                   {source.has_smile() ? width : process.diffusion * std::sqrt(length),
                    projection.central(k + 1)[asset], process.drift(tilt) * length,
                    process.drift(0) * length + premium});
  }
  market.assets.push_back({asset, storage.add_state_row(), storage.add_state_row(),
                           storage.row_of(asset), return_row, storage.add_number(source.spot),
                           storage.add_numbers(numbers), local, source.jumps || source.heston});
  if (source.heston) add_variance(projection, asset, *source.heston, return_row, storage, market);
  if (source.jumps) add_jumps(projection, asset, *source.jumps, return_row, storage, market);
  market.has_premium |= projection.study.has_premium(asset);
}

double typical_variance(const Projection& projection, int asset, int step) {
  const Asset& source = projection.study.assets[asset];
  const double from = projection.dates[step];
  const double to = projection.dates[step + 1];
  if (source.has_term_volatility())
    return std::pow(projection.step_volatility(asset, step), 2) * (to - from);
  if (!source.heston) return source.volatility * source.volatility * (to - from);
  return source.heston->mean_variance(to) * to - source.heston->mean_variance(from) * from;
}

void check_variance(const Projection& projection, const Asset& asset, Warnings& warnings) {
  const double variance = asset.volatility * asset.volatility * projection.dates.back();
  if (variance > limits::log_variance) {
    refuse(asset.place,
           fmt::format("volatility squared times the horizon is {:.3g}, and past {} no "
                       "simulation finds the mean; write a volatility of 20% as 0.2",
                       variance, limits::log_variance));
  }
  constexpr double heavy_tailed = 6;
  if (variance > heavy_tailed) {
    warnings.add(asset.place,
                 fmt::format("volatility squared times the horizon is {:.3g}, so a few "
                             "paths carry the mean and errors may be understated",
                             variance));
  }
}

}  // namespace lifehedge::host
