#include "host/analytic/pricer.hpp"

#include <oneapi/tbb/parallel_for.h>
#include <cmath>

#include "host/analytic/jump_law.hpp"

namespace lifehedge::host {

Pricer::Pricer(const Projection& projection, const Scope& scope) : projection_(projection) {
  constexpr int nodes_each_side = 1'000;
  for (const int asset : scope.assets) {
    if (projection.study.assets[asset].local)
      local_.emplace(asset, Local{{projection.study, asset, nodes_each_side}, -1, {}});
  }
}

std::vector<Price> Pricer::operator()(const Book::Schedule& schedule, const PaymentNode& node,
                                      const std::vector<Life>& lives) {
  const int asset = asset_of(projection_.study, schedule);
  const auto found = local_.find(asset);
  Local* local = found != local_.end() ? &found->second : nullptr;
  if (local != nullptr && local->time != node.moment) {
    local->weights = local->law.at(node.moment);
    local->time = node.moment;
  }
  const double deviation = projection_.study.assets[asset].volatility * std::sqrt(node.moment);
  std::optional<JumpLaw> jumping;
  if (const std::optional<Jumps>& jumps = projection_.study.assets[asset].jumps)
    jumping.emplace(projection_.study, asset, *jumps, std::max(node.moment, date_tolerance));
  std::vector<Price> prices(lives.size());
  tbb::parallel_for(std::size_t{0}, lives.size(), [&](std::size_t n) {
    const Payoff payoff(projection_, schedule, lives[n], node.time);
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
