#pragma once

#include <vector>

#include "host/plan/policies/policy_state.hpp"

namespace lifehedge::host {

/// The functions of one life's state whose sums over a pool span its reserve and its holdings.
///
/// A guarantee bends where an account or a price meets some level. For each such pair the features
/// are the two amounts, the shortfall, and quadratic B-splines in their ratio, times their sum.
/// Other risk factors enter by their deviations from the central path. A hidden factor is left out,
/// and multiplies some of the sums instead.
class PolicyFeatures {
 public:
  PolicyFeatures(const Study& study, const Product& product);

  /// How many there are for each live state, with this many splines in all. The size comes first.
  int count(int splines) const { return 1 + size_of(kinds(splines)); }

  /// The last two are zero on most paths, so their coefficients need priors.
  enum class Kind { plain, shortfall, later_spline };
  /// The kinds of those after the size.
  std::vector<Kind> kinds(int splines) const;

  /// The positions of the features that a factor's deviation multiplies.
  std::vector<int> multiplied() const;

  /// Returns one life's size, followed by its features, at the start of the step. `largest` keeps
  /// the greatest size so far.
  std::vector<Term> write(int splines, PolicyState& state, CarriedRegister largest,
                          ProgramBuilder& builder, InputReader& inputs) const;

  /// What one life's features are multiplied by, such as its number of units.
  Term scale(InputReader& inputs) const;

 private:
  struct Guarantee {
    Expression moving;  ///< Reads an account or a price.
    Expression level;
    bool is_level_fixed = false;  ///< The level is the moving amount as it is today.
  };

  bool moves(const Node& node) const;
  bool reads_local(const Node& node) const;
  void find_guarantees(const Expression& expression);
  int splines_each(int splines) const;

  const Study& study_;
  const Product& product_;
  std::vector<Guarantee> guarantees_;
  std::vector<Expression> linear_;  ///< The accounts, variables and prices that those leave out.
  std::vector<int> factors_;
  std::vector<Expression> scales_;
};

}  // namespace lifehedge::host
