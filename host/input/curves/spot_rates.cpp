#include "host/input/curves/spot_rates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/input/curves/par_yields.hpp"
#include "host/io/words.hpp"

namespace lifehedge::host {
namespace {

enum class CurveHolds : std::uint8_t { spot, forward, discount, par };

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

constexpr std::string_view unit_advice = ", or say what the figures are with 'unit' or 'holds'";

class CurveReading {
 public:
  CurveReading(const CurveFigures& curve, const Fields& keys, Files& files)
      : curve_(curve), keys_(keys), files_(files), name_(curve.name), title_(curve.title) {
    for (const auto& [maturity, figure] : curve.by_maturity) {
      if (!figure.has_own_unit) largest_ = std::max(largest_, std::abs(figure.number));
    }
    settle_holds();
    settle_unit();
    settle_period();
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
      } else if (holds_ == CurveHolds::par) {
        spots[maturity] =
            spot_at_par(spots, maturity, plausible_rate(number, figure.place, unit_advice),
                        compounding_, figure.place);
      } else if (holds_ != CurveHolds::forward) {
        spots[maturity] = continuous(number, figure.place);
      } else if (maturity > 0) {
        const double so_far = spots.empty() ? 0 : spots.rbegin()->second * before;
        spots[maturity] =
            (so_far + continuous(number, figure.place) * (maturity - before)) / maturity;
      } else if (number != 0 || keys_.find("period") == nullptr) {
        refuse(
            figure.place,
            "a forward rate is for the time up to its maturity, so there is none at 0; label each "
            "rate with the end of its period, or add 'holds: spot'. If this 0 is a placeholder, "
            "say with 'period' whether each rate is for a month or a year" +
                (number == 0 ? line_with(&keys_.map(), "period", is_by_months() ? "month" : "year")
                             : ""));
      }
      before = maturity;
    }
    return spots;
  }

  void describe() const {
    constexpr std::array kinds{"spot rates", "forward rates", "discount factors", "par yields"};
    const std::map<int, std::string> ways{{0, "continuously"},
                                          {1, "annually"},
                                          {2, "twice a year"},
                                          {4, "quarterly"},
                                          {12, "monthly"}};
    const auto& [maturity, last] = *curve_.by_maturity.rbegin();
    files_.describe(fmt::format(
        "{}{}{}, such as {:g} at {:.4g} years",
        kinds.at(static_cast<std::size_t>(holds_.value_or(CurveHolds::spot))),
        divisor_.value_or(1) == 1 ? "" : fmt::format(" per {:g}", divisor_.value_or(1)),
        holds_ == CurveHolds::discount
            ? ""
            : fmt::format("{}, compounded {}",
                          periods_ > 1 ? fmt::format(", each for 1/{} of a year", periods_) : "",
                          ways.at(compounding_)),
        last.number, maturity));
  }

 private:
  void settle_holds() {
    if (const Value* key = keys_.find("holds")) {
      holds_ = static_cast<CurveHolds>(
          choice_of(*key, {"spot", "forward", "discount", "par"}, "kind of figure"));
      return;
    }
    holds_ = named_in(name_, true);
    if (name_.is_any({"discount", "discounts", "disc", "factor", "v"}) && falls_from_one())
      holds_ = CurveHolds::discount;
    const Words& words = holds_ ? name_ : title_;
    if (!holds_) holds_ = named_in(title_, false);
    if (name_.has_any({"par", "py", "constant maturity"}) || (!holds_ && title_.has("par")) ||
        words.has_any({"par yield", "par yields"}) ||
        (title_.has("constant maturity") && !says_zero_coupon()))
      holds_ = CurveHolds::par;
    if (name_.has("if") || (holds_ == CurveHolds::forward &&
                            (name_.has("instantaneous") || title_.has("instantaneous")))) {
      refuse(curve_.header,
             "the file says that these are instantaneous forward rates; use its spot rates, or add "
             "'holds: forward' to hold each from the maturity before");
    }
    if (!holds_ && name_.has_any({"swap", "swaps"})) {
      files_.warn(curve_.header,
                  "swap rates are par rates, but are read as zero-coupon rates; add 'holds: par' "
                  "to bootstrap them, or 'holds: spot'");
    } else if (holds_.value_or(CurveHolds::spot) == CurveHolds::spot && has_treasury_maturities() &&
               !says_zero_coupon()) {
      files_.warn(curve_.header,
                  "these are the maturities of the US Treasury's par yields, but the file does not "
                  "say what it holds, and is read as spot "
                  "rates; add 'holds: par' and 'compounding: semiannual', or 'holds: spot'");
    }
    if (holds_ == CurveHolds::forward) check_periods();
  }

  bool says_zero_coupon() const {
    return std::ranges::any_of(std::array{&name_, &title_}, [](const Words* words) {
      return words->has_any({"spot", "zero", "zc", "sr"});
    });
  }

  /// Whether the curve has some of those, out to 10 years or more, and no others.
  bool has_treasury_maturities() const {
    constexpr std::array months{1.0,  1.5,  2.0,  3.0,  4.0,   6.0,   12.0,
                                24.0, 36.0, 60.0, 84.0, 120.0, 240.0, 360.0};
    const auto& figures = curve_.by_maturity;
    return figures.size() >= 5 && figures.rbegin()->first >= 10 &&
           std::ranges::all_of(figures, [&](const auto& entry) {
             return std::ranges::any_of(
                 months, [&](double month) { return std::abs(12 * entry.first - month) < 0.1; });
           });
  }

  bool is_by_months() const {
    const auto& figures = curve_.by_maturity;
    return figures.size() > 12 && std::abs(12 * (figures.rbegin()->first - figures.begin()->first) +
                                           1 - static_cast<double>(figures.size())) < 0.1;
  }

  void settle_period() {
    if (holds_ == CurveHolds::discount || holds_ == CurveHolds::par) return;
    if (const Value* key = keys_.find("period")) {
      periods_ = read_period(*key);
    } else if (holds_ == CurveHolds::forward && is_by_months() &&
               largest_ / divisor_.value_or(1) < 0.01 && curve_.by_maturity.begin()->first > 0) {
      files_.warn(curve_.header,
                  "the rates are read as yearly, but are low enough to be for one month each; say "
                  "which with 'period: month' or 'period: year'");
    }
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
    if (divisor_ && largest_ < *divisor_ / (keys_.find("period") != nullptr ? 12'000 : 1'000)) {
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
      compounding_ = std::array{0, 1, 2, 4, 12}.at(choice_of(
          *key, {"continuous", "annual", "semiannual", "quarterly", "monthly"}, "compounding"));
      if (compounding_ == 0 && holds_ == CurveHolds::par)
        refuse(key->place,
               "for par yields this says how often coupons fall; write annual, semiannual, "
               "quarterly or monthly");
      if (periods_ > 1 && compounding_ != 0 && compounding_ != periods_)
        refuse(
            key->place,
            "a rate for one 'period' is compounded once in it, or continuously; remove this key");
      return;
    }
    const std::optional<int> in_name = compounding_in(name_);
    const std::optional<int> stated =
        in_name ? in_name : compounding_in(Words(curve_.title + " " + curve_.notes));
    compounding_ = periods_ > 1 && stated != 0 ? periods_ : stated.value_or(1);
    if (holds_ == CurveHolds::par && (stated == 0 || (!stated && keys_.find("holds") == nullptr)))
      refuse(curve_.header,
             "the file says that these are par yields, but not how often their coupons fall; add "
             "'compounding', or "
             "'holds: spot' to take them as they are" +
                 line_with(&keys_.map(), "compounding", "semiannual"));
    if (holds_ != CurveHolds::discount && keys_.find("period") == nullptr &&
        name_.has_any({"monthly", "per month", "quarterly"})) {
      files_.warn(curve_.header,
                  fmt::format("{} is read as rates a year, compounded annually; if that is right, "
                              "add 'compounding: annual', and if not, 'period: month'",
                              in_quotes(curve_.name)));
    }
  }

  double continuous(double rate, const Place& place) const {
    rate = plausible_rate(rate * periods_, place, unit_advice);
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
  int periods_ = 1;      ///< In a year, if each rate is for one of them.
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
