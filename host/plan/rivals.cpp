#include "host/plan/rivals.hpp"

#include <fmt/core.h>

#include <Eigen/Core>
#include <algorithm>
#include <numeric>

namespace lifehedge::host {
namespace {

/// Below this share of its variance, what an instrument has of its own is no more than the
/// curvature of its price over a step, which only a huge offsetting pair could trade on.
constexpr double least_own_share = 1e-4;

/// Assets come first, then bonds with the most volatile first, then pure endowments. Instruments of
/// the same asset share its holding.
std::vector<bool> idle_at(const Builder& builder, int step, const std::vector<bool>& holds) {
  const std::vector<PricedInstrument>& priced = builder.plan.instruments;
  const int count = size_of(priced);
  Eigen::MatrixXd left =
      Eigen::Map<const Eigen::MatrixXd>(builder.plan.covariances[step].data(), count, count);
  const Eigen::VectorXd variances = left.diagonal();
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int i) {
    const Instrument::Type type = builder.study.instruments[i].type;
    return std::tuple(type != Instrument::Type::asset, type == Instrument::Type::pure_endowment,
                      -variances[i]);
  });
  std::vector<bool> idle(count, true);
  for (const int i : order) {
    if (!holds[i] || !idle[i] || !(left(i, i) > least_own_share * variances[i])) continue;
    for (int twin = 0; twin < count; ++twin) {
      if (holds[twin] && priced[twin].return_row == priced[i].return_row) idle[twin] = false;
    }
    const Eigen::VectorXd column = left.col(i);
    left -= column.lazyProduct(column.transpose()) / column[i];
  }
  return idle;
}

Market market_without(const Builder& builder, int without) {
  std::vector<bool> holds(builder.plan.instruments.size(), true);
  if (without >= 0) holds[without] = false;
  Market market = market_of(builder, holds);
  market.without = without;
  return market;
}

std::string note_on(const Builder& builder, int i) {
  const Instrument& instrument = builder.study.instruments[i];
  const PricedInstrument& priced = builder.plan.instruments[i];
  std::string note;
  if (instrument.type != Instrument::Type::pure_endowment) {
    if (priced.return_row < 0) return "the book does not move with it, so none is held";
    std::vector<int> steps;
    for (int k = 0; k < builder.steps(); ++k) {
      if (builder.plan.markets[0].idle[k][i] && priced.variances[k] > 0) steps.push_back(k);
    }
    if (!steps.empty()) {
      note =
          fmt::format("it adds nothing to the others, so none is held, {}from t = {:.4g} to {:.4g}",
                      steps.back() - steps[0] < size_of(steps) ? "" : "at times ",
                      builder.grid[steps[0]], builder.grid[steps.back() + 1]);
    } else if (std::ranges::count(builder.plan.instruments, priced.return_row,
                                  &PricedInstrument::return_row) > 1) {
      note = "it repeats another, and they share one holding";
    }
  }
  if (instrument.type == Instrument::Type::asset ||
      instrument.maturity > builder.grid.back() - date_tolerance)
    return note;
  return note + fmt::format("{}it matures at t = {:g}, and none is held after",
                            note.empty() ? "" : "; ", instrument.maturity);
}

void add_sources(Builder& builder) {
  const Study& study = builder.study;
  if (!builder.flat.assets.empty()) {
    builder.plan.sources.push_back(-1);
    builder.flat.sources.push_back(static_cast<unsigned>(study.asset_variables()));
  }
  for (const int v : members_of(study.factor_variables())) {
    if (builder.variable_rows[v] < 0 ||
        (study.factor_of(v).volatility == 0 && !study.factor_of(v).is_regime()))
      continue;
    builder.plan.sources.push_back(v);
    builder.flat.sources.push_back(static_cast<unsigned>(only(v)));
  }
  if (builder.plan.sources.size() > 1 && study.simulation.source_paths > 0)
    builder.flat.shape.sources = size_of(builder.plan.sources);
  builder.flat.rows.sources =
      builder.add_rows(builder.flat.shape.sources > 0 ? 1 + builder.flat.shape.sources : 0);
}

}  // namespace

Market market_of(const Builder& builder, const std::vector<bool>& holds) {
  Market market;
  for (int k = 0; k < builder.steps(); ++k) market.idle.push_back(idle_at(builder, k, holds));
  return market;
}

void add_hedge_market(Builder& builder) {
  builder.plan.markets.push_back(market_without(builder, -1));
  for (int i = 0; i < size_of(builder.plan.instruments); ++i)
    builder.plan.instruments[i].note = note_on(builder, i);
}

void add_rivals(Builder& builder) {
  kernels::Plan& flat = builder.flat;
  if (flat.shape.hidden) flat.rivals = {{0, -1}, {0, 1}};
  for (int i = 0; &builder.believed == &builder.study && i < size_of(builder.plan.instruments);
       ++i) {
    if (builder.plan.instruments[i].return_row < 0 &&
        builder.study.instruments[i].type != Instrument::Type::pure_endowment)
      continue;
    flat.rivals.push_back(
        {size_of(builder.plan.markets) * size_of(builder.plan.priors), flat.shape.hidden ? 0 : -1});
    builder.plan.markets.push_back(market_without(builder, i));
  }
  flat.shape.rivals = size_of(flat.rivals);
  flat.rows.rivals = builder.add_rows(flat.shape.rivals * (flat.shape.live_states + 1));
  add_sources(builder);
}

}  // namespace lifehedge::host
