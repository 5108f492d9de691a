#pragma once

#include "kernels/records/payments.hpp"

// Policies whose guarantees differ only in their strikes and sizes are valued together.

namespace lifehedge::kernels {

/// One member's put on the level of a guarantee leg.
struct PutNumbers {
  static constexpr int count = 3;

  int first = 0;

  LIFEHEDGE_INLINE int strike() const { return first; }
  /// How many puts a unit of the member holds.
  LIFEHEDGE_INLINE int weight() const { return first + 1; }
  /// How many all its units hold.
  LIFEHEDGE_INLINE int total_weight() const { return first + 2; }
};

/// The rows that buffer one date of a guarantee leg until its puts are valued.
struct Slot {
  static constexpr int rows = 3;

  int row = 0;

  LIFEHEDGE_INLINE int level() const { return row; }
  /// The expected payment for a unit of amount.
  LIFEHEDGE_INLINE int discounted() const { return row + 1; }
  LIFEHEDGE_INLINE int undiscounted() const { return row + 2; }
  LIFEHEDGE_INLINE Slot operator+(int slots) const { return {row + rows * slots}; }
};

/// One payment rule of a guarantee group. Member m is paid the leg's amount times
/// `slope_m z + constant_m + weight_m max(strike_m - z, 0)`, where z is the level times a sign.
struct GuaranteeLeg {
  /// A level that is continuous in time is buffered for this many steps before the puts are valued.
  static constexpr int run = 12;

  Leg leg;
  Call level;
  int numbers = 0;
  int lines = 0;
  int puts = -1;  ///< Negative if no member has a put.
  /// 1, or `run + 1` for a continuous level; 0 if there are no puts or another leg owns the buffer.
  int slots = 0;
  bool has_lines = false;  ///< Some member has a slope or a constant.
  int row = 0;
  int guarantee_group = 0;
  int next = -1;  ///< The next leg that shares this leg's buffer, as one with a shorter term can.
  int strike_index = -1;  ///< Set if the buffer serves enough strikes to make a search quicker.

  LIFEHEDGE_INLINE int sign() const { return numbers; }
  /// The highest strike of all the legs that share the buffer.
  LIFEHEDGE_INLINE int highest_strike() const { return numbers + 1; }
  // Sums over all the units of all members.
  LIFEHEDGE_INLINE int total_slope() const { return numbers + 2; }
  LIFEHEDGE_INLINE int total_constant() const { return numbers + 3; }
  LIFEHEDGE_INLINE int total_weight() const { return numbers + 4; }

  LIFEHEDGE_INLINE int slope(int member) const { return lines + 2 * member; }
  LIFEHEDGE_INLINE int constant(int member) const { return slope(member) + 1; }
  LIFEHEDGE_INLINE PutNumbers put(int member) const { return {puts + PutNumbers::count * member}; }

  // The value so far of a unit of slope, and of a unit of constant.
  LIFEHEDGE_INLINE int slope_row() const { return row; }
  LIFEHEDGE_INLINE int constant_row() const { return row + 1; }
  LIFEHEDGE_INLINE Slot slot(int n) const { return Slot{row + 2} + n; }
  LIFEHEDGE_INLINE int rows() const { return slot(slots).row - row; }
};

/// A member's put, as a strike index lists it.
struct IndexedPut {
  int rank = 0;  ///< How many distinct strikes are below its own.
  int row = 0;   ///< The row of its member's value.
  PutNumbers numbers;
};

/// The steps during which the same legs of a strike index are in force.
struct IndexStage {
  int end_step = 0;
  /// For each rank, two sums over the puts in force from that rank up: of their total weights, and
  /// of those times their strikes. Two stages share a table, with four numbers to a rank.
  int table = 0;
  Range puts;  ///< Those that expire at the end of the stage.
};

/// A search tree, with five branches to a node, over the distinct strikes that one buffer serves.
struct StrikeIndex {
  /// Slots are prefetched a run before they are read, so this many spare ones follow the last.
  static constexpr int ahead = GuaranteeLeg::run + 2;

  int strikes = 0;
  Range root;     ///< In `numbers`: the keys that choose a top node.
  int depth = 0;  ///< The levels below the root.
  int tree = 0;   ///< Four keys for each node, level by level.
  Range stages;
  int row = 0;

  LIFEHEDGE_INLINE int highest_strike() const { return root.first + root.count; }
  LIFEHEDGE_INLINE int cash_flow_row(int year) const { return row + 2 * year; }
  LIFEHEDGE_INLINE int present_value_row(int year) const { return cash_flow_row(year) + 1; }
  /// Where the slot at the start of a step is stored. A run has one more slot than it has steps.
  LIFEHEDGE_INLINE Slot stored(int step, int year, int years) const {
    return Slot{cash_flow_row(years)} + (step + step / GuaranteeLeg::run + year);
  }

  // The tile's lane scratch: the search's state for each slot of a run, then two sums for each
  // rank.
  LIFEHEDGE_INLINE static int node_scratch(int slot) { return 2 * slot; }
  LIFEHEDGE_INLINE static int offset_scratch(int slot) { return node_scratch(slot) + 1; }
  LIFEHEDGE_INLINE static int payments_bin(int rank) {
    return node_scratch(GuaranteeLeg::run + 1) + 2 * rank;
  }
  LIFEHEDGE_INLINE static int levels_bin(int rank) { return payments_bin(rank) + 1; }
};

/// Contracts with one live state whose payments differ only in their slopes, constants and puts.
struct GuaranteeGroup {
  /// Members are valued this many at a time, so their rows and puts are padded to a multiple of it.
  static constexpr int block = 4;

  Range legs;
  Range members;
  int row = 0;  ///< For each member, the value of a unit.

  LIFEHEDGE_INLINE int padded_members() const {
    return (members.count + block - 1) / block * block;
  }
};

/// A contract in a guarantee group.
struct Member {
  int numbers = 0;
  Range segments;

  LIFEHEDGE_INLINE int units() const { return numbers; }
  /// What a unit counts for in its pool.
  LIFEHEDGE_INLINE int weight() const { return numbers + 1; }
};

/// Scratch rows that the guarantee groups use in turn.
struct GuaranteeRows {
  int first = 0;

  /// The sum over all members, at one slot.
  LIFEHEDGE_INLINE int total(int slot) const { return first + slot; }
  LIFEHEDGE_INLINE int level(int leg, int side) const {
    return total(GuaranteeLeg::run + 1) + 4 * leg + 2 * side;
  }
  LIFEHEDGE_INLINE int amount(int leg, int side) const { return level(leg, side) + 1; }
  static int count(int legs) { return GuaranteeRows().level(legs, 0); }
};

}  // namespace lifehedge::kernels
