#pragma once

#include <map>
#include <vector>

#include "host/plan/basis/basis.hpp"

namespace lifehedge::host {

using kernels::RowRef;

/// Whether the book moves with a factor that the hedger cannot see.
inline bool hides_factor(const Study& study, const Storage& storage) {
  return study.hidden >= 0 && storage.row_of(study.hidden) >= 0;
}

/// Whether a variable's value today is itself drawn on each path.
bool is_uncertain_today(const Study& study, int variable);

/// The features that all pools share. The kernels compute each only once it has been asked for.
class SharedFeatures {
 public:
  SharedFeatures(const Projection& projection, const MarketPlan& market, Storage& storage,
                 BasisRecords& basis)
      : projection_(projection),
        market_(market.records),
        dynamics_(market.dynamics),
        storage_(storage),
        basis_(basis) {}

  RowRef one() const { return {storage_.rows().one, kernels::RowScope::fixed}; }
  /// A factor, an index or an asset's log growth, standardised.
  RowRef coordinate(int variable);
  RowRef hinge(int variable, double knot);
  /// Returns standardised indicators of a regime factor's values, apart from the lowest and the
  /// highest. With a constant and its coordinate they span every function of it.
  const std::vector<RowRef>& indicators(int variable);

 private:
  const Projection& projection_;
  const MarketRecords& market_;
  const Dynamics& dynamics_;
  Storage& storage_;
  BasisRecords& basis_;
  std::map<int, int> coordinate_rows_;
  std::map<std::pair<int, double>, int> hinge_rows_;
  std::map<int, std::vector<RowRef>> indicator_rows_;
};

/// A pool's regressors, gathered in any order.
class Regressors {
 public:
  /// Adds a regressor, and returns its number in the order of adding. A term of the reserve has no
  /// instrument. `strength` is that of a prior of this `value`, in paths.
  int add(RowRef left, RowRef right, int instrument = -1, double strength = 0, double value = 0);
  int count() const { return size_of(terms_); }

  /// Stores them with the reserve's terms first, and returns where each one went.
  std::vector<int> store(const MarketPlan& market, int row_of_one, BasisPlan& basis) const;

 private:
  struct Entry {
    RowRef left, right;
    int instrument = -1;
    double strength = 0;
    double value = 0;
  };

  std::vector<Entry> terms_;
};

}  // namespace lifehedge::host
