#pragma once

#include <vector>

#include "host/plan/policies/policy_state.hpp"

namespace lifehedge::host {

/// A function of one life's state. Its sum over a pool is a regressor of the reserve or of
/// holdings.
struct PolicyFeature {
  enum class Kind {
    size,
    lives,
    reserve,    ///< As it was learnt.
    exposure,   ///< The learnt money in an asset, or slope in a factor.
    lots,       ///< The learnt number of an option's lots.
    held,       ///< What the accounts hold of an asset, plus its price if that is read.
    deviation,  ///< A factor's or an index's, from the central path, times the size.
  };

  Kind kind = Kind::size;
  int variable = -1;
  int option = -1;  ///< Among the instruments.

  bool is_learnt() const {
    return kind == Kind::reserve || kind == Kind::exposure || kind == Kind::lots;
  }
};

/// Decides what a product's network is told of a policy, and what it gives back. It reads no
/// payoff: the inputs are all that the product's program carries, its dates, and the columns that
/// it reads. A factor that is `PolicyMarket::unknown` is left out, and multiplies some of the
/// features instead.
class PolicyFeatures {
 public:
  /// The hedger `believes` the same study, except for model risk. It adds its features to a list,
  /// which the products of a pool share.
  PolicyFeatures(const Study& study, const Study& believed, const PolicyMarket& market, int product,
                 std::vector<PolicyFeature>& list);

  /// The size, the lives and the reserve come first.
  const std::vector<PolicyFeature>& list() const { return features_; }
  const std::vector<kernels::Loading>& loadings() const { return loadings_; }
  /// Whether a learnt feature is money, and not a slope or a number of lots.
  bool is_money(int feature) const {
    return features_[feature].option < 0 && features_[feature].variable < size_of(study_.assets);
  }
  /// Its numbers and its loadings have no place in the plan yet.
  kernels::LearntReserve layout() const;
  /// The network is told the time to the next date of each of these.
  const std::vector<Payment>& schedules() const { return schedules_; }

  /// Returns the cells that describe a policy at the start of a step. `first_size` is 0 until the
  /// first step.
  std::vector<Term> describe(PolicyState& state, CarriedRegister first_size,
                             ProgramBuilder& builder, InputReader& inputs) const;

 private:
  struct Column {
    int index = 0;
    double least = 0;
    double typical = 0;
    bool is_amount = false;
  };

  /// An account's weight in one of its funds.
  struct Holding {
    int account = 0;
    const Account::Fund* fund = nullptr;
  };

  void find_variables(Variables unknown);
  void find_columns();
  void find_schedules();
  void find_scales();
  int feature_of(const PolicyFeature& feature);
  bool is_exposure(int variable) const;
  void add_account_exposures();
  void add_market_exposures(const PolicyMarket& market);
  std::vector<Term> known_inputs(InputReader& inputs) const;
  Term scale(InputReader& inputs) const;
  Term column(const Column& column, bool as_input, InputReader& inputs) const;

  const Study& study_;
  const Study& believed_;
  int index_;
  const Product& product_;
  std::vector<Expression> amounts_;  ///< The variables, prices, peaks and averages.
  std::vector<int> prices_;
  std::vector<int> factors_;  ///< And indices.
  std::vector<int> option_columns_;
  std::vector<Column> columns_;
  Uses uses_;
  std::vector<Payment> schedules_;
  std::vector<Expression> scales_;
  std::vector<Holding> holdings_;
  std::vector<std::vector<Holding>> shares_;  ///< Each is a part of the accounts' total.
  int outputs_ = 1;                           ///< For each live state.
  std::vector<PolicyFeature>& features_;
  std::vector<kernels::Loading> loadings_;
};

}  // namespace lifehedge::host
