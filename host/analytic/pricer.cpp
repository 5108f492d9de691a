#include "host/analytic/pricer.hpp"

#include <oneapi/tbb/parallel_for.h>
#include <cmath>

#include "host/analytic/jump_law.hpp"

namespace lifehedge::host {

Pricer::Pricer(const Builder& builder, const Scope& scope) : builder_(builder) {
  constexpr int nodes_each_side = 1'000;
  for (const int asset : scope.assets) {
    if (builder.study.assets[asset].local)
      local_.emplace(asset, Local{{builder.study, asset, nodes_each_side}, -1, {}});
  }
}

std::vector<Price> Pricer::operator()(const Book::Schedule& schedule, const Atom& atom,
                                      const std::vector<Life>& lives) {
  const int asset = asset_of(builder_.study, schedule);
  const auto found = local_.find(asset);
  Local* local = found != local_.end() ? &found->second : nullptr;
  if (local != nullptr && local->time != atom.moment) {
    local->weights = local->law.at(atom.moment);
    local->time = atom.moment;
  }
  const double deviation = builder_.study.assets[asset].volatility * std::sqrt(atom.moment);
  std::optional<JumpLaw> jumping;
  if (const std::optional<Jumps>& jumps = builder_.study.assets[asset].jumps)
    jumping.emplace(builder_.study, asset, *jumps, std::max(atom.moment, date_tolerance));
  std::vector<Price> prices(lives.size());
  tbb::parallel_for(std::size_t{0}, lives.size(), [&](std::size_t n) {
    const Payoff payoff(builder_, schedule, lives[n], atom.time);
    if (local != nullptr) {
      prices[n] = local->weights.price(payoff.on(local->law.grid()));
    } else {
      prices[n] = jumping ? jumping->price(payoff)
                          : lognormal_price(payoff, -deviation * deviation / 2, deviation);
    }
  });
  return prices;
}

}  // namespace lifehedge::host
