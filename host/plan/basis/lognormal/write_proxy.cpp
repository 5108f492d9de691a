#include "host/plan/basis/lognormal/write_proxy.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "host/plan/basis/lognormal/expectation.hpp"
#include "host/plan/basis/lognormal/payment_groups.hpp"
#include "host/plan/basis/lognormal/representatives.hpp"
#include "host/projection/dates.hpp"

namespace lifehedge::host::lognormal {
namespace {

using FeatureKind = LognormalProxy::Feature::Kind;

constexpr int corrected_kinks = 3;
/// Hermite functions of these orders correct a kink's position, variance and skew.
constexpr int hermite_orders = 3;
/// The centres of the bumps in a peak's log ratio to the price, in yearly deviations.
constexpr std::array<double, 11> peak_bumps{-1.4, -0.8, -0.35, 0, 0.35, 0.8, 1.4, 2.2, 3.3, 4.8, 7};

bool has_condition(const Node& node, Variables random) {
  const bool is_smooth = node.op == Op::add || node.op == Op::subtract || node.op == Op::multiply ||
                         node.op == Op::divide || node.op == Op::exp;
  if ((node.uses.variables & random) == 0 || node.operands.empty()) return false;
  return !is_smooth || std::ranges::any_of(node.operands, [&](const Expression& e) {
    return has_condition(*e, random);
  });
}

class ProxyWriter {
 public:
  ProxyWriter(const BasisInputs& inputs, int cohort, int steps, bool is_coarse,
              const Storage& storage, Forecasts& forecasts)
      : inputs_(inputs),
        study_(inputs.projection.study),
        storage_(storage),
        cohort_(cohort),
        steps_(steps),
        is_coarse_(is_coarse),
        writer_(steps + 1),
        future_(inputs.projection, forecasts, storage.anniversaries(), writer_) {
    for (int v = 0; v < study_.variables(); ++v)
      units_.push_back(v < size_of(study_.assets) ? 1 : inputs.market.dynamics.deviation[steps][v]);
    add({FeatureKind::size}, writer_.number(0), {});
    add({FeatureKind::value}, writer_.number(0), {});
  }

  void add_rule(const Representative::Rule& rule, const Life& life) {
    std::vector<double> weights = weights_of(rule);
    const Expression amount = rule.amount ? rule.amount : make_number(1);
    const bool is_optional = has_condition(*amount, study_.random);
    for (int i = 0; i < size_of(study_.instruments); ++i) {
      const int step = step_ending(inputs_.projection.dates, study_.instruments[i].maturity);
      if (!replicates(study_.instruments[i], *rule.payment) || step >= steps_) continue;
      std::vector<double> own(weights.size());
      const int first = step * study_.live_states;
      std::swap_ranges(&own[first], &own[first] + study_.live_states, &weights[first]);
      add_payments(*rule.payment, *amount, life, own, 1, i);
    }
    const int groups = is_optional ? 4 : 8;
    add_payments(*rule.payment, *amount, life, weights, is_coarse_ ? groups / 2 : groups, -1);
  }

  LognormalProxy finish() {
    LognormalProxy proxy{{}, {}, {}, units_};
    std::vector<Quantity> results;
    for (const auto& [feature, by_state] : features_) proxy.features.push_back(feature);
    for (int state = 0; state < study_.live_states; ++state) {
      const Quantity scale = writer_.typical(features_.begin()->second[state]);
      ByDate& scales = proxy.scales.emplace_back();
      for (int date = 0; date <= steps_; ++date) scales.push_back(scale.typical(date));
      for (const auto& [feature, by_state] : features_) results.push_back(by_state[state] / scale);
    }
    proxy.program = writer_.finish(results);
    return proxy;
  }

 private:
  double probability(int step, int from, int to) const {
    return inputs_.cohorts
        .central_probabilities[cohort_]
                              [(step * study_.live_states + from) * study_.states.size() + to];
  }

  /// Whether the instrument is a zero bond that could match a fixed payment under random rates.
  bool replicates(const Instrument& instrument, const Payment& payment) const {
    const auto is_zero_bond = [](const Instrument& other) {
      return other.type == Instrument::Type::zero_bond;
    };
    return study_.short_rate && is_zero_bond(instrument) &&
           std::ranges::count_if(study_.instruments, is_zero_bond) > 1 &&
           payment.kind != Payment::Kind::continuous &&
           payment.kind != Payment::Kind::on_transition &&
           !study_.is_random(payment.amount.tree->operands[0]);
  }

  /// Returns the rule's discounted payments for an amount of 1, by step and by the live state at
  /// its start.
  std::vector<double> weights_of(const Representative::Rule& rule) const {
    const int live = study_.live_states;
    const int states = size_of(study_.states);
    std::vector<double> weights(static_cast<std::size_t>(steps_) * live);
    for (const auto& [schedule, units] : rule.units) {
      const kernels::Leg& leg = inputs_.cohorts.schedules[schedule].leg;
      for (int n = leg.first_step * leg.sides; n < std::min(leg.end_step, steps_) * leg.sides;
           ++n) {
        const int step = n / leg.sides;
        const kernels::PaymentWeights due = leg.weights_at(step, n % leg.sides, live, states);
        for (int e = 0; e < live * states; ++e)
          weights[step * live + e / states] += units *
                                               storage_.numbers()[due.of(e / states, e % states)] *
                                               probability(step, e / states, e % states);
      }
    }
    return weights;
  }

  /// Returns each step's payments to the cohort, with their signs ignored.
  std::vector<double> expected_payments(const std::vector<double>& weights) const {
    const int live = study_.live_states;
    std::vector<double> expected(steps_);
    std::vector<double> occupancy(live, 1e-6);
    occupancy[std::min(inputs_.book.cohorts[cohort_].model->state, live - 1)] = 1;
    for (int k = 0; k < steps_; ++k) {
      std::vector<double> next(live);
      for (int from = 0; from < live; ++from) {
        expected[k] += occupancy[from] * std::abs(weights[k * live + from]);
        for (int to = 0; to < live; ++to) next[to] += occupancy[from] * probability(k, from, to);
      }
      occupancy = next;
    }
    return expected;
  }

  /// Returns the value of the later payments in each live state, by Thiele's recursion.
  std::vector<Quantity> later_payments(const std::vector<double>& weights) {
    const int live = study_.live_states;
    std::vector<ByDate> values(live, ByDate(steps_ + 1));
    for (int k = steps_ - 1; k >= 0; --k) {
      for (int from = 0; from < live; ++from) {
        values[from][k] = weights[k * live + from];
        for (int to = 0; to < live; ++to)
          values[from][k] += probability(k, from, to) * values[to][k + 1];
      }
    }
    std::vector<Quantity> known;
    known.reserve(live);
    for (ByDate& of_state : values) known.push_back(writer_.known(std::move(of_state)));
    return known;
  }

  /// Returns the survival up to a horizon over that on the central path, where intensities follow
  /// the market.
  Quantity relative_survival(const Horizon& horizon) {
    const Projection& projection = inputs_.projection;
    const Life life = inputs_.book.cohorts[cohort_].model->life();
    const Variables market = study_.asset_variables() | study_.statistic_variables() |
                             (study_.short_rate ? only(study_.short_rate->variable) : 0);
    Quantity excess = writer_.number(0);
    for (const Transition& transition : study_.transitions) {
      const Node& intensity = *transition.intensity.tree;
      if (study_.live_states > 1 || (intensity.uses.variables & market & study_.random) == 0)
        continue;
      for (const double share :
           {0.5 - 0.5 / std::numbers::sqrt3, 0.5 + 0.5 / std::numbers::sqrt3}) {
        const Horizon point = part_way(horizon, share);
        const Quantity central = writer_.tabulate([&](int date) {
          return evaluate(intensity, projection.dates[point[date]], life,
                          projection.central(point[date]));
        });
        excess =
            excess + 0.5 * (at_least(expectation_of(intensity, life, point, 0, future_).value, 0) -
                            at_least(central, 0));
      }
    }
    return exp_of(within(-years_to(horizon) * excess, 10));
  }

  Quantity years_to(const Horizon& horizon) {
    const std::vector<double>& dates = inputs_.projection.dates;
    return writer_.tabulate([&](int date) { return dates[horizon[date]] - dates[date]; });
  }

  void add_payments(const Payment& payment, const Node& amount, const Life& life,
                    const std::vector<double>& weights, int groups, int bond) {
    const bool on_transition = payment.kind == Payment::Kind::on_transition;
    const bool is_dated = !on_transition && payment.kind != Payment::Kind::continuous;
    const std::vector<Quantity> later = later_payments(weights);
    for (const PaymentGroup& group : group_payments(expected_payments(weights), groups)) {
      std::vector<Quantity> by_state;
      std::vector<Quantity> unsigned_by_state;
      for (const Quantity& of_state : later) {
        by_state.push_back(of_state * writer_.known(group.share));
        unsigned_by_state.push_back(writer_.apply(Op::absolute, by_state.back()));
      }
      const Expectation expected =
          expectation_of(amount, life, group.horizon, is_dated ? 0 : date_tolerance, future_);
      const Quantity survival = relative_survival(group.horizon);
      const Quantity value = survival * expected.value;
      add({FeatureKind::size}, expected.size, unsigned_by_state);
      add({FeatureKind::value}, value, by_state);
      add_exposures(value, by_state);
      if (study_.has_random_intensity()) {
        add({FeatureKind::duration},
            1 / inputs_.projection.dates[steps_] * years_to(group.horizon) * value, by_state);
        if (on_transition) add({FeatureKind::on_transition}, value, by_state);
      }
      if (bond >= 0) add({FeatureKind::fixed_payments, bond}, value, by_state);
      add_corrections(expected, survival * expected.size, by_state);
    }
  }

  void add_exposures(Quantity value, const std::vector<Quantity>& by_state) {
    for (const auto& [v, slope] : writer_.gradient(value)) {
      if (v < size_of(study_.assets)) {
        add({FeatureKind::exposure, v}, slope * writer_.state({v, 0}, writer_.number(1), true),
            by_state);
      } else if (v < study_.index_variable(0) &&
                 (study_.factor_of(v).volatility > 0 || study_.factor_of(v).is_regime())) {
        add({FeatureKind::exposure, v}, units_[v] * slope, by_state);
      }
    }
  }

  void add_corrections(const Expectation& expected, Quantity size,
                       const std::vector<Quantity>& by_state) {
    int index = corrected_kinks * hermite_orders;
    for (const Quantity& ratio : expected.peak_ratios) {
      for (std::size_t n = 0; n < peak_bumps.size(); ++n) {
        const double width =
            n + 1 < peak_bumps.size() && n >= 3
                ? peak_bumps.at(n + 1) - peak_bumps.at(n)
                : std::abs(peak_bumps.at(n) - peak_bumps.at(n < 3 ? n + 1 : n - 1));
        add({FeatureKind::correction, index++},
            size * normal_density(1.25 / width * (ratio + -peak_bumps.at(n))), by_state);
      }
    }
    const int kinks = std::min(size_of(expected.distances), is_coarse_ ? 1 : corrected_kinks);
    for (int kink = 0; kink < kinks; ++kink) {
      const Quantity distance = within(expected.distances[kink], 8);
      Quantity bump = size * normal_density(distance);
      for (int order = 0; order < hermite_orders; ++order, bump = bump * distance)
        add({FeatureKind::correction, kink * hermite_orders + order}, bump, by_state);
    }
  }

  void add(LognormalProxy::Feature feature, Quantity term, const std::vector<Quantity>& by_state) {
    std::vector<Quantity>& sums =
        features_.try_emplace(feature, study_.live_states, writer_.number(0)).first->second;
    for (std::size_t state = 0; state < by_state.size(); ++state)
      sums[state] = sums[state] + by_state[state] * term;
  }

  const BasisInputs& inputs_;
  const Study& study_;
  const Storage& storage_;
  int cohort_;
  int steps_;
  bool is_coarse_;
  ProgramWriter writer_;
  FutureState future_;
  std::vector<double> units_;
  std::map<LognormalProxy::Feature, std::vector<Quantity>> features_;
};

}  // namespace

LognormalProxy write_proxy(const BasisInputs& inputs, const PlannedPool& pool, int steps, int pools,
                           const Storage& storage, Forecasts& forecasts) {
  // Each path values every representative's groups of payments at every date, so the book shares a
  // budget.
  const std::vector<Representative> representatives =
      representatives_of(inputs.projection, inputs.market.dynamics, inputs.book, pool,
                         inputs.payments, std::clamp(256 / pools, 2, 8));
  ProxyWriter writer(inputs, pool.cohort, steps, pools * size_of(representatives) > 64, storage,
                     forecasts);
  for (const Representative& representative : representatives) {
    for (const Representative::Rule& rule : representative.rules)
      writer.add_rule(rule, representative.model->life());
  }
  return writer.finish();
}

}  // namespace lifehedge::host::lognormal
