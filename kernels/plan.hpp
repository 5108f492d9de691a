#pragma once

#include <type_traits>
#include <utility>
#include <vector>

#include "kernels/portable.hpp"
#include "kernels/records/basis.hpp"
#include "kernels/records/hedging.hpp"
#include "kernels/records/liability.hpp"
#include "kernels/records/market.hpp"
#include "kernels/records/policies.hpp"
#include "kernels/workspace.hpp"

namespace lifehedge::kernels {

/// The columns that a trace writes for a user strategy.
struct TracedStrategy {
  enum : int { gains, costs, invested, count };
};

/// The columns that a trace writes for each of its dates. Payments and gains are those since the
/// previous date.
struct TraceLayout {
  static constexpr int paid = 0;
  static constexpr int gains = 1;
  static constexpr int reserve = 2;
  static constexpr int batch_paths = 128;

  int dates = 0;
  int instruments = 0;
  int counted_states = 0;  ///< The live states if their lives are written, or else 0.
  Range rows;              ///< In `terms`: the risk factors that are written.
  int partition = 0;       ///< The longest partition, which writes the risk factors.
  bool reserve_sees_all =
      false;  ///< The reserve follows a hidden factor, and not the belief in it.
  int user_strategies = 0;
  bool expects_lives = false;  ///< Payments and holdings are for the expected lives.

  /// The money in an instrument; for instrument -1, the reserve.
  LIFEHEDGE_INLINE static int money(int instrument) { return reserve + 1 + instrument; }
  LIFEHEDGE_INLINE int lives(int state) const { return money(instruments) + state; }
  LIFEHEDGE_INLINE int risk_factor(int n) const { return lives(counted_states) + n; }
  LIFEHEDGE_INLINE int user_strategy(int index) const {
    return risk_factor(rows.count) + TracedStrategy::count * index;
  }
  LIFEHEDGE_INLINE int width() const { return user_strategy(user_strategies); }
};

/// The sizes that decide where each figure is in a pass's totals.
struct Shape {
  int steps = 0;
  int years = 0;
  int drivers = 0;     ///< The assets and factors, each of which has one uniform in a step.
  int last_asset = 0;  ///< Its driver, or 0 if there is none.
  int live_states = 0;
  int states = 0;
  int products = 0;
  int segments = 0;  ///< The labels of `group_by`.
  int fault_counters = 0;
  int regression_sums = 0;
  /// The number of states if the paths count the lives in each, or else 0.
  int counted_states = 0;
  /// The number of live states if a replay sums the reserves of each, or else 0.
  int reserved_states = 0;
  /// The number of transitions if a replay splits the unsystematic risk by them, or else 0.
  int risk_parts = 0;
  int comparisons = 0;  ///< Comparison hedges.
  int user_strategies = 0;
  int sources = 0;        ///< The sources of systematic risk, if there are several.
  int sensitivities = 0;  ///< The derivatives of each policy, and then the key rates.
  TraceLayout trace;      ///< Has no dates except in a trace.
  bool hidden = false;    ///< The hedger cannot see some factor that the book moves with.
  bool pooled = false;    ///< Some pool mixes contracts, whose own reserves are then unknown.

  LIFEHEDGE_INLINE int occupied_states() const {
    return counted_states > 0 ? counted_states : live_states;
  }
  /// The rows of a matrix of live states by states.
  LIFEHEDGE_INLINE int matrix_rows() const { return live_states * states; }
  LIFEHEDGE_INLINE int first_user_strategy() const { return 1 + comparisons; }
  LIFEHEDGE_INLINE int hedgers() const { return first_user_strategy() + user_strategies; }
};

/// All that a pass reads: five parts, and the numbers and programs that their records point to. The
/// host fills a plan of vectors, and kernels see a plan of spans.
template <template <class> class Array, class Real>
struct BasicPlan {
  Shape shape;
  Rows rows;
  /// Paths times steps times subpools, or times each product's policies. A back end compiles code
  /// for the plan if this repays the time. It is 0 or infinite if the study has decided.
  double work = 0;
  /// How many times the run is likely to do that work, in this plan and in others like it.
  double repeats = 1;
  Array<Real> numbers;
  Array<int> year_of_date;  ///< The whole years from today to each date of the grid.
  Array<RowRef> terms;
  Array<Instruction> instructions;
  Array<Program> programs;
  Array<KnownInput> series;

  MarketPart<Array> market;
  LiabilityPart<Array> liability;
  BasisPart<Array> basis;
  HedgingPart<Array> hedging;
  PolicyPart<Array, Real> policies;  ///< Takes the place of `liability` if it has any pools.

  template <class Visit, class... Parts>
  static void for_each_field(Visit& visit, Parts&... parts) {
    visit(parts.shape...);
    visit(parts.rows...);
    visit(parts.work...);
    visit(parts.repeats...);
    visit(parts.numbers...);
    visit(parts.year_of_date...);
    visit(parts.terms...);
    visit(parts.instructions...);
    visit(parts.programs...);
    visit(parts.series...);
    visit(parts.market...);
    visit(parts.liability...);
    visit(parts.basis...);
    visit(parts.hedging...);
    visit(parts.policies...);
  }
};

template <class Real>
using PlanView = BasicPlan<Span, Real>;

// NVRTC compiles path code without a standard library, and needs none of the host's part.
#ifndef __CUDACC_RTC__

template <class T>
using Vector = std::vector<T>;
using Plan = BasicPlan<Vector, double>;

/// Calls `visit` with each array and each plain field of a plan or of one of its parts. Given
/// several plans, it passes the same field of each.
template <class Visit, class Part, class... Others>
void visit_fields(const Visit& visit, Part& part, Others&... others) {
  const auto descend = [&](auto&... fields) { visit_fields(visit, fields...); };
  if constexpr (requires { Part::for_each_field(descend, part, others...); }) {
    Part::for_each_field(descend, part, others...);
  } else {
    visit(part, others...);
  }
}

/// Makes a view of a plan or of a part. `place` is given each vector in turn, and returns a span of
/// its elements in the memory where the view will be used.
template <class View, class Part, class Place>
View view_of(const Part& part, const Place& place) {
  View view;
  visit_fields(
      [&]<class From, class To>(const From& from, To& to) {
        if constexpr (std::is_same_v<From, To>) {
          to = from;
        } else {
          to = place(from);
        }
      },
      part, view);
  return view;
}

template <class T>
Span<T> span_of(const std::vector<T>& values) {
  return {values.data(), static_cast<int>(values.size())};
}

/// Makes views for the host, and keeps the numbers that it has rounded for them.
template <class Real>
class HostViews {
 public:
  template <class View, class Part>
  View of(const Part& part) {
    return view_of<View>(part, [&]<class T>(const std::vector<T>& values) {
      if constexpr (std::is_floating_point_v<T> && !std::is_same_v<T, Real>) {
        return span_of(rounded_.emplace_back(values.begin(), values.end()));
      } else {
        return span_of(values);
      }
    });
  }

 private:
  std::vector<std::vector<Real>> rounded_;
};

inline PlanView<double> host_view(const Plan& plan) {
  return HostViews<double>().of<PlanView<double>>(plan);
}

/// Puts a list in the place of the policies of a plan, or of a view.
template <template <class> class Array, class Real>
void take_policies(BasicPlan<Array, Real>& plan, PolicyList<Array, Real> list) {
  plan.rows.lane_scratch += list.tape - plan.policies.tape;
  static_cast<PolicyList<Array, Real>&>(plan.policies) = std::move(list);
}

#endif

}  // namespace lifehedge::kernels
