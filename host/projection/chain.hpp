#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "host/base/limits.hpp"
#include "host/base/warnings.hpp"
#include "host/projection/projection.hpp"

namespace lifehedge::host {

using StateMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor,
                                  limits::states, limits::states>;

/// A time within a step, with the transition probabilities up to it and on from it.
struct TimePoint {
  double time = 0;
  double weight = 0;  ///< The quadrature weight, for a Gauss point.
  StateMatrix before;
  StateMatrix after;
  std::vector<double> intensities;
  std::vector<double> variables;
};

/// One step of a cohort's Markov chain, with the risk factors on their central path.
struct ChainStep {
  StateMatrix probabilities;
  std::vector<TimePoint> cuts;    ///< The ends of its pieces.
  std::vector<TimePoint> points;  ///< Their Gauss points.
  /// Set if life ends in this step. That happens between two cuts at the same time: the one of this
  /// number, and the next.
  const EndOfLife* end = nullptr;
  std::size_t cut_before_end = 0;
};

/// Solves Kolmogorov's equations by Gauss collocation, which is of sixth order and conserves
/// probability, on pieces short enough for an error of about 1e-10.
class Chain {
 public:
  /// `breakpoints` are times at which the payments need a cut. None is needed after `horizon`.
  Chain(const Projection& projection, const Life& life, std::vector<double> breakpoints,
        double horizon);

  /// Steps are solved in order, up to the horizon.
  int steps() const { return steps_; }
  const ChainStep& solve(int step);

  /// Whether all lives are in final states, so that intensities no longer matter.
  bool is_over() const { return over_; }

  /// A formula's intensity can rise without bound long after the last life has gone.
  void note_survivors(double share) { over_ |= share < 1e-100; }
  /// Warns of the intensities that have been negative so far.
  void warn(Warnings& warnings) const;

 private:
  TimePoint point_at(double time, double weight);
  void add_piece(double start, double end);
  void add_pieces(double start, double end);
  void add_end(const EndOfLife& end);

  const Projection& projection_;
  std::vector<const Formula*> floored_;
  Life life_;
  std::vector<double> breakpoints_;
  std::optional<EndOfLife> end_;
  int last_step_of_life_ = -1;
  int steps_ = 0;
  bool over_ = false;
  ChainStep step_;
  std::vector<StateMatrix> pieces_;
};

}  // namespace lifehedge::host
