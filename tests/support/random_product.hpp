#pragma once

#include <fmt/core.h>

#include <random>
#include <string>
#include <vector>

#include "tests/support/studies.hpp"

namespace lifehedge::test {

/// Makes a study of two policies whose product has random expressions. Its account is named
/// `secret`.
class RandomProduct {
 public:
  explicit RandomProduct(unsigned seed) : random_(seed) {}

  Study study(const Overrides& more) {
    // The list fixes the order in which the expressions are drawn.
    const std::vector<std::string> x{expression(3), expression(3), expression(3),
                                     expression(3), expression(3), expression(2)};
    return plain(
        Overrides{"market.assets={fund: {process: black_scholes, spot: 1, volatility: 0.3}}",
                  "instruments={fund: {type: asset, asset: fund}}",
                  "simulation={paths: 40, steps_per_year: 2, avoidable_paths: 0}",
                  "portfolio=[{product: p, age: 50, duration: 0.3, term: 2.2, count: 1, k: 0.7}, "
                  "{product: p, age: 61, term: 1.6, count: 30, k: 1.4}]",
                  fmt::format("products.p={{accounts: {{secret: {{initial: k, funds: {{fund: "
                              "0.8}}}}}}, variables: {{v: 1, w: 2}}, events: "
                              "[{{frequency: 3, do: [old: v, v: w, w: old, secret: 'min(abs({}), "
                              "3)', pay: '{}']}}, {{frequency: 1, do: [v: 'min(abs({}), 3)']}}], "
                              "payments: [{{on_transition: [alive, dead], pay: '{}'}}, {{at: "
                              "maturity, pay: '{}'}}]}}",
                              x[0], x[1], x[2], x[3], x[4]),
                  fmt::format("transitions.0.intensity=min(abs({}), 0.5)", x[5])} +
        more);
  }

 private:
  std::string expression(int depth) {
    static const std::vector<std::string> leaves{"secret", "secret", "v", "w",
                                                 "fund",   "k",      "t", "0.37"};
    static const std::vector<std::string> forms{"({} + {})",
                                                "({} - {})",
                                                "({} * {})",
                                                "({} / (1 + abs({})))",
                                                "(1 + abs({}))^min({}, 2)",
                                                "min({}, {})",
                                                "max({}, {})",
                                                "max({}, 0.6) * min(0.9, {})",
                                                "exp(-abs({})) * {}",
                                                "log(1 + abs({} * {}))",
                                                "sqrt(1 + abs({} + {}))",
                                                "floor({} + 0.123) * {}",
                                                "({} < 0.011 + {})",
                                                "({} >= 0.011 + {})",
                                                "({} == {} + 0.011)",
                                                "({} != {} + 0.011)",
                                                "if(secret > 0.811, {}, {})"};
    if (depth == 0) return leaves[random_() % leaves.size()];
    std::string form = forms[random_() % forms.size()];
    for (int operand = 0; operand < 2; ++operand)
      form.replace(form.find("{}"), 2, expression(depth - 1));
    return form;
  }

  std::mt19937 random_;
};

}  // namespace lifehedge::test
