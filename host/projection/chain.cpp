#include "host/projection/chain.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/projection/dates.hpp"
#include "host/projection/warnings.hpp"

namespace lifehedge::host {
namespace {

constexpr double most_hazard_in_part = 0.25;
constexpr double longest_piece = 0.25;

using StageMatrices = std::array<StateMatrix, 3>;

/// Solves `P' = P Q` from the identity by collocation, at the Gauss points and at the end. Each
/// round of fixed-point iteration multiplies the error by about the piece's integrated hazard.
template <class Matrix>
Matrix collocate_as(const std::array<Matrix, 3>& generators, std::array<Matrix, 3>& solution) {
  const auto size = generators[0].rows();
  const Matrix identity = Matrix::Identity(size, size);
  double norm = 0;
  for (const Matrix& generator : generators)
    norm = std::max(norm, -2 * generator.diagonal().minCoeff());
  std::array<Matrix, 3> rates = generators;
  double error = 1;
  // Every round carries probability one transition further, so the farthest state needs them all.
  for (int round = 1; error > 1e-15 || round < size; ++round) {
    for (std::size_t g = 0; g < 3; ++g) {
      const auto& row = Gauss::partial[g];
      solution[g] = identity + row[0] * rates[0] + row[1] * rates[1] + row[2] * rates[2];
    }
    for (std::size_t g = 0; g < 3; ++g) rates[g].noalias() = solution[g].lazyProduct(generators[g]);
    error *= norm / std::min(round, 4);
  }
  return identity + Gauss::weights[0] * rates[0] + Gauss::weights[1] * rates[1] +
         Gauss::weights[2] * rates[2];
}

/// Small chains are the usual ones, and far quicker at a size that the compiler knows.
template <int Size = 2>
StateMatrix collocate(const StageMatrices& generators, StageMatrices& solution) {
  if constexpr (Size > 3) {
    return collocate_as(generators, solution);
  } else {
    if (generators[0].rows() != Size) return collocate<Size + 1>(generators, solution);
    using Small = Eigen::Matrix<double, Size, Size, Eigen::RowMajor>;
    std::array<Small, 3> found;
    const auto end = collocate_as<Small>({generators[0], generators[1], generators[2]}, found);
    std::ranges::copy(found, solution.begin());
    return end;
  }
}

StateMatrix product(const StateMatrix& a, const StateMatrix& b) {
  return a.lazyProduct(b);
}

}  // namespace

Chain::Chain(const Projection& projection, const Life& life, std::vector<double> breakpoints,
             double horizon)
    : projection_(projection),
      life_(life),
      breakpoints_(std::move(breakpoints)),
      end_(projection.life_ends.first(projection.central_path, life)),
      steps_(step_ending(projection.dates, horizon) + 1) {
  const std::vector<double>& grid = projection.dates;
  if (end_ && end_->time <= grid.back() + date_tolerance) {
    last_step_of_life_ =
        end_->after_payments ? step_starting(grid, end_->time) : step_ending(grid, end_->time);
  }
  Variables read = 0;
  for (const Transition& transition : projection.study.transitions) {
    add_breakpoints(transition.intensity, life, std::span(grid).first(steps_ + 1),
                    projection.study.random, projection.central_path.known(), breakpoints_);
    read |= transition.intensity.tree->uses.variables;
  }
  if ((read & ~projection.study.random) != 0) append(breakpoints_, projection.central_path.knots());
  std::ranges::sort(breakpoints_);
}

void Chain::warn(Warnings& warnings) const {
  warn_of_floored(floored_, warnings);
}

TimePoint Chain::point_at(double time, double weight) {
  TimePoint point{time, weight, {}, {}, {}, projection_.central_path.at(time)};
  if (over_) {
    point.intensities.resize(projection_.study.transitions.size());
    return point;
  }
  for (const Transition& transition : projection_.study.transitions) {
    const Formula& formula = transition.intensity;
    double intensity = finite_value(*formula.tree, formula, time, life_, point.variables);
    if (intensity > limits::intensity) {
      refuse(formula.place,
             fmt::format("{} is {:.3g} a year at t = {:.4g}, age {:.4g}, and the limit "
                         "is {}; cap it with min, or shorten the term",
                         in_quotes(formula.text), intensity, time, life_.age + time,
                         limits::intensity));
    }
    if (projection_.study.is_random(formula.tree)) {
      // Payments are conditioned on the transition, so it must be possible on the central path.
      intensity = std::max(intensity, 1e-9);
    } else if (intensity < 0) {
      if (std::ranges::count(floored_, &formula) == 0) floored_.push_back(&formula);
      intensity = 0;
    }
    point.intensities.push_back(intensity);
  }
  return point;
}

void Chain::add_piece(double start, double end) {
  const Study& study = projection_.study;
  const auto states = std::ssize(study.states);
  const double length = end - start;
  std::array<TimePoint, 3> points;
  StageMatrices generators;
  double hazard = 0;
  for (std::size_t g = 0; g < 3; ++g) {
    points[g] = point_at(start + length * Gauss::points[g], length * Gauss::weights[g]);
    generators[g].setZero(states, states);
    for (std::size_t t = 0; t < study.transitions.size(); ++t) {
      const Transition& transition = study.transitions[t];
      generators[g](transition.from, transition.to) += length * points[g].intensities[t];
      generators[g](transition.from, transition.from) -= length * points[g].intensities[t];
    }
    hazard = std::max(hazard, -generators[g].diagonal().minCoeff());
  }
  if (hazard > most_hazard_in_part) {
    add_piece(start, start + length / 2);
    add_piece(start + length / 2, end);
    return;
  }
  // Kolmogorov's backward equation is the forward one of the transposes, in reversed time.
  StageMatrices forward;
  StageMatrices backward;
  pieces_.push_back(collocate(generators, forward));
  collocate({generators[2].transpose(), generators[1].transpose(), generators[0].transpose()},
            backward);
  const StateMatrix before = step_.cuts.back().before;
  for (std::size_t g = 0; g < 3; ++g) {
    points[g].before = product(before, forward[g]);
    points[g].after = backward[2 - g].transpose();
    step_.points.push_back(std::move(points[g]));
  }
  step_.cuts.push_back({end, 0, product(before, pieces_.back()), {}, {}, {}});
}

void Chain::add_pieces(double start, double end) {
  const std::vector<double> cuts = cut(start, end, breakpoints_, longest_piece);
  for (std::size_t n = 0; n + 1 < cuts.size(); ++n) add_piece(cuts[n], cuts[n + 1]);
}

/// A piece of no length, and so without Gauss points.
void Chain::add_end(const EndOfLife& end) {
  const TimePoint& last = step_.cuts.back();
  StateMatrix& jump =
      pieces_.emplace_back(StateMatrix::Identity(last.before.rows(), last.before.cols()));
  for (int state = 0; state < std::ssize(end.destinations); ++state) {
    jump(state, state) = 0;
    jump(state, end.destinations[state]) = 1;
  }
  step_.end = &end;
  step_.cut_before_end = step_.cuts.size() - 1;
  step_.cuts.push_back({last.time, 0, product(last.before, jump), {}, {}, {}});
  over_ = true;
}

const ChainStep& Chain::solve(int step) {
  const auto states = std::ssize(projection_.study.states);
  const double start = projection_.dates[step];
  const double end = projection_.dates[step + 1];
  StateMatrix after = StateMatrix::Identity(states, states);
  step_.cuts.assign(1, {start, 0, after, {}, {}, {}});
  step_.points.clear();
  step_.end = nullptr;
  pieces_.clear();
  if (end_ && step == last_step_of_life_) {
    const auto& end_of_life = *end_;
    const double inside = end_of_life.time > end - date_tolerance ? end : end_of_life.time;
    if (inside > start + date_tolerance) add_pieces(start, inside);
    add_end(end_of_life);
  }
  add_pieces(step_.cuts.back().time, end);

  step_.cuts.back().after = after;
  auto point = step_.points.rbegin();
  for (std::size_t n = pieces_.size(); n-- > 0;) {
    const bool has_points = step_.end == nullptr || n != step_.cut_before_end;
    for (int g = 0; has_points && g < 3; ++g, ++point) point->after = product(point->after, after);
    after = product(pieces_[n], after);
    step_.cuts[n].after = after;
  }
  step_.probabilities = after;
  return step_;
}

}  // namespace lifehedge::host
