#include "host/input/study/experience.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/model/regimes.hpp"
#include "kernels/path/hedging/credibility.hpp"

namespace lifehedge::host {
namespace {

constexpr int slices_in_year = 240;
constexpr double slice_length = 1.0 / slices_in_year;

/// Reads formulas in the middle of a slice of a past year, for a value of the hidden factor.
class Past {
 public:
  Past(const Experience& experience, const Study& study, int year)
      : experience_(experience),
        hidden_(study.hidden),
        start_(year - static_cast<double>(experience.deaths.size())) {
    for (const Asset& asset : study.assets) variables_.push_back(asset.spot);
    for (const Factor& factor : study.factors) variables_.push_back(factor.initial);
    variables_.resize(study.variables(), 1);
  }

  double operator()(const Formula& formula, int slice, double hidden) {
    const double time = start_ + (slice + 0.5) * slice_length;
    variables_[hidden_] = hidden;
    const double value = evaluate(*formula.tree, time, {experience_.age_today, 0, {}}, variables_);
    if (!std::isfinite(value)) {
      refuse(
          formula.place,
          fmt::format("{} is not a finite number at t = {:.4g}, which the experience goes back to",
                      in_quotes(formula.text), time));
    }
    return value;
  }

  double hazard(int slice, double hidden) {
    return slice_length * std::max((*this)(experience_.intensity, slice, hidden), 0.0);
  }

 private:
  const Experience& experience_;
  int hidden_;
  double start_;
  std::vector<double> variables_;
};

/// The joint law of the regime and of the hazard integrated so far in a year. Paths that have
/// switched regime are held on a lattice of hazards, and those that have not are held exactly.
class HazardLaw {
 public:
  HazardLaw(const Regimes& regimes, Past& past)
      : hazards_(Eigen::MatrixXd::Zero(slices_in_year + 1, regimes.count())),
        still_(
            Eigen::Map<const Eigen::RowVectorXd>(regimes.probabilities.data(), regimes.count())) {
    Eigen::MatrixXd excess = hazards_;
    for (int slice = 0; slice < slices_in_year; ++slice) {
      Eigen::RowVectorXd rise(regimes.count());
      for (int r = 0; r < regimes.count(); ++r) rise[r] = past.hazard(slice, regimes.values[r]);
      hazards_.row(slice + 1) = hazards_.row(slice) + rise;
      excess.row(slice + 1) = excess.row(slice).array() + rise.array() - rise.minCoeff();
      least_ += rise.minCoeff();
      cell_ += (rise.maxCoeff() - rise.minCoeff()) / cells;
    }
    // Each regime's total is rounded, not each slice's part of it, so errors do not build up.
    const auto cell_of = [&](int slice, int r) {
      return cell_ > 0 ? std::lround(excess(slice, r) / cell_) : 0;
    };
    const Eigen::MatrixXd half = switching(regimes, slice_length / 2);
    const Eigen::MatrixXd whole = half.lazyProduct(half);
    switched_.setZero(cells + slices_in_year + 1, regimes.count());
    for (int slice = 0; slice <= slices_in_year; ++slice) {
      const Eigen::MatrixXd& moves = slice % slices_in_year == 0 ? half : whole;
      switched_ = switched_.lazyProduct(moves).eval();
      for (int r = 0; r < regimes.count(); ++r) {
        Eigen::RowVectorXd leaving = still_[r] * moves.row(r);
        still_[r] = std::exchange(leaving[r], 0);
        switched_.row(cell_of(slice, r)) += leaving;
      }
      for (int r = 0; slice < slices_in_year && r < regimes.count(); ++r) {
        double* column = switched_.col(r).data();
        const auto shift = cell_of(slice + 1, r) - cell_of(slice, r);
        std::fill(column, std::shift_right(column, column + switched_.rows(), shift), 0.0);
      }
    }
  }

  /// The regimes' probabilities at the end of the year, times a constant; all 0 if no regime allows
  /// it.
  std::vector<double> given(double lives, double deaths) const {
    const auto log_weight = [&](double probability, double hazard) {
      return std::log(probability) + (deaths > 0 ? deaths * std::log(-std::expm1(-hazard)) : 0) -
             (lives - deaths) * hazard;
    };
    Eigen::MatrixXd logs(switched_.rows() + 1, switched_.cols());
    for (int r = 0; r < logs.cols(); ++r) {
      logs(0, r) = log_weight(still_[r], hazards_(slices_in_year, r));
      for (int n = 0; n < switched_.rows(); ++n)
        logs(1 + n, r) = log_weight(switched_(n, r), least_ + n * cell_);
    }
    std::vector<double> weights(logs.cols());
    const double most = logs.maxCoeff();
    for (int r = 0; std::isfinite(most) && r < logs.cols(); ++r) {
      for (const double log : logs.col(r)) weights[r] += std::exp(log - most);
    }
    return weights;
  }

 private:
  static constexpr int cells = 4096;

  Eigen::MatrixXd hazards_;  ///< Each regime's integrated hazard, up to the end of each slice.
  Eigen::RowVectorXd still_;
  Eigen::MatrixXd switched_;  ///< By cell and regime.
  double least_ = 0;
  double cell_ = 0;
};

void learn_regime(Past& past, double lives, const YearsDeaths& deaths, Factor& factor) {
  Regimes& regimes = factor.regimes;
  regimes.probabilities = HazardLaw(regimes, past).given(lives, deaths.count);
  const double total =
      std::accumulate(regimes.probabilities.begin(), regimes.probabilities.end(), 0.0);
  if (total == 0)
    refuse(deaths.place, "no one can die in this year under any regime that the prior allows");
  for (double& probability : regimes.probabilities) probability /= total;
  factor.initial = regimes.mean(regimes.probabilities);
}

/// Updates a diffusion's law by one year's deaths. It follows the first two moments of the factor
/// and of the year's hazard, and then conditions on the deaths.
void learn_diffusion(Past& past, double lives, const YearsDeaths& deaths, Factor& factor) {
  const bool positive = factor.process == kernels::Process::square_root;
  double& mean = factor.initial;
  double& variance = factor.initial_variance;
  double hazard = 0, hazard_variance = 0, covariance = 0;
  for (int half = 0; half < 2 * slices_in_year; ++half) {
    const int slice = half / 2;
    const double constant = past(factor.level, slice, 0);
    const double pull =
        factor.speed * (1 + constant - past(factor.level, slice, 1)) * slice_length / 2;
    const auto faded = [](double x) {
      return slice_length / 2 * (x == 0 ? 1 : -std::expm1(-x) / x);
    };
    const double decay = std::exp(-pull);
    const double next = decay * mean + factor.speed * constant * faded(pull);
    variance = decay * decay * variance +
               factor.volatility * factor.volatility *
                   (positive ? faded(pull) * (decay * mean + next) / 2 : faded(2 * pull));
    mean = positive ? std::max(next, 0.0) : next;
    covariance *= decay;
    if (half % 2 == 1) continue;
    const double reach = positive ? std::min(std::sqrt(variance), mean) : std::sqrt(variance);
    const double low = past.hazard(slice, mean - reach);
    const double high = past.hazard(slice, mean + reach);
    const double slope = reach > 0 ? (high - low) / (2 * reach) : 0;
    hazard += (low + high) / 2;
    hazard_variance += slope * (2 * covariance + slope * variance);
    covariance += slope * variance;
  }
  if (!std::isfinite(mean + variance))
    refuse(factor.place, "it explodes during the experience; check the speed");
  if (!(hazard_variance > 0 && hazard > 0)) return;
  // Those who die are at risk for about half the year.
  const double exposure = lives - deaths.count * (1 - 1 / hazard + 1 / std::expm1(hazard));
  const double spread = std::sqrt(hazard_variance) / hazard;
  const auto [shift, doubt] = kernels::credible((deaths.count - exposure * hazard) * spread,
                                                exposure * hazard * spread * spread,
                                                deaths.count * spread * spread, positive);
  const double slope = covariance / std::sqrt(hazard_variance);
  mean = positive ? std::max(mean + slope * shift, 0.0) : mean + slope * shift;
  variance = std::max(variance - slope * slope, 0.0) + slope * slope * doubt;
}

}  // namespace

void learn_from(const Experience& experience, Study& study) {
  Factor& factor = study.factors[study.hidden - study.factor_variable(0)];
  double lives = experience.lives;
  for (int year = 0; year < std::ssize(experience.deaths); ++year) {
    Past past(experience, study, year);
    (factor.is_regime() ? learn_regime : learn_diffusion)(past, lives, experience.deaths[year],
                                                          factor);
    lives -= experience.deaths[year].count;
  }
}

}  // namespace lifehedge::host
