#pragma once

#include "kernels/records/guarantees.hpp"
#include "kernels/records/payments.hpp"

namespace lifehedge::kernels {

/// A change of state over a step. Live states, which have a reserve, are numbered first.
struct Move {
  int from = 0;
  int to = 0;
  int transition = 0;  ///< The first transition that a life makes on the way.
};

/// Lives with the same intensities and the same state today.
struct Cohort {
  int state = 0;
  int hazards = 0;        ///< The first in the part's `hazards`, which has one for each transition.
  int random_steps = 0;   ///< From this step on, the transition probabilities are tabulated.
  int probabilities = 0;  ///< For each tabulated step: live states by states.
};

/// The policyholders of one model point, whose deaths a replay samples.
struct Holder {
  int numbers = 0;
  int draw = 0;    ///< Their first uniform in a step.
  int row = 0;     ///< The number of them in each live state.
  int member = 0;  ///< In a guarantee group, the member that they belong to.

  LIFEHEDGE_INLINE int lives() const { return numbers; }
  /// The units of the contract that each life has.
  LIFEHEDGE_INLINE int units() const { return numbers + 1; }
};

/// Model points whose payments are multiples of each other.
struct Contract {
  Range legs;
  Range holders;
  int product = 0;
  int steps = 0;
  int years = 0;  ///< The whole years in its term.
  int numbers = 0;
  int row = 0;
  Range segments{};  ///< Its labels under `group_by`, in the part's `segments`.
  /// The guarantee group that this contract stands for, or -1. Such a contract has no legs of its
  /// own, and its units are the members' total weight in the pool.
  int guarantee_group = -1;

  LIFEHEDGE_INLINE int units() const { return numbers; }
  /// What a unit counts for in its pool.
  LIFEHEDGE_INLINE int weight() const { return numbers + 1; }
  LIFEHEDGE_INLINE int lives() const { return numbers + 2; }
  /// The value so far of one unit.
  LIFEHEDGE_INLINE int value_row() const { return row; }
  /// The units that the sampled lives in a state hold.
  LIFEHEDGE_INLINE int units_row(int state) const { return row + 1 + state; }
};

/// The contracts of one pool that lie in one partition.
struct Subpool {
  int cohort = 0;
  int pool = 0;
  int steps = 0;
  /// True for the first subpool of a pool. The fit visits a pool only there.
  bool leads_pool = false;
  Range contracts;
  int occupancy_row = 0;  ///< The probability of each of the shape's `occupied_states`.
  int feature_row = 0;    ///< The pool's own features, for each live state in turn.
  /// Kept from step to step: the money that each user strategy has in each instrument, or the sums
  /// of a fit over several steps.
  int carried_row = 0;
};

/// A part of the book that is simulated together. Every partition draws the same risk factors
/// again, which keeps the workspace small whatever the size of the book.
struct Partition {
  Range subpools;
  int steps = 0;
};

/// The lives and their payments.
template <template <class> class Array>
struct LiabilityPart {
  bool reenters = false;              ///< Some transition leads to a live state.
  bool has_intensity_slopes = false;  ///< Some leg has a `transition`.
  Array<Move> transitions;
  Array<Move> moves;  ///< Every pair of states that one step can join, ordered by `from`.
  Array<Hazard> hazards;
  Array<Cohort> cohorts;
  Array<Leg> legs;
  Array<Holder> holders;
  Array<Contract> contracts;
  Array<GuaranteeLeg> guarantee_legs;
  Array<GuaranteeGroup> guarantee_groups;
  Array<StrikeIndex> strike_indices;
  Array<IndexStage> index_stages;
  Array<IndexedPut> indexed_puts;
  Array<Member> members;
  Array<int> segments;
  Array<Subpool> subpools;
  Array<Partition> partitions;

  template <class Visit, class... Parts>
  static void for_each_field(Visit& visit, Parts&... parts) {
    visit(parts.reenters...);
    visit(parts.has_intensity_slopes...);
    visit(parts.transitions...);
    visit(parts.moves...);
    visit(parts.hazards...);
    visit(parts.cohorts...);
    visit(parts.legs...);
    visit(parts.holders...);
    visit(parts.contracts...);
    visit(parts.guarantee_legs...);
    visit(parts.guarantee_groups...);
    visit(parts.strike_indices...);
    visit(parts.index_stages...);
    visit(parts.indexed_puts...);
    visit(parts.members...);
    visit(parts.segments...);
    visit(parts.subpools...);
    visit(parts.partitions...);
  }
};

}  // namespace lifehedge::kernels
