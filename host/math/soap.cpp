#include "host/math/soap.hpp"

#include <cmath>

#include "host/math/least_norm.hpp"

namespace lifehedge::host {
namespace {

constexpr float mean_memory = 0.5F;
constexpr float square_memory = 0.97F;
constexpr int steps_between_turns = 12;

/// Writes `a b`. These matrices are too small for Eigen's blocked product.
void multiply_small(const Eigen::MatrixXf& a, const Eigen::MatrixXf& b, Eigen::MatrixXf& product) {
  product.setZero(a.rows(), b.cols());
  const Eigen::Index rows = a.rows();
  const float* factor = b.data();
  for (float* out = product.data(); out != product.data() + product.size(); out += rows) {
    for (const float* in = a.data(); in != a.data() + a.size(); in += rows) {
      const float x = *factor++;
      for (Eigen::Index r = 0; r < rows; ++r) out[r] += x * in[r];
    }
  }
}

Eigen::MatrixXf between(const Eigen::MatrixXf& left, const Eigen::MatrixXf& middle,
                        const Eigen::MatrixXf& right) {
  Eigen::MatrixXf half;
  Eigen::MatrixXf whole;
  multiply_small(left, middle, half);
  multiply_small(half, right, whole);
  return whole;
}

}  // namespace

Soap::Soap(int rows, int columns)
    : of_rows_(Eigen::MatrixXf::Zero(rows, rows)),
      of_columns_(Eigen::MatrixXf::Zero(columns, columns)),
      left_(Eigen::MatrixXf::Identity(rows, rows)),
      right_(Eigen::MatrixXf::Identity(columns, columns)),
      mean_(Eigen::MatrixXf::Zero(rows, columns)),
      square_(mean_) {}

void Soap::turn() {
  const Eigen::MatrixXf left = eigenvectors_of(of_rows_.cast<double>()).cast<float>();
  const Eigen::MatrixXf right = eigenvectors_of(of_columns_.cast<double>()).cast<float>();
  Eigen::MatrixXf from_left;
  Eigen::MatrixXf from_right;
  multiply_small(left.transpose(), left_, from_left);
  multiply_small(right_.transpose(), right, from_right);
  mean_ = between(from_left, mean_, from_right);
  square_ = between(from_left.cwiseAbs2(), square_, from_right.cwiseAbs2());
  left_ = left;
  right_ = right;
}

const Eigen::MatrixXf& Soap::step(const Eigen::MatrixXf& gradient, const Eigen::MatrixXf& gram) {
  multiply_small(gradient.transpose(), gradient, half_);
  of_rows_ += (1 - square_memory) * (gram - of_rows_);
  of_columns_ += (1 - square_memory) * (half_ - of_columns_);
  if (steps_++ % steps_between_turns == 0) turn();

  step_ = between(left_.transpose(), gradient, right_);
  const auto share_of = [&](float memory) {
    return (1 - memory) / (1 - std::pow(memory, static_cast<float>(steps_)));
  };
  mean_ += share_of(mean_memory) * (step_ - mean_);
  square_ += share_of(square_memory) * (step_.cwiseAbs2() - square_);
  // Directions in which the gradient is only rounding error must not be scaled up.
  const float least = 1e-12F * square_.maxCoeff() + 1e-30F;
  step_ = mean_.array() / (square_.array() + least).sqrt();
  return step_ = between(left_, step_, right_.transpose());
}

}  // namespace lifehedge::host
