#include "host/input/curves/spot_rates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/io/words.hpp"

namespace lifehedge::host {
namespace {

enum class CurveHolds : std::uint8_t { spot, forward, discount };

/// Returns what a text says that the figures are, unless it names several things. A title must be
/// more explicit than a header, since its words may be about anything.
std::optional<CurveHolds> named_in(const Words& words, bool is_header) {
  std::vector<CurveHolds> named;
  const bool is_discount =
      words.has_any({"discount factor", "discount factors", "discount function", "deflator",
                     "deflators", "bond price", "bond prices"}) ||
      words.has_part({"discountfactor", "diskontfaktor", "abzinsungsfaktor"}) ||
      (is_header && words.has_any({"df", "dfs", "price", "prices", "disc factor", "p 0 t"}));
  const bool is_forward =
      !words.has("ultimate forward") &&
      (words.has_any({"forward rate", "forward rates", "forward curve", "forwards"}) ||
       words.has_part({"terminzins"}) || (is_header && words.has_any({"forward", "fwd"})));
  if (is_discount) named.push_back(CurveHolds::discount);
  if (is_forward) named.push_back(CurveHolds::forward);
  if (words.has_any({"spot", "discount rate", "discount rates", "zero rate", "zero rates", "yield",
                     "yields"}) ||
      (named.empty() && words.has("zero")))
    named.push_back(CurveHolds::spot);
  return named.size() == 1 ? std::optional(named[0]) : std::nullopt;
}

/// Returns how often a year the rates are compounded, which is 0 for continuously.
std::optional<int> compounding_in(const Words& words) {
  std::vector<int> named;
  if (words.has_any({"continuous", "continuously", "cont comp", "cc"}) ||
      words.has_part({"stetig"}))
    named.push_back(0);
  if (words.has_any({"semi annual", "semi annually", "semiannual", "semiannually"})) {
    named.push_back(2);
  } else if (words.has_any({"annual compounding", "annually", "effective"})) {
    named.push_back(1);
  }
  return named.size() == 1 ? std::optional(named[0]) : std::nullopt;
}

class CurveReading {
 public:
  CurveReading(const CurveFigures& curve, const Fields& keys, Files& files)
      : curve_(curve), keys_(keys), files_(files), name_(curve.name), title_(curve.title) {
    for (const auto& [maturity, figure] : curve.by_maturity) {
      if (!figure.has_own_unit) largest_ = std::max(largest_, std::abs(figure.number));
    }
    settle_holds();
    settle_unit();
    settle_compounding();
  }

  std::map<double, double> spot_rates() const {
    std::map<double, double> spots;
    double before = 0;
    for (const auto& [maturity, figure] : curve_.by_maturity) {
      const double number = figure.number / (figure.has_own_unit ? 1 : divisor_.value_or(1));
      if (holds_ == CurveHolds::discount) {
        if (maturity > 0 || number != 1)
          spots[maturity] = from_discount(number, maturity, figure.place);
      } else if (holds_ != CurveHolds::forward) {
        spots[maturity] = continuous(number, figure.place);
      } else if (maturity > 0) {
        const double so_far = spots.empty() ? 0 : spots.rbegin()->second * before;
        spots[maturity] =
            (so_far + continuous(number, figure.place) * (maturity - before)) / maturity;
      } else {
        refuse(
            figure.place,
            "a forward rate is for the time up to its maturity, so there is none at 0; label each "
            "rate with the end of its period, or add 'holds: spot'");
      }
      before = maturity;
    }
    return spots;
  }

  void describe() const {
    constexpr std::array kinds{"spot rates", "forward rates", "discount factors"};
    constexpr std::array ways{"continuously", "annually", "twice a year"};
    const auto& [maturity, last] = *curve_.by_maturity.rbegin();
    files_.describe(fmt::format(
        "{}{}{}, such as {:g} at {:.4g} years",
        kinds.at(static_cast<std::size_t>(holds_.value_or(CurveHolds::spot))),
        divisor_.value_or(1) == 1 ? "" : fmt::format(" per {:g}", divisor_.value_or(1)),
        holds_ == CurveHolds::discount ? "" : fmt::format(", compounded {}", ways.at(compounding_)),
        last.number, maturity));
  }

 private:
  void settle_holds() {
    if (const Value* key = keys_.find("holds")) {
      holds_ = static_cast<CurveHolds>(
          choice_of(*key, {"spot", "forward", "discount"}, "kind of figure"));
      return;
    }
    holds_ = named_in(name_, true);
    if (name_.is_any({"discount", "discounts", "disc", "factor", "v"}) && falls_from_one())
      holds_ = CurveHolds::discount;
    const Words& words = holds_ ? name_ : title_;
    if (!holds_) holds_ = named_in(title_, false);
    if (name_.has("par") || (!holds_ && title_.has("par")) ||
        words.has_any({"par yield", "par yields"})) {
      refuse(curve_.header,
             "the file says that these are par yields, and a curve needs zero-coupon rates; "
             "bootstrap them, or add 'holds: spot' to take them as they are");
    }
    if (holds_ == CurveHolds::forward &&
        (name_.has("instantaneous") || title_.has("instantaneous"))) {
      refuse(curve_.header,
             "the file says that these are instantaneous forward rates; use its spot rates, or add "
             "'holds: forward' to hold each from the maturity before");
    }
    if (!holds_ && name_.has_any({"swap", "swaps"})) {
      files_.warn(curve_.header,
                  "swap rates are par rates, but are read as zero-coupon rates; if that is what "
                  "they are, add 'holds: spot'");
    }
    if (holds_ == CurveHolds::forward) check_periods();
  }

  /// A one-year forward rate at every fifth year is not the rate from the maturity before.
  void check_periods() const {
    if (!name_.periods_in_year() && !name_.has_any({"1 y", "1 m", "3 m", "6 m"})) return;
    const auto& figures = curve_.by_maturity;
    const double first = figures.begin()->first;
    if (std::abs(first * static_cast<double>(figures.size()) - figures.rbegin()->first) < 1e-9 &&
        first <= 1)
      return;
    refuse(curve_.header,
           fmt::format("{} names a period, and the maturities are not that far apart; add 'holds: "
                       "forward' to hold each rate from the maturity before",
                       in_quotes(curve_.name)));
  }

  void settle_unit() {
    constexpr std::array<double, 3> divisors{1, 100, 10'000};
    if (const Value* key = keys_.find("unit")) {
      divisor_ = divisors.at(choice_of(*key, {"decimal", "percent", "basis_points"}, "unit"));
      return;
    }
    divisor_ = name_.divisor();
    if (!divisor_ && (holds_ != CurveHolds::discount || largest_ > 2)) divisor_ = title_.divisor();
    if (!divisor_ && holds_ != CurveHolds::discount && largest_ > 0.1)
      divisor_ = Words(curve_.notes).divisor();
    if (holds_ == CurveHolds::discount || largest_ == 0) return;
    if (divisor_ && largest_ < *divisor_ / 1000) {
      refuse(curve_.header,
             fmt::format("the file says that the rates are per {:g}, but none is above {:g}, as if "
                         "they were decimals; say which with 'unit'",
                         *divisor_, largest_));
    }
    if (!divisor_ && largest_ > 0.2 && largest_ <= 1) doubt_high_rates();
  }

  bool falls_from_one() const {
    const double first = curve_.by_maturity.begin()->second.number;
    return first > 0.8 && first < 1.1 && curve_.by_maturity.rbegin()->second.number <= first;
  }

  void doubt_high_rates() const {
    if (falls_from_one() && keys_.find("holds") == nullptr) {
      refuse(curve_.header,
             fmt::format("figures that fall from {:g} look like discount factors; add 'holds: "
                         "discount', or for rates 'unit: percent' or 'unit: decimal'",
                         curve_.by_maturity.begin()->second.number));
    }
    files_.warn(
        curve_.header,
        fmt::format("the rates are read as decimals, and reach {:g}% a year; say which they "
                    "are with 'unit: percent' or 'unit: decimal'",
                    100 * largest_));
  }

  void settle_compounding() {
    if (const Value* key = keys_.find("compounding")) {
      if (holds_ == CurveHolds::discount)
        refuse(key->place, "discount factors have no compounding");
      compounding_ = choice_of(*key, {"continuous", "annual", "semiannual"}, "compounding");
      return;
    }
    compounding_ = compounding_in(name_).value_or(
        compounding_in(Words(curve_.title + " " + curve_.notes)).value_or(1));
    if (holds_ != CurveHolds::discount && name_.has_any({"monthly", "per month", "quarterly"})) {
      files_.warn(curve_.header,
                  fmt::format("{} is read as rates a year, compounded annually; if that is right, "
                              "add 'compounding: annual'",
                              in_quotes(curve_.name)));
    }
  }

  double continuous(double rate, const Place& place) const {
    plausible_rate(rate, place, ", or say what the figures are with 'unit' or 'holds'");
    return compounding_ == 0 ? rate : compounding_ * std::log1p(rate / compounding_);
  }

  double from_discount(double factor, double maturity, const Place& place) const {
    const double rate = -std::log(factor) / maturity;
    if (!(std::abs(rate) < std::log(2.0))) {
      refuse(place, fmt::format("{} is no discount factor for {:g} years; say what the figures are "
                                "with 'holds', or with 'unit: percent' for prices per 100",
                                factor, maturity));
    }
    if (rate > 0.2 && keys_.find("holds") == nullptr &&
        maturity == curve_.by_maturity.rbegin()->first) {
      files_.warn(place,
                  fmt::format("as a discount factor, {} is a rate of {:.3g}% a year; say what "
                              "the figures are with 'holds'",
                              factor, 100 * std::expm1(rate)));
    }
    return rate;
  }

  const CurveFigures& curve_;
  const Fields& keys_;
  Files& files_;
  Words name_, title_;
  double largest_ = 0;  ///< The largest size of a figure that has no unit of its own.
  std::optional<CurveHolds> holds_;
  std::optional<double> divisor_;
  int compounding_ = 1;  ///< Times a year, or 0 for continuously.
};

}  // namespace

double plausible_rate(double rate, const Place& place, std::string_view advice) {
  if (rate <= -0.5 || rate > 1) {
    refuse(place, fmt::format("a rate of {} is {:g}% a year; write 3% as 0.03{}", rate, 100 * rate,
                              advice));
  }
  return rate;
}

std::map<double, double> spot_rates_from(const CurveFigures& curve, const Fields& keys,
                                         Files& files) {
  const CurveReading reading(curve, keys, files);
  reading.describe();
  return reading.spot_rates();
}

}  // namespace lifehedge::host
