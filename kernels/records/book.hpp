#pragma once

#include "kernels/records/programs.hpp"

// The lives and their payments.

namespace lifehedge::kernels {

/// A pair of states. Live states, which have a reserve, are numbered before the absorbing rest.
struct Move {
  int from = 0;
  int to = 0;
  int transition = 0;  ///< The first that a life makes on the way.
};

/// Lives with the same intensities and the same state today.
struct Cohort {
  int state = 0;
  int hazards = 0;        ///< The first of them in `hazards`: one for each transition.
  int random_steps = 0;   ///< From this step on the probabilities are tabulated.
  int probabilities = 0;  ///< For each of those steps: live states by states.
};

/// `slope z + constant`, plus a sum of `weight max(strike - z, 0)`, where z is a level times a
/// sign.
struct Ladder {
  Call level;
  int rungs = 0;
  int numbers = 0;  ///< The sign, the slope and the constant; then each rung's strike and weight.
};

/// One payment rule of one contract.
struct Leg {
  int first_step = 0;
  int end_step = 0;
  int sides = 1;  ///< 2 if the amount is random, and so evaluated at both ends of a step.
  /// For each step and side: undiscounted over discounted payment (0 if none is due), then the
  /// discounted payment for each unit of amount, by state at the start and at the end of the step.
  int weights = 0;
  int scale = 0;
  Call amount;
  int transition = -1;  ///< On which it is paid, if its amount moves with that intensity.
  int ladder = -1;      ///< Multiplies the amount.
};

/// The lives of one model point.
struct Holder {
  int lives = 0;   ///< Two numbers: how many, and the units of the contract that each has.
  int draw = 0;    ///< Its first random word of a step.
  int row = 0;     ///< One for each live state.
  int member = 0;  ///< In a family: whose lives they are, counted from its first.
};

/// Model points whose payments are multiples of each other.
struct Contract {
  Range legs;
  Range holders;
  int product = 0;
  int steps = 0;
  int years = 0;     ///< Whole ones in its term.
  int numbers = 0;   ///< Units in all, the weight of a unit in its pool, and the lives.
  int row = 0;       ///< The value of a unit; then the units in each live state.
  Range segments{};  ///< In `segments`.
  int family =
      -1;  ///< If it stands for a whole one. It then has no legs, and a unit is one of weight.
};

/// One payment rule of a family. Each member's amount is the leg's, times a ladder of one rung.
struct FamilyLeg {
  /// A level that is continuous in time is kept for so many steps, and then applied to all members.
  static constexpr int run = 12;

  Leg leg;
  Call level;
  /// The sign; the highest strike, of those that it serves too; and the sums of slopes, constants
  /// and weights over all units.
  int numbers = 0;
  int lines = 0;  ///< For each member: the slope and the constant.
  int hinges =
      -1;  ///< For each, if any has a rung: the strike, the weight, and that times its units.
  int slots =
      0;  ///< For levels that are kept: 1, or one more than `run`; or 0 if another leg keeps them.
  bool has_lines = false;
  /// Sums of the expected payments for a unit of slope and of constant. Then for each slot: a
  /// level, and the payments for a unit of amount, discounted and not.
  int row = 0;
  int family = 0;
  /// The next leg that this one's kept levels and payments serve too, as they do for a shorter
  /// term.
  int next = -1;
  int ranking = -1;  ///< If the strikes that it serves are many enough to be searched.
};

/// A member's rung, in the order of the strikes.
struct RankedRung {
  int rank = 0;   ///< The distinct strikes below its own.
  int row = 0;    ///< Of its member's value.
  int hinge = 0;  ///< Its numbers.
};

/// The steps until the next of a ranking's legs ends.
struct RankedStage {
  int end_step = 0;
  /// For each rank, over the rungs from there up that are still in force: the sum of units times
  /// weights, and that with strikes. Two stages share a table of four numbers to a rank.
  int table = 0;
  Range rungs;  ///< Those that end with it.
};

/// The distinct strikes that one leg's kept levels serve, as a tree of five branches to a node.
struct Ranking {
  int strikes = 0;
  Range root;     ///< In `numbers`: the keys that choose a top node. The highest strike follows.
  int depth = 0;  ///< Below the root.
  int tree = 0;   ///< Four keys for each node, level by level.
  Range stages;
  /// For each year a cash flow and its present value; then all the leg's slots, run after run.
  int row = 0;

  /// A tile's bins hold a node and an offset for each slot of a run, then two sums for each rank.
  static constexpr int first_sum = 2 * (FamilyLeg::run + 1);
  /// Slots are fetched a run before they are wanted, so there are that many spare ones.
  static constexpr int ahead = FamilyLeg::run + 2;

  /// The stored slot at a step's start. Each run has one more slot than steps.
  LIFEHEDGE_INLINE static int slot_of(int step, int year) {
    return step + step / FamilyLeg::run + year;
  }
};

/// Contracts with one live state that differ only in the numbers of their ladders.
struct Family {
  /// Members are taken so many at a time. Their rows and hinges are padded to a multiple of it.
  static constexpr int block = 4;

  Range legs;
  Range members;
  int row = 0;  ///< For each member, the value of a unit.
};

struct Member {
  int numbers = 0;  ///< Its units in all, and the weight of a unit in its pool.
  Range segments;
};

/// The part of a pool that lies in one section.
struct Group {
  int cohort = 0;
  int pool = 0;
  int steps = 0;
  bool leads_pool = false;  ///< The fit visits a pool once, at this group.
  Range contracts;
  int occupancy_row = 0;  ///< The probability of each of the shape's `occupied_states`.
  int guide_row = 0;
  /// If there are traders: the money that each has in each instrument, or else the rows of a fit
  /// over several steps.
  int kept_row = 0;
};

/// As much of the book as is walked through time together. Every section draws the same market and
/// factors again, which keeps the workspace small whatever the size of the book.
struct Section {
  Range groups;
  int steps = 0;
};

}  // namespace lifehedge::kernels
