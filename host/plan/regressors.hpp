#pragma once

#include <map>
#include <vector>

#include "host/plan/dynamics.hpp"

namespace lifehedge::host {

using kernels::RowRef;

/// The features that all pools share. The kernels compute each only once it has been asked for.
class SharedFeatures {
 public:
  SharedFeatures(Builder& builder, const Dynamics& dynamics)
      : builder_(builder), dynamics_(dynamics) {}

  RowRef one() const { return {builder_.flat.rows.one, kernels::Scope::fixed}; }
  /// A factor, an index or an asset's log growth, standardised.
  RowRef coordinate(int variable);
  RowRef hinge(int variable, double knot);
  /// Those of a regime factor's values but the least and the most, standardised. With a constant
  /// and its coordinate they span every function of it.
  const std::vector<RowRef>& indicators(int variable);

 private:
  Builder& builder_;
  const Dynamics& dynamics_;
  std::map<int, int> coordinate_rows_;
  std::map<std::pair<int, double>, int> hinge_rows_;
  std::map<int, std::vector<RowRef>> indicator_rows_;
};

/// A pool's regressors, gathered in any order.
class Regressors {
 public:
  /// A term of the reserve has no instrument. `strength` is the paths' worth of belief that its
  /// coefficient is zero. Returns the term's number, in the order of adding.
  int add(RowRef left, RowRef right, int instrument = -1, double strength = 0);

  /// Stores them with the reserve's terms first, and returns where each one went.
  std::vector<int> store(Builder& builder, kernels::Pool& pool) const;

 private:
  struct Term {
    RowRef left, right;
    int instrument = -1;
    double strength = 0;
  };

  std::vector<Term> terms_;
};

}  // namespace lifehedge::host
