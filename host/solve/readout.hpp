#pragma once

#include <span>
#include <vector>

#include "host/plan/plan.hpp"

namespace lifehedge::host {

/// Reads today's reserve and holdings, and the reserves by year, from a strategy's coefficients.
/// Each figure is linear in them, so the same reading turns an error in the coefficients into the
/// figure's error.
class Readout {
 public:
  Readout() = default;
  explicit Readout(const Plan& plan);

  // The places of the figures. Amounts are discounted, and instruments are held in money.

  static constexpr int reserve = 0;   ///< The value of the book's later payments.
  static constexpr int invested = 1;  ///< In all instruments together.
  static int exposure(int instrument) { return 2 + instrument; }

  /// The offset of the same figures for a book with every life in this state today.
  int all_in(int state) const { return (1 + state) * exposure(instruments_); }

  /// The reserve of the lives in a state at a whole year, with the risk factors on their central
  /// path.
  int held(int year, int state) const { return all_in(states_) + year * states_ + state; }

  /// Returns the figures. To read a change of the coefficients, leave out the `constants`.
  std::vector<double> operator()(std::span<const double> coefficients, bool constants) const;

 private:
  struct Contribution {
    int figure = 0;
    int coefficient = 0;
    double weight = 0;
  };

  /// Today's holding of a pure endowment on the book's own lives, as the kernels blend it.
  struct Own {
    int instrument = 0;
    double death_costs = 0;
    std::vector<double> money;
    std::vector<double> excess;
  };

  // Each of these adds a share of the pool.
  void add_reserve(const Plan& plan, const CentralPool& central, int figure, double share);
  void add_today(const Plan& plan, const CentralPool& central, int offset, double share);
  void add_own_lives(const Plan& plan, int index);
  int cover(int own) const { return held(years_ + 1, 0) + own; }

  int instruments_ = 0;
  int states_ = 0;
  int years_ = 0;
  std::vector<Contribution> terms_;
  std::vector<Own> own_;
};

}  // namespace lifehedge::host
