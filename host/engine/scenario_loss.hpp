#pragma once

#include "host/engine/differences.hpp"
#include "host/engine/engine.hpp"

// A scenario's loss is its difference, counted only for the model points whose value rises.

namespace lifehedge::host {

/// Pairs the model points of a study and of its scenario. If the scenario changes the book, they
/// are matched by id, and a missing one is worth 0.
struct MatchedBooks {
  MatchedBooks(const Study& study, const Study& changed);

  /// Returns, for each of the scenario's model points, one of the study's with its id, or -1.
  std::vector<int> originals() const;

  int policies = 0;
  std::vector<int> before;  ///< The policy of each of the study's model points.
  std::vector<int> after;   ///< The same for the scenario's.
};

/// A study and its scenario, each valued on the same random numbers.
struct ValuedScenario {
  const Study& changed;
  const MatchedBooks& books;
  const Result& result;
  Statistic difference;
};

class LossFinder {
 public:
  LossFinder(const Study& study, const Valuation& base);

  /// `context` is that of the study's own valuation.
  Statistic loss_of(const ValuedScenario& scenario, const RunContext& context,
                    std::vector<std::string>& warnings);

 private:
  double error_on_shared_paths(const ValuedScenario& scenario, const std::vector<bool>& rises,
                               const RunContext& context);

  const Study& study_;
  const Valuation& base_;
  std::uint64_t error_paths_;
  CommonPaths common_;
  std::optional<SubsetValues> unchanged_;
};

}  // namespace lifehedge::host
