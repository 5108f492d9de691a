#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "host/base/limits.hpp"
#include "host/expression/analyse.hpp"
#include "host/projection/cash_flow_schedule.hpp"
#include "host/projection/exact_policies.hpp"
#include "host/projection/policy_dates.hpp"
#include "kernels/path/core/functions.hpp"

namespace lifehedge::host {
namespace {

/// The coefficients of a polynomial in u, which goes from 0 to 1 over a piece of time.
using CubicInTime = std::array<double, 4>;

/// The four-point Gauss-Legendre rule on [0, 1].
constexpr std::array<double, 4> gauss_points{0.06943184420297371, 0.33000947820757187,
                                             0.66999052179242813, 0.93056815579702629};
constexpr std::array<double, 4> gauss_weights{0.17392742256872693, 0.32607257743127307,
                                              0.32607257743127307, 0.17392742256872693};

/// Returns the cubic through values at those points, by Newton's divided differences.
CubicInTime cubic_through(CubicInTime values) {
  for (int order = 1; order < 4; ++order) {
    for (int n = 3; n >= order; --n)
      values[n] = (values[n] - values[n - 1]) / (gauss_points[n] - gauss_points[n - order]);
  }
  for (int order = 2; order >= 0; --order) {
    for (int n = order; n < 3; ++n) values[n] -= gauss_points[order] * values[n + 1];
  }
  return values;
}

/// Returns the mean of `exp(-x u)`, to 3e-14.
LIFEHEDGE_INLINE double mean_survival(double x) {
  if (std::abs(x) > 0.1) return std::expm1(-x) / -x;
  return kernels::polynomial(-x, 1. / 40320, 1. / 5040, 1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2,
                             1.);
}

LIFEHEDGE_INLINE double survival(double x) {
  return 1 - x * mean_survival(x);
}

class SeriesValuer {
 public:
  explicit SeriesValuer(const Projection& projection)
      : projection_(projection),
        study_(projection.study),
        known_(projection.central_path.known()),
        curve_breakpoints_(curve_breakpoints(projection)),
        states_(size_of(study_.states)),
        levels_(study_.transitions.size()),
        hazards_(study_.transitions.size()) {
    for (const Transition& transition : study_.transitions)
      is_level_.push_back(is_piecewise_constant(*transition.intensity.tree));
  }

  double value(const ModelPoint& point, PolicyTotals& totals) {
    begin(point, totals);
    const std::vector<EndOfLife> ends =
        projection_.life_ends.of(projection_.central_path, point, life_);
    const std::vector<double> cuts = cuts_of(ends);
    end_lives(ends, 0, true);
    for (std::size_t n = 1; n < cuts.size(); ++n) {
      year_ = static_cast<int>(cuts[n - 1] + date_tolerance);
      advance(cuts[n - 1], cuts[n]);
      end_lives(ends, cuts[n], false);
      pay_due(cuts[n] + date_tolerance, [&](int state, double) { return lives_[state]; });
      if (cuts[n] + date_tolerance >= year_ + 1) {
        ++year_;
        for (int state = 0; state < states_; ++state) totals.lives[year_][state] += lives_[state];
      }
      end_lives(ends, cuts[n], true);
    }
    return value_;
  }

 private:
  static constexpr int most_terms = 16;
  /// With a hazard of no more than this in a piece, that many terms reach rounding error.
  static constexpr double most_hazard = 0.5;

  /// One of the product's payments, for this policy.
  struct PendingPayment {
    const Payment* payment = nullptr;
    Window window;
    std::vector<double> dates;
    std::size_t next = 0;
    double share = 1;  ///< Of the yearly amount, in each instalment.
    double fixed_amount = 0;
  };

  /// An intensity that is constant between some times, for this policy.
  struct LevelIntensity {
    std::vector<double> changes;  ///< Those that are still to come, descending.
    double value = NAN;           ///< NaN if it has changed since it was read.
  };

  void begin(const ModelPoint& point, PolicyTotals& totals) {
    point_ = &point;
    life_ = point.life();
    totals_ = &totals;
    value_ = 0;
    year_ = 0;
    is_past_end_ = false;
    lives_ = {};
    lives_[point.state] = point.count;
    legs_.clear();
    is_elementary_ = study_.live_states == 1 && !study_.curve.formula;
    for (const Payment& payment : study_.products[point.product].payments) {
      PendingPayment& leg = legs_.emplace_back(
          PendingPayment{&payment, window_of(payment, point), due_dates(payment, point)});
      leg.next = !leg.dates.empty() && leg.dates[0] <= date_tolerance ? 1 : 0;
      leg.share = 1 / payment.frequency_for(life_);
      if (!payment.amount.tree->uses.varies())
        leg.fixed_amount = evaluate(*payment.amount.tree, 0, life_, {});
      if (payment.is_flow() && (payment.amount.tree->uses.varies() || payment.at_year_end))
        is_elementary_ = false;
    }
  }

  std::vector<double> cuts_of(const std::vector<EndOfLife>& ends) {
    std::vector<double> times = curve_breakpoints_;
    const std::array span{0.0, point_->term};
    smooth_.clear();
    const auto add_cuts = [&](const Formula& formula) {
      if (!formula.tree->uses.varies() || point_->term <= date_tolerance) return;
      add_breakpoints(formula, life_, span, 0, known_, times);
      if (!is_piecewise_constant(*formula.tree)) smooth_.push_back(formula.tree.get());
    };
    for (std::size_t t = 0; t < levels_.size(); ++t) {
      const std::ptrdiff_t before = std::ssize(times);
      add_cuts(study_.transitions[t].intensity);
      LevelIntensity& level = levels_[t];
      level.changes.assign(times.begin() + before, times.end());
      std::ranges::sort(level.changes, std::greater());
      level.value = NAN;
    }
    for (const PendingPayment& leg : legs_) {
      if (!leg.payment->is_flow()) continue;
      add_cuts(leg.payment->amount);
      add_window(*leg.payment, *point_, times);
    }
    for (const EndOfLife& end : ends) times.push_back(end.time);
    for (int year = 1; year < point_->term; ++year) times.push_back(year);
    std::sort(times.begin(), times.end());
    return cut(0, point_->term, times, 2);
  }

  double amount_of(const PendingPayment& leg, double time) const {
    const Formula& formula = leg.payment->amount;
    const double amount = formula.tree->uses.varies()
                              ? known_value(*formula.tree, time, life_, projection_.central_path)
                              : leg.fixed_amount;
    if (!std::isfinite(amount)) refuse_not_finite(formula, *point_, time);
    return amount;
  }

  void add(const YearlyFlow& paid) {
    totals_->flows[year_].amount += paid.amount;
    totals_->flows[year_].present_value += paid.present_value;
    value_ += paid.present_value;
  }

  void pay(const PendingPayment& leg, double time, double lives) {
    const double amount = lives * amount_of(leg, time);
    add({amount, amount * study_.curve.discount(
                              leg.payment->at_year_end ? policy_year_end(*point_, time) : time)});
  }

  /// Makes the dated payments before this time.
  template <class LivesAt>
  void pay_due(double end, const LivesAt& lives_at) {
    for (PendingPayment& leg : legs_) {
      for (; leg.next < leg.dates.size() && leg.dates[leg.next] < end; ++leg.next) {
        const double time = leg.dates[leg.next];
        pay(leg, time, leg.share * lives_at(leg.payment->state, time));
      }
    }
  }

  void end_lives(const std::vector<EndOfLife>& ends, double time, bool after_payments) {
    for (const EndOfLife& end : ends) {
      if (std::abs(end.time - time) > date_tolerance || end.after_payments != after_payments)
        continue;
      is_past_end_ = true;
      for (const PendingPayment& leg : legs_) {
        const Payment& payment = *leg.payment;
        if (payment.kind == Payment::Kind::on_transition &&
            study_.transitions[payment.transition].to == end.destinations[payment.state] &&
            is_paid_at_end(payment, *point_, end))
          pay(leg, time_of_claim(end), lives_[payment.state]);
      }
      const Lives before = lives_;
      std::fill_n(lives_.begin(), study_.transient_states, 0.0);
      for (int state = 0; state < study_.transient_states; ++state)
        lives_[end.destinations[state]] += before[state];
    }
  }

  /// Whether any life is in this state, or can come to it.
  bool can_be_occupied(int state, int moves) const {
    return lives_[state] > 0 ||
           (moves > 0 && std::ranges::any_of(study_.transitions, [&](const Transition& t) {
              return t.to == state && can_be_occupied(t.from, moves - 1);
            }));
  }

  double intensity(std::size_t t, double time) {
    const Transition& transition = study_.transitions[t];
    const Formula& formula = transition.intensity;
    const double raw = known_value(*formula.tree, time, life_, projection_.central_path);
    if (raw >= 0 && raw <= limits::intensity) return raw;
    if (is_past_end_ && !can_be_occupied(transition.from, 3)) return 0;
    if (raw < 0 && std::ranges::count(totals_->floored, &formula) == 0)
      totals_->floored.push_back(&formula);
    return std::min(checked_intensity(raw, formula, *point_, time, is_past_end_),
                    limits::intensity);
  }

  double level_at(std::size_t t, double time) {
    LevelIntensity& level = levels_[t];
    for (; !level.changes.empty() && level.changes.back() < time; level.changes.pop_back())
      level.value = NAN;
    if (std::isnan(level.value) || is_past_end_) level.value = intensity(t, time);
    return level.value;
  }

  /// Finds each transition's intensity times the length, and returns the sum of their means.
  double find_hazards(double from, double length) {
    double total = 0;
    degree_ = 0;
    for (std::size_t t = 0; t < hazards_.size(); ++t) {
      if (is_level_[t]) {
        hazards_[t] = {length * level_at(t, from + length / 2), 0, 0, 0};
        total += hazards_[t][0];
        continue;
      }
      CubicInTime values{};
      for (int g = 0; g < 4; ++g) {
        values[g] = length * intensity(t, from + length * gauss_points[g]);
        total += gauss_weights[g] * values[g];
      }
      hazards_[t] = cubic_through(values);
      degree_ = 3;
    }
    return total;
  }

  /// Finds the power series in u of the lives in each state, from `p' = p Q`.
  void find_series() {
    series_[0] = lives_;
    int small_terms = 0;
    for (terms_ = 1; terms_ < most_terms && small_terms <= degree_; ++terms_) {
      Lives& next = series_[terms_];
      std::fill_n(next.begin(), states_, 0.0);
      double size = 0;
      for (std::size_t t = 0; t < hazards_.size(); ++t) {
        const Transition& transition = study_.transitions[t];
        double moved = 0;
        for (int k = 0; k <= std::min(degree_, terms_ - 1); ++k)
          moved += hazards_[t][k] * series_[terms_ - 1 - k][transition.from];
        moved *= 1.0 / terms_;
        next[transition.from] -= moved;
        next[transition.to] += moved;
        size += std::abs(moved) > 1e-12 * lives_[transition.from] ? 1 : 0;
      }
      small_terms = size > 0 ? 0 : small_terms + 1;
    }
  }

  double lives_at(int state, double u) const {
    double lives = 0;
    for (int n = terms_ - 1; n >= 0; --n) lives = lives * u + series_[n][state];
    return lives;
  }

  void pay_flows(double from, double length) {
    const double middle = from + length / 2;
    for (const PendingPayment& leg : legs_) {
      const Payment& payment = *leg.payment;
      if (!payment.is_flow() || middle < leg.window.start || middle > leg.window.end) continue;
      const CubicInTime rate = payment.kind == Payment::Kind::continuous
                                   ? CubicInTime{length, 0, 0, 0}
                                   : hazards_[payment.transition];
      for (int g = 0; g < 4; ++g) {
        const double u = gauss_points[g];
        pay(leg, from + length * u,
            gauss_weights[g] * lives_at(payment.state, u) *
                (rate[0] + u * (rate[1] + u * (rate[2] + u * rate[3]))));
      }
    }
  }

  /// The same for one live state, level intensities and fixed amounts, where lives and discount
  /// factors are exponentials. Most policies are such, and this is several times quicker.
  void advance_level(double from, double length, double end) {
    const double middle = from + length / 2;
    double exit = 0;
    for (const CubicInTime& hazard : hazards_) exit += hazard[0];
    const double interest = study_.curve.force(middle) * length;
    const double discount = study_.curve.discount(middle) * survival(-interest / 2);
    const double present = lives_[0] * mean_survival(exit);
    YearlyFlow paid;
    for (PendingPayment& leg : legs_) {
      const Payment& payment = *leg.payment;
      YearlyFlow units;
      if (payment.is_flow() && middle > leg.window.start && middle < leg.window.end) {
        const double rate =
            payment.kind == Payment::Kind::continuous ? length : hazards_[payment.transition][0];
        units = {rate * present, rate * lives_[0] * discount * mean_survival(exit + interest)};
      } else if (payment.kind == Payment::Kind::instalments &&
                 !payment.amount.tree->uses.varies() && leg.next < leg.dates.size()) {
        const double wait = leg.dates[leg.next] - from;
        const int count = std::clamp(static_cast<int>((end - from - wait) / leg.share + 1), 0,
                                     static_cast<int>(leg.dates.size() - leg.next));
        // The instalments are a geometric series.
        const auto sum_under = [&](double force) {
          const double gap = force * leg.share;
          return leg.share * lives_[0] * count * survival(force * wait) *
                 mean_survival(gap * count) / mean_survival(gap);
        };
        if (count > 0)
          units = {sum_under(exit / length), discount * sum_under((exit + interest) / length)};
        leg.next += count;
      }
      if (units.amount == 0) continue;
      const double amount = amount_of(leg, middle);
      paid = {paid.amount + amount * units.amount,
              paid.present_value + amount * units.present_value};
    }
    add(paid);
    pay_due(end,
            [&](int, double time) { return lives_[0] * survival(exit * (time - from) / length); });
    for (std::size_t t = 0; t < hazards_.size(); ++t)
      lives_[study_.transitions[t].to] += present * hazards_[t][0];
    lives_[0] -= present * exit;
  }

  /// Whether some formula changes by more than a tenth over the piece.
  bool is_steep(double from, double to) const {
    return to - from > 1.0 / 12 && std::ranges::any_of(smooth_, [&](const Node* node) {
             const Enclosure range =
                 enclose(*node, {life_, known_, from + date_tolerance, to - date_tolerance});
             return !(range.radius() <= 0.05 * std::abs(range.middle));
           });
  }

  /// Moves the lives on, and makes all payments but those that are due at the very end.
  void advance(double from, double to, bool is_last = true) {
    const double length = to - from;
    if (is_steep(from, to) || find_hazards(from, length) > most_hazard) {
      advance(from, from + length / 2, false);
      return advance(from + length / 2, to, is_last);
    }
    const double end = is_last ? to - date_tolerance : to;
    if (is_elementary_ && degree_ == 0) return advance_level(from, length, end);
    find_series();
    pay_flows(from, length);
    pay_due(end, [&](int state, double time) { return lives_at(state, (time - from) / length); });
    for (int state = 0; state < states_; ++state) lives_[state] = lives_at(state, 1);
  }

  using Lives = std::array<double, limits::states>;

  const Projection& projection_;
  const Study& study_;
  KnownVariables known_;
  std::vector<double> curve_breakpoints_;
  int states_;
  std::vector<bool> is_level_;

  // The policy.
  const ModelPoint* point_ = nullptr;
  Life life_;
  PolicyTotals* totals_ = nullptr;
  std::vector<PendingPayment> legs_;
  std::vector<const Node*> smooth_;  ///< Its formulas that change between their breakpoints.
  std::vector<LevelIntensity> levels_;
  double value_ = 0;
  int year_ = 0;
  bool is_past_end_ = false;
  bool is_elementary_ = false;
  Lives lives_{};

  // The piece.
  std::vector<CubicInTime> hazards_;
  int degree_ = 0;
  std::array<Lives, most_terms> series_{};
  int terms_ = 0;
};

}  // namespace

PolicyValuer series_valuer(const Projection& projection) {
  return [&projection, valuer = std::make_shared<SeriesValuer>(projection)](int policy,
                                                                            PolicyTotals& totals) {
    return valuer->value(projection.study.portfolio[policy], totals);
  };
}

}  // namespace lifehedge::host
