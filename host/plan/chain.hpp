#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "host/limits.hpp"
#include "host/plan/builder.hpp"
#include "host/plan/end_of_life.hpp"

namespace lifehedge::host {

using StateMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor,
                                  limits::states, limits::states>;

/// A time within a step, with the transition probabilities up to it and on from it.
struct Moment {
  double time = 0;
  double weight = 0;  ///< Of a Gauss point.
  StateMatrix before;
  StateMatrix after;
  std::vector<double> intensities;
  std::vector<double> variables;
};

/// One step of a cohort's Markov chain, with the background on its central path.
struct ChainStep {
  StateMatrix probabilities;
  std::vector<Moment> cuts;    ///< The ends of its pieces.
  std::vector<Moment> points;  ///< Their Gauss points.
  /// Set if life ends in this step, at its last cut.
  const EndOfLife* end = nullptr;
};

/// Solves Kolmogorov's equations by Gauss collocation, which is of sixth order and conserves
/// probability, on pieces short enough for an error of about 1e-10.
class Chain {
 public:
  /// `breakpoints` are times at which the payments need a cut. None is needed after `horizon`.
  Chain(Builder& builder, const Life& life, std::vector<double> breakpoints, double horizon);

  /// The steps up to the horizon or the end of life.
  int steps() const { return steps_; }
  const ChainStep& solve(int step);

 private:
  Moment point_at(double time, double weight);
  void add_piece(double start, double end);

  Builder& builder_;
  Life life_;
  std::vector<double> breakpoints_;
  std::optional<EndOfLife> end_;
  int last_step_of_life_ = -1;
  int steps_ = 0;
  ChainStep step_;
  std::vector<StateMatrix> pieces_;
};

}  // namespace lifehedge::host
