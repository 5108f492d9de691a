#include "host/plan/hedging/hedge_universe.hpp"

#include <fmt/core.h>

#include <Eigen/Core>
#include <algorithm>
#include <numeric>

namespace lifehedge::host {
namespace {

/// An instrument is not held if the earlier ones replicate all but this share of its variance. The
/// rest is then no more than the curvature of its price over a step, which only a huge offsetting
/// pair could trade on.
constexpr double least_own_share = 1e-4;

/// Returns which instruments are not held in a step. Each is judged against those before it: assets
/// first, then bonds with the most volatile first, then options, then pure endowments. Instruments
/// of the same asset share its holding.
std::vector<bool> idle_at(const Study& study, const MarketPlan& market, int step,
                          const std::vector<bool>& holds) {
  const std::vector<PricedInstrument>& priced = market.instruments;
  const int count = size_of(priced);
  Eigen::MatrixXd left =
      Eigen::Map<const Eigen::MatrixXd>(market.covariances[step].data(), count, count);
  const Eigen::VectorXd variances = left.diagonal();
  std::vector<int> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int i) {
    const Instrument::Type type = study.instruments[i].type;
    return std::tuple(type != Instrument::Type::asset, type == Instrument::Type::pure_endowment,
                      study.instruments[i].is_option(), -variances[i]);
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

std::string note_on(const Projection& projection, const MarketPlan& market,
                    const HedgeUniverse& universe, int i, bool is_matched) {
  const Instrument& instrument = projection.study.instruments[i];
  const PricedInstrument& priced = market.instruments[i];
  std::string note;
  if (instrument.type != Instrument::Type::pure_endowment) {
    if (priced.return_row < 0) return "the book does not move with it, so none is held";
    std::vector<int> steps;
    for (int k = 0; k < projection.steps(); ++k) {
      if (universe.idle[k][i] && priced.variances[k] > 0) steps.push_back(k);
    }
    if (!steps.empty() && is_matched) {
      note = "other bonds span it, so it is held only against the fixed payments at its maturity";
    } else if (!steps.empty()) {
      note =
          fmt::format("it adds nothing to the others, so none is held, {}from t = {:.4g} to {:.4g}",
                      steps.back() - steps[0] < size_of(steps) ? "" : "at times ",
                      projection.dates[steps[0]], projection.dates[steps.back() + 1]);
    } else if (std::ranges::count(market.instruments, priced.return_row,
                                  &PricedInstrument::return_row) > 1) {
      note = "it repeats another, and they share one holding";
    }
  }
  if (instrument.type == Instrument::Type::asset ||
      instrument.maturity > projection.dates.back() - date_tolerance)
    return note;
  return note + fmt::format("{}it matures at t = {:g}, and none is held after",
                            note.empty() ? "" : "; ", instrument.maturity);
}

}  // namespace

HedgeUniverse universe_of(const Study& study, const MarketPlan& market,
                          const std::vector<bool>& holds) {
  HedgeUniverse universe;
  universe.holds = holds;
  for (int k = 0; k < size_of(market.covariances); ++k)
    universe.idle.push_back(idle_at(study, market, k, holds));
  return universe;
}

HedgeUniverse universe_without(const Study& study, const MarketPlan& market, int without) {
  std::vector<bool> holds(market.instruments.size(), true);
  if (without >= 0) holds[without] = false;
  HedgeUniverse universe = universe_of(study, market, holds);
  universe.without = without;
  return universe;
}

std::vector<std::string> instrument_notes(const Projection& projection, const MarketPlan& market,
                                          const std::set<int>& matched_bonds) {
  const HedgeUniverse universe = universe_without(projection.study, market, -1);
  std::vector<std::string> notes(market.instruments.size());
  for (int i = 0; i < size_of(notes); ++i)
    notes[i] = note_on(projection, market, universe, i, matched_bonds.contains(i));
  return notes;
}

}  // namespace lifehedge::host
