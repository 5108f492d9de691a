#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "host/input/study.hpp"
#include "kernels/plan.hpp"

namespace lifehedge::host {

/// A check prepares a hedge as far as that can fail.
enum class Task { value, hedge, check };

/// What a count that the kernels keep is about.
struct Tally {
  enum class Kind { not_finite, floored };
  Kind kind = Kind::not_finite;
  const Formula* formula = nullptr;
};

/// A model point is some units of a contract.
struct Position {
  double units = 0;
  double today = 0;  ///< What a unit pays today, which the kernels leave out.
  std::optional<double>
      exact;          ///< The value of a unit's later payments, if nothing in it is random.
  int contract = -1;  ///< Among the kernels' contracts, and then their families' members.
  int holder = -1;    ///< Among their holders, in a hedge.
};

struct YearlyFlow {
  double amount = 0;
  double present_value = 0;
};

/// Amounts at each whole year from today on, by state.
using ByYear = std::vector<std::vector<double>>;

struct PricedInstrument {
  double price = 0;
  int return_row = -1;  ///< Negative if the book does not move with it, so that none is held.
  std::vector<double> variances;  ///< Of its return over each step, roughly.
  /// For each step: the slopes of its return in the variables at the step's end, on the central
  /// path.
  std::vector<std::vector<double>> slopes;
  std::string note;  ///< Why none of it is held at some times.
};

/// A strategy that is fitted with some of the instruments.
struct Market {
  int without = -1;
  std::vector<std::vector<bool>>
      idle;  ///< By step and instrument: it is left out, or others repeat it.
  int trades =
      -1;  ///< Where its schedule begins among the kernels', unless it trades at every date.
  bool is_delta = false;  ///< It is not fitted, but has the guides' deltas.
};

/// What is believed of a coefficient before any path is seen. The strength is added to the sum of
/// its regressor's squares.
struct Prior {
  double value = 0;
  double strength = 0;
};

/// The flat arrays that kernels read, and what the host needs to interpret their totals. It points
/// into its study.
struct Plan {
  kernels::Plan flat;
  std::vector<double> dates;
  std::vector<Tally> tallies;
  std::vector<Position> positions;
  /// By year from 1; only if the whole book is exact.
  std::optional<std::vector<YearlyFlow>> exact_flows;
  ByYear central_lives;   ///< With the background on its central path.
  ByYear exact_reserves;  ///< Discounted. Right if the book is exact and has several live states.
  std::vector<ByYear>
      occupancies;  ///< Central, for each cohort, if a replay sums reserves by state.
  std::vector<PricedInstrument> instruments;
  std::vector<std::vector<double>> covariances;  ///< For each step, of their returns, roughly.
  std::vector<Market> markets;  ///< That of the hedge, then those of the last rivals.
  std::vector<Market>
      traded;  ///< Those of the traders. Their coefficients follow those of `markets`.
  std::vector<int> own_instruments;  ///< The instrument of each of the kernels' `own_lives`.
  std::vector<int> sources;  ///< Of systematic risk: a factor's variable, or -1 for the assets.
  std::vector<int> instrument_of_regressor;  ///< Negative for a term of the reserve.
  std::vector<Prior> priors;                 ///< Laid out like a strategy.
  std::vector<double> deltas;                ///< The guides' own, likewise, if a trader wants them.
  std::vector<std::vector<int>>
      pools;  ///< The book's contracts in each, if a trader follows the closed forms.
  std::vector<int> variable_rows;  ///< The state row of each variable that is simulated, or -1.
  double gross_value = 0;          ///< Roughly, with every payment counted as positive.
  const Formula* largest_amount = nullptr;  ///< That which adds most to the gross value.
  int cohorts = 0;
  int contracts = 0;
  std::vector<std::string> warnings;
};

/// The typical square of a regressor of this instrument, or of the reserve if that is negative.
inline double typical_square(const Plan& plan, int instrument, int step) {
  return instrument < 0 ? 1 : plan.instruments[instrument].variances[step];
}

/// A large book takes a while, so `progress` is told the share of the cohorts that is done, and
/// then that of the guides. Given the study that a hedger has `believed`, the plan has
/// that one's regressors, and no guides until `plan_replay` has copied them.
Plan make_plan(const Study& study, Task task, const std::function<void(double)>& progress = {},
               const Study* believed = nullptr);

}  // namespace lifehedge::host
