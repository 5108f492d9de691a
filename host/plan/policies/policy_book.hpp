#pragma once

#include <deque>
#include <vector>

#include "host/plan/policies/policy_stages.hpp"

namespace lifehedge::host {

/// For each product: the numbers of its `kernels::Network`, or none if they are all 0.
using NetworkNumbers = std::vector<std::vector<double>>;

/// Builds the policy kernel's part of a plan: the market's table, the products' programs, and the
/// policies' stages. Its inputs point into it, so it stays where it is made.
class PolicyBook {
 public:
  /// For a hedge, `believed` is the study that the hedger believes, and the instruments are priced.
  PolicyBook(const Projection& projection, const Study* believed, Warnings& warnings);
  PolicyBook(const PolicyBook&) = delete;
  PolicyBook& operator=(const PolicyBook&) = delete;
  ~PolicyBook() = default;

  const Projection& projection() const { return projection_; }
  const PolicyMarket& market() const { return market_; }
  const kernels::PolicySums& sums() const { return part_.sums; }
  // For a hedge.
  const Study& believed() const { return *believed_; }
  const PolicyFeatures& features(int product) const { return *models_[product].features; }

  const kernels::Rows& rows() const { return rows_; }
  Storage& storage() { return storage_; }
  kernels::PolicyPart<kernels::Vector>& part() { return part_; }

  /// Makes room for a hedge's sums by step, and for the products' features and networks. It comes
  /// before any program.
  void set_step_sums(kernels::StepSums sums, int tables, const NetworkNumbers& networks);

  /// Makes room for derivatives. It comes before any program.
  void set_derivatives(const Derivatives& derivatives);

  /// Returns where a slot's value after today's events is among the numbers of a product's policy.
  std::map<int, int> opening_numbers(int product) const;

  /// Writes one of a product's programs, and returns its number. All come before any policy.
  int add_program(int product, const ProgramOptions& options);
  const ProductProgram& program(int index) const { return programs_[index]; }

  /// Returns the stages of some model points. It may be called on several threads at once.
  StagedPolicies stage(std::span<const int> points, bool keeps_times = false, SpotShift shift = {},
                       std::span<const double> weights = {}) const;
  /// Appends those policies.
  void add(const StagedPolicies& staged, Warnings& warnings);

  /// Lays out the workspace, and returns the plan. `design_rows` are those of a fit, and
  /// `pool_rows` are those that each pool needs of its own.
  kernels::Plan finish(int group_uniforms, int design_rows, int pool_rows);

 private:
  /// Gives the blocks their counts of numbers.
  void count_numbers();
  void add_key_rates();

  const Projection& projection_;
  const Study* believed_;
  Storage storage_;
  kernels::Rows rows_;
  PolicyMarket market_;
  SharedInputs shared_;
  kernels::PolicyPart<kernels::Vector> part_;
  std::deque<ProductModel> models_;
  std::vector<std::vector<PolicyFeature>> feature_lists_;  ///< By product, or one for all.
  std::vector<ProductProgram> programs_;
  std::vector<int> program_products_;
  std::vector<double> key_rates_;
  mutable KnownIntensities intensities_;
};

}  // namespace lifehedge::host
