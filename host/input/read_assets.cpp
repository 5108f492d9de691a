#include <fmt/core.h>

#include <cmath>

#include "host/input/sections.hpp"
#include "host/limits.hpp"

namespace lifehedge::host {
namespace {

LocalVolatility read_local_volatility(const Value& value, int variable, Files& files,
                                      Names& names) {
  if (value.kind == Value::Kind::map) {
    const Surface surface = read_surface(value, files);
    const auto [least, most] = std::ranges::minmax(surface.volatilities);
    const std::string description =
        fmt::format("from {:g}% to {:g}%, for times {:g} to {:g} and prices {:g} to {:g}, from {}",
                    100 * least, 100 * most, surface.times.front(), surface.times.back(),
                    surface.prices.front(), surface.prices.back(), files.opened.back().name);
    return {{nullptr, description, value.place}, surface, variable};
  }
  LocalVolatility local{names.parse(value), {}, variable};
  const Uses& uses = local.formula.tree->uses;
  if (uses.age || uses.duration || uses.columns || (uses.variables & ~only(variable)) != 0)
    refuse(value.place, "a local volatility may depend only on t and on its own asset");
  return local;
}

double checked_volatility(const Asset& asset, const LocalVolatility& local, double time,
                          double price, double most) {
  const double volatility = local.written(time, price);
  if (volatility >= 0 && volatility <= most) return volatility;
  refuse(
      local.formula.place,
      fmt::format("{} is {:.4g} at t = {:.4g} with {} at {:.5g}, and must be from 0 to {}; bound "
                  "it with max and min, and write 20% as 0.2",
                  in_quotes(local.formula.text), volatility, time, asset.name, price,
                  limits::volatility));
}

}  // namespace

Asset read_asset(const Value& entry, int variable, Files& files, Names& names) {
  const Value* process = entry.find("process");
  const bool is_local = process != nullptr &&
                        choice_of(*process, {"black_scholes", "local_volatility"}, "process") == 1;
  const Fields fields(entry, {"process", "spot", "volatility", "dividend"});
  static_cast<void>(fields["process"]);
  Asset asset{entry.name, positive_number(fields["spot"], limits::number), 0, 0, entry.place, {}};
  if (is_local) {
    asset.local = read_local_volatility(fields["volatility"], variable, files, names);
  } else {
    asset.volatility = number_between(fields["volatility"], 0, limits::volatility);
  }
  if (const Value* dividend = fields.find("dividend"))
    asset.dividend = number_between(*dividend, -1, 1);
  return asset;
}

void settle_volatilities(Study& study) {
  constexpr int times = 64;
  // Paths go further than this many deviations once in three million.
  constexpr int reach = 5;
  const double horizon = study.horizon();
  for (int a = 0; a < std::ssize(study.assets); ++a) {
    Asset& asset = study.assets[a];
    if (!asset.local) continue;
    const LocalVolatility& local = *asset.local;
    double mean_square = 0;
    for (int n = 0; n < times; ++n) {
      const double time = (n + 0.5) * horizon / times;
      const double forward = study.forward(a, time);
      const double central = checked_volatility(asset, local, time, forward, limits::volatility);
      mean_square += central * central / times;
      for (int z = -4 * reach; z <= 4 * reach; ++z) {
        checked_volatility(asset, local, time,
                           forward * std::exp(z * std::sqrt(mean_square * horizon) / 4), HUGE_VAL);
      }
    }
    asset.volatility = std::sqrt(mean_square);
    if (local.formula.tree) continue;
    const std::vector<double>& prices = local.surface.prices;
    if (prices.size() == 1 || (asset.spot >= prices.front() && asset.spot <= prices.back()))
      continue;
    study.warnings.push_back(
        located(local.formula.place,
                fmt::format("the spot, {:g}, is outside the surface's prices, {:g} to {:g}, which "
                            "must be in the asset's own units",
                            asset.spot, prices.front(), prices.back())));
  }
}

}  // namespace lifehedge::host
