#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/limits.hpp"
#include "host/input/curves/read_surface.hpp"
#include "host/input/study/readers.hpp"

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

/// Reads a Black-Scholes volatility, which is a number or an expression of `t`.
void read_volatility(const Value& value, int variable, Names& names, Asset& asset) {
  if (value.kind != Value::Kind::scalar || parse_number(value.text)) {
    asset.volatility = number_between(value, 0, limits::volatility);
    return;
  }
  asset.local = {names.parse(value), {}, variable, 0, true};
  const Uses& uses = asset.local->formula.tree->uses;
  if (uses.age || uses.duration || uses.columns || uses.variables != 0)
    refuse(value.place,
           "a Black-Scholes volatility may depend only on t; for one that depends on the price, "
           "use 'process: local_volatility'");
}

/// A fund that always holds zero bonds of one term has that bond's volatility.
void read_bond_fund(const Fields& fields, const Value& map, const Study& study, Asset& asset) {
  for (const Value& entry : map.items) {
    if (entry.name == "volatility" || entry.name == "drift")
      refuse(key_place(map, entry),
             fmt::format("a bond fund has no {} of its own; it follows from 'duration' and "
                         "market.short_rate",
                         in_quotes(entry.name)));
  }
  asset.bond_duration = positive_number(fields["duration"], limits::years);
  if (study.short_rate)
    asset.volatility =
        study.short_rate->volatility * study.short_rate->loading(asset.bond_duration);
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

void read_shock(const Value& shock, Asset& asset) {
  asset.shock = number_of(shock);
  if (asset.shock <= -1 || asset.shock > 5)
    refuse(shock.place, fmt::format("a shock must be above -1 and at most 5, but is {}; write a "
                                    "fall of 39% as -0.39",
                                    asset.shock));
  asset.spot *= 1 + asset.shock;
}

void read_jumps(const Value& map, Asset& asset) {
  const Fields fields(map, {"rate", "mean", "volatility"});
  const Jumps jumps{asset.volatility, number_between(fields["rate"], 0, limits::jump_rate),
                    number_between(fields["mean"], -limits::jump_size, limits::jump_size),
                    number_between(fields["volatility"], 0, limits::jump_size)};
  const double variance =
      jumps.rate * (jumps.mean * jumps.mean + jumps.volatility * jumps.volatility);
  if (variance == 0) return;
  asset.jumps = jumps;
  asset.volatility = std::sqrt(jumps.diffusion * jumps.diffusion + variance);
}

Heston read_heston(const Value& map) {
  const Fields fields(map, {"initial", "speed", "level", "volatility", "correlation"});
  const auto variance = [](const Value& value) {
    constexpr double most = 4;
    if (number_of(value) > most)
      refuse(value.place, fmt::format("this is a variance, and must be at most {}; write a "
                                      "volatility of 20% as 0.04",
                                      most));
    return number_between(value, 0, most);
  };
  // The scheme divides by the volatility, and one this small changes no result.
  constexpr double least_volatility = 1e-8;
  const Heston heston{
      0,
      variance(fields["initial"]),
      positive_number(fields["speed"], limits::speed),
      variance(fields["level"]),
      std::max(number_between(fields["volatility"], 0, limits::volatility), least_volatility),
      number_between(fields["correlation"], -1, 1)};
  if (heston.initial == 0 && heston.level == 0)
    refuse(map.place, "the variance would stay at 0; raise 'initial' or 'level'");
  return heston;
}

constexpr int sampled_times = 64;

void settle_drift(Study& study, int a) {
  Asset& asset = study.assets[a];
  asset.traded =
      std::ranges::any_of(study.instruments, [&](const Instrument& i) { return i.holds(a); });
  if (!asset.drift) return;
  double largest = 0;
  for (int n = 1; n <= sampled_times; ++n) {
    const double time = n * study.horizon() / sampled_times;
    largest =
        std::max(largest, std::abs(*asset.drift * time + std::log(study.curve.discount(time))));
  }
  if (largest < 1e-12) {
    asset.drift.reset();
  } else if (!asset.traded) {
    study.warnings.push_back(
        located(asset.place,
                "no instrument trades this asset, so its drift enters the value; add one, or drop "
                "'drift', to value at the riskless rate"));
  } else if (!study.is_random(a)) {
    refuse(asset.place,
           "a traded asset without volatility must earn the riskless rate; drop 'drift'");
  }
}

void settle_volatility(Study& study, int a, const LocalVolatility& local) {
  // Paths go further than this many deviations once in three million.
  constexpr int reach = 5;
  Asset& asset = study.assets[a];
  const double horizon = study.horizon();
  double mean_square = 0;
  for (int n = 0; n < sampled_times; ++n) {
    const double time = (n + 0.5) * horizon / sampled_times;
    const double forward = study.forward(a, time);
    const double central = checked_volatility(asset, local, time, forward, limits::volatility);
    if (central == 0 && local.is_by_term && study.has_premium(a))
      refuse(local.formula.place,
             fmt::format("the volatility is 0 at t = {:.4g}, where a traded asset must earn the "
                         "riskless rate; drop 'drift'",
                         time));
    mean_square += central * central / sampled_times;
    for (int z = -4 * reach; z <= 4 * reach; ++z) {
      checked_volatility(asset, local, time,
                         forward * std::exp(z * std::sqrt(mean_square * horizon) / 4), HUGE_VAL);
    }
  }
  asset.volatility = std::sqrt(mean_square);
  if (local.formula.tree) return;
  const std::vector<double>& prices = local.surface.prices;
  if (prices.size() == 1 || (asset.spot >= prices.front() && asset.spot <= prices.back())) return;
  study.warnings.push_back(
      located(local.formula.place,
              fmt::format("the spot, {:g}, is outside the surface's prices, {:g} to {:g}, which "
                          "must be in the asset's own units",
                          asset.spot, prices.front(), prices.back())));
}

/// Warns if the minimal martingale measure gives some jumps a negative weight, since a claim that
/// never loses may then get a negative price.
void warn_if_signed(Study& study, int a, const Jumps& jumps) {
  double expected = 0;
  for (int n = 0; n < sampled_times; ++n) {
    const double length = study.horizon() / sampled_times;
    const double premium = study.premium(a, (n + 1) * length) - study.premium(a, n * length);
    if (length > 0) expected += length * jumps.negative_rate(premium / length / jumps.variance());
  }
  study.assets[a].is_signed = expected > 1e-9;
  if (!study.assets[a].is_signed) return;
  study.warnings.push_back(located(
      study.assets[a].place,
      fmt::format(
          "the minimal martingale measure is signed: a mass of {:.2g} of this asset's jumps "
          "has a negative weight. The hedge stands, but the value is no arbitrage-free price",
          expected)));
}

void settle_heston(Study& study, int a, const Heston& heston) {
  Asset& asset = study.assets[a];
  const double horizon = std::max(study.horizon(), 1.0 / 12);
  asset.volatility = std::sqrt(heston.mean_variance(horizon));
  const double length = std::max(study.last_maturity(), horizon) / sampled_times;
  for (int n = 0; n < sampled_times; ++n) {
    if (heston.drift_at_zero(study.premium_rate(a, n * length, (n + 1) * length)) >= 0) continue;
    refuse(asset.place,
           "taking away this asset's risk premium would pull its variance below zero; 'speed' "
           "times 'level' must be at least 'correlation' times 'volatility' times the premium");
  }
  if (const double time = heston.explosion_time(); time < horizon)
    study.warnings.push_back(located(
        asset.place, fmt::format("from t = {:.3g} on this price has an infinite variance, so the "
                                 "risks and standard errors of payments that grow with it are not "
                                 "reliable",
                                 time)));
}

}  // namespace

Asset read_asset(const Value& entry, int variable, const Study& study, Files& files, Names& names) {
  const Value* process = entry.find("process");
  enum Kind : int { black_scholes, local_volatility, merton, heston, bond_fund };
  const int kind =
      process == nullptr
          ? black_scholes
          : choice_of(*process,
                      {"black_scholes", "local_volatility", "merton", "heston", "bond_fund"},
                      "process");
  const Fields fields(entry, {"process", "spot", "volatility", "dividend", "drift", "jumps",
                              "variance", "shock", "duration"});
  static_cast<void>(fields["process"]);
  Asset asset;
  asset.name = entry.name;
  asset.place = entry.place;
  asset.spot = positive_number(fields["spot"], limits::number);
  if (const Value* shock = fields.find("shock")) read_shock(*shock, asset);
  if (kind == local_volatility) {
    asset.local = read_local_volatility(fields["volatility"], variable, files, names);
  } else if (kind == heston) {
    if (const Value* volatility = fields.find("volatility"))
      refuse(volatility->place, "Heston's model has a 'variance' in place of a 'volatility'");
    asset.heston = read_heston(fields["variance"]);
    asset.volatility = std::sqrt(asset.heston->mean_variance(1));
  } else if (kind == bond_fund) {
    read_bond_fund(fields, entry, study, asset);
  } else if (kind == merton) {
    asset.volatility = number_between(fields["volatility"], 0, limits::volatility);
  } else {
    read_volatility(fields["volatility"], variable, names, asset);
  }
  if (const Value* duration = fields.find("duration"); duration != nullptr && kind != bond_fund)
    refuse(duration->place, "only an asset with 'process: bond_fund' has a 'duration'");
  if (const Value* variance = fields.find("variance"); variance != nullptr && kind != heston)
    refuse(variance->place, "only an asset with 'process: heston' has a 'variance'");
  if (kind == merton) {
    read_jumps(fields["jumps"], asset);
  } else if (const Value* jumps = fields.find("jumps")) {
    refuse(jumps->place, "only an asset with 'process: merton' jumps");
  }
  if (const Value* drift = fields.find("drift")) {
    asset.drift = number_of(*drift);
    if (std::abs(*asset.drift) > 1)
      refuse(drift->place, fmt::format("a drift of {} is {:g}% a year; write 7% as 0.07",
                                       *asset.drift, 100 * *asset.drift));
  }
  if (const Value* dividend = fields.find("dividend"))
    asset.dividend = number_between(*dividend, -1, 1);
  return asset;
}

void settle_assets(Study& study) {
  for (int a = 0; a < std::ssize(study.assets); ++a) {
    settle_drift(study, a);
    const Asset& asset = study.assets[a];
    if (asset.local) settle_volatility(study, a, *asset.local);
    if (asset.heston) settle_heston(study, a, *asset.heston);
    if (asset.jumps) warn_if_signed(study, a, *asset.jumps);
  }
  for (const Instrument& option : study.instruments) {
    if (!option.is_option()) continue;
    const Asset& asset = study.assets[option.underlying];
    if (asset.drift && !asset.traded)
      refuse(option.place,
             "an option on an asset with a 'drift' has a price only if the asset "
             "itself is an instrument too; add it");
    if (asset.is_signed)
      refuse(option.place,
             "the asset's minimal martingale measure is signed, so it gives an option "
             "no price; lower its drift");
  }
}

}  // namespace lifehedge::host
