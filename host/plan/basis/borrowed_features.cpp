#include "host/plan/basis/borrowed_features.hpp"

#include <algorithm>
#include <cstddef>
#include <vector>

namespace lifehedge::host {

bool same_regressors(const BasisRecords& a, const BasisRecords& b) {
  const auto same_pool = [](const kernels::Pool& x, const kernels::Pool& y) {
    return x.steps == y.steps && x.regressors.count == y.regressors.count &&
           x.proxies.count == y.proxies.count && x.state_rows == y.state_rows;
  };
  constexpr auto instrument = &kernels::Regressor::instrument;
  return std::ranges::equal(a.regressors, b.regressors, {}, instrument, instrument) &&
         a.coordinates.size() == b.coordinates.size() &&
         std::ranges::equal(a.pools, b.pools, same_pool);
}

BasisPlan with_features_of(const kernels::Plan& fitted, BasisPlan basis, Storage& storage) {
  const BasisRecords& from = fitted.basis;
  BasisRecords& to = basis.records;
  for (std::size_t n = 0; n < to.coordinates.size(); ++n) {
    const kernels::Coordinate& coordinate = from.coordinates[n];
    to.coordinates[n].numbers =
        storage.add_numbers(std::span(fitted.numbers)
                                .first(coordinate.mean(fitted.shape.steps + 1))
                                .subspan(coordinate.mean(0)));
  }
  if (to.proxies.empty()) return basis;
  storage.align_numbers();
  const int offset = storage.add_numbers(fitted.numbers);
  for (std::size_t n = 0; n < to.proxies.size(); ++n) to.proxies[n].dates = from.proxies[n].dates;
  for (const kernels::ProxyDate& date : from.proxy_dates)
    to.proxy_dates.push_back({date.cells, date.numbers + offset, date.table + offset});

  return basis;
}

}  // namespace lifehedge::host
