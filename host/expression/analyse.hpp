#pragma once

#include <vector>

#include "host/expression/expression.hpp"

namespace lifehedge::host {

/// Whether it is a constant plus multiples of these variables, with coefficients that may depend on
/// anything else.
bool is_affine(const Node& node, Variables variables);

/// Whether it is a sum of terms that each read at most one of these variables.
bool is_additive(const Node& node, Variables variables);

/// An expression as a product of three parts, each 1 if there is nothing to put in it.
struct Factored {
  Expression scale;   ///< Reads only numbers and columns.
  Expression shape;   ///< Changes with time, and is known today.
  Expression random;  ///< Null if nothing is random.
};

Factored factorise(const Expression& expression, Variables random);

/// Adds the columns that it reads to a sorted list without repeats.
void collect_columns(const Node& node, std::vector<int>& columns);

/// Whether it reads this one of a policy's accounts and variables.
bool reads_own(const Node& node, int slot);

/// Whether it is constant between the times at which it switches. It must read nothing random.
bool is_piecewise_constant(const Node& node);

/// Whether two expressions are written alike.
bool is_same(const Node& a, const Node& b);

/// Adds the tables from files that it reads to a list without repeats. Given a life, it leaves out
/// tables that the life's columns do not select.
void collect_tables(const Node& node, std::vector<const AgeTable*>& tables,
                    const Life* life = nullptr);

/// Returns the operations at which an expression can jump or bend as time passes, at times that are
/// known today.
std::vector<const Node*> switches_of(const Node& node, Variables random);

/// Whether an operation is constant between its jumps, as comparisons and `floor` are.
inline bool is_flat(Op op) {
  return op == Op::less || op == Op::less_equal || op == Op::equal || op == Op::not_equal ||
         op == Op::floor;
}

/// Returns whether such an operation jumps, and does not just bend.
bool can_jump(const Node& node);

/// Returns the largest parts that change with time, read no variable, and are not linear in time.
std::vector<const Node*> known_parts(const Node& node);

/// Returns a number that changes whenever one of those operations changes branch.
double branch_of(const Node& node, double time, const Life& life,
                 std::span<const double> variables);

}  // namespace lifehedge::host
