#include "host/projection/option_prices.hpp"

#include <algorithm>
#include <boost/math/tools/roots.hpp>
#include <cmath>
#include <numbers>

#include "host/math/quadrature.hpp"
#include "host/projection/diffusion.hpp"

namespace lifehedge::host {
namespace {

/// Returns Black's price of whichever option is out of the money, over the geometric mean of the
/// forward price and the strike.
double time_value(double log_moneyness, double deviation) {
  const double out = std::abs(log_moneyness);
  const auto above = [](double z) { return std::erfc(z / std::numbers::sqrt2) / 2; };
  return std::exp(-out / 2) * above(out / deviation - deviation / 2) -
         std::exp(out / 2) * above(out / deviation + deviation / 2);
}

double implied_deviation(double log_moneyness, double value, double guess) {
  const auto excess = [&](double deviation) {
    const double own = std::max(time_value(log_moneyness, deviation), 1e-300);
    const double vega =
        std::exp(-std::pow(log_moneyness / deviation, 2) / 2 - deviation * deviation / 8) /
        std::sqrt(2 * std::numbers::pi);
    return std::pair(std::log(own / value), std::max(vega, 1e-300) / own);
  };
  if (excess(guess / 8).first > 0 || excess(8 * guess).first < 0) return guess;
  return boost::math::tools::newton_raphson_iterate(excess, guess, guess / 8, 8 * guess, 30);
}

}  // namespace

MoneynessLaw::MoneynessLaw(const Study& study, const Instrument& option, double time)
    : asset_(study.assets[option.underlying]), years_(option.maturity - time) {
  // Keeps Black's formula finite at maturity, where it then gives the payment.
  constant_ = 1e-14;
  if (years_ <= date_tolerance) return;
  const int a = option.underlying;
  const double maturity = option.maturity;
  const TermVolatility term(study, a);
  const double diffusion = term.root_mean_square(time, maturity);
  if (!asset_.heston) normal_variance_ = diffusion * diffusion * years_;
  if (const std::optional<ShortRate>& rate = study.short_rate)
    normal_variance_ += 2 * rate->convexity(years_) +
                        2 * study.correlation(a, rate->variable) * rate->volatility *
                            term.integral(time, maturity, [&](double s, double volatility) {
                              return volatility * rate->loading(maturity - s);
                            });
  constant_ += normal_variance_;

  if (const std::optional<Heston>& heston = asset_.heston) {
    // A premium that changes with time is replaced by the one that gives the same mean variance.
    const auto decay = [&](double s) { return std::exp(-heston->speed * (maturity - s)); };
    const double weight =
        integral_over(0, years_, {}, [&](double s) { return heston->loading(s); });
    const double start = study.premium(a, time);
    const double premium = integral_over(
        time, maturity, {}, [&](double s) { return decay(s) * (study.premium(a, s) - start); });
    drift_at_zero_ = std::max(heston->drift_at_zero(premium / weight), 0.0);
    constant_ += drift_at_zero_ * weight;
    slope_ = heston->loading(years_);
  } else if (const std::optional<Jumps>& jumps = asset_.jumps) {
    tilt_ = study.premium_rate(a, time, maturity) / jumps->variance();
    constant_ += years_ * (asset_.volatility * asset_.volatility - diffusion * diffusion);
  }
}

std::complex<double> MoneynessLaw::of_diffusion(std::complex<double> z,
                                                double heston_variance) const {
  const std::complex<double> normal = normal_variance_ / 2 * z * (z - 1.0);
  if (!asset_.heston) return normal;
  const Heston::Transform transform = asset_.heston->transform(z, years_);
  return normal + transform.of_drift * drift_at_zero_ + transform.of_variance * heston_variance;
}

std::complex<double> MoneynessLaw::of_jumps(std::complex<double> z) const {
  if (!asset_.jumps) return 0;
  const Jumps& jumps = *asset_.jumps;
  const auto moment = [&](std::complex<double> p) {
    return std::exp(p * (jumps.mean + jumps.volatility * jumps.volatility / 2 * p));
  };
  const auto tilted = [&](std::complex<double> p) {
    return (1 + tilt_) * (moment(p) - 1.0) - tilt_ * (moment(p + 1.0) - moment(1));
  };
  return jumps.rate * years_ * (tilted(z) - z * tilted(1));
}

double MoneynessLaw::tail_scale() const {
  if (asset_.heston) return asset_.heston->volatility * slope_;
  return asset_.jumps ? std::abs(asset_.jumps->mean) + asset_.jumps->volatility : 0;
}

std::vector<double> MoneynessLaw::implied_deviations(std::span<const double> log_moneynesses,
                                                     double heston_variance) const {
  const double deviation = std::sqrt(variance(heston_variance));
  const std::size_t count = log_moneynesses.size();
  std::vector<double> implied(count, deviation);
  if (is_lognormal() || years_ <= date_tolerance) return implied;

  // The trapezoid rule integrates the difference from Black's integrand, which has no poles. Its
  // error is the time value at a distance of `period`.
  const double period = std::min(60 * deviation + 20 * tail_scale(), 60.0);
  const double spacing = 2 * std::numbers::pi / period;
  constexpr int most_points = 1 << 15;
  std::vector<std::complex<double>> turns, phases(count, 1.0);
  for (const double x : log_moneynesses) turns.push_back(std::polar(1.0, spacing * x));
  std::vector<double> excess(count);
  for (int n = 0; n < most_points; ++n) {
    const double u = n * spacing;
    const std::complex<double> smooth = of_diffusion({0.5, u}, heston_variance);
    const double black = std::exp(-deviation * deviation * (u * u + 0.25) / 2);
    const std::complex<double> term = (n == 0 ? 1.0 : 2.0) / period / (u * u + 0.25) *
                                      (black - std::exp(smooth + of_jumps({0.5, u})));
    for (std::size_t k = 0; k < count; ++k) {
      const auto [x, y] = std::pair(phases[k].real(), phases[k].imag());
      excess[k] += term.real() * x - term.imag() * y;
      phases[k] = {x * turns[k].real() - y * turns[k].imag(),
                   x * turns[k].imag() + y * turns[k].real()};
    }
    if (black + std::exp(smooth.real()) < 1e-8 * deviation * u) break;
  }

  const auto nearest = static_cast<int>(
      std::ranges::min_element(log_moneynesses, {}, [](double x) { return std::abs(x); }) -
      log_moneynesses.begin());
  for (const int direction : {1, -1}) {
    double last = deviation;
    bool is_resolved = true;
    for (int k = nearest; k >= 0 && k < static_cast<int>(count); k += direction) {
      const double x = log_moneynesses[k];
      const double value = time_value(x, deviation) + excess[k];
      is_resolved &= value > 1e-6 * deviation && std::abs(x) < period / 2;
      if (is_resolved) last = implied_deviation(x, value, last);
      implied[k] = last;
    }
  }
  return implied;
}

}  // namespace lifehedge::host
