#include "host/expression/expression.hpp"

#include <fmt/core.h>

#include <cmath>
#include <random>

#include "host/expression/analyse.hpp"
#include "host/expression/continuity.hpp"
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

using host::Node;

/// x and y are variables 0 and 1, and c is a column.
host::Expression parse(const std::string& text) {
  return host::parse_formula(text, {"f", 1, 1, "key"},
                             [](const std::string& name) {
                               if (name == "t") return host::make_symbol(Node::Kind::time);
                               if (name == "c") return host::make_symbol(Node::Kind::column);
                               return host::make_symbol(Node::Kind::variable, name == "x" ? 0 : 1);
                             })
      .tree;
}

double at_a_point(const host::Expression& expression) {
  const std::vector<double> columns{7};
  return evaluate(*expression, 1.5, {0, 0, columns}, std::vector<double>{2, 3});
}

std::string random_text(std::mt19937& random, int depth) {
  const std::vector<std::string> leaves{"fund", "t", "age", "size", "2", "0.5"};
  const std::vector<std::string> forms{"({} + {})",
                                       "({} - {})",
                                       "({} * {})",
                                       "({} / (1 + abs({})))",
                                       "max({}, {})",
                                       "min({}, {})",
                                       "(sqrt(abs({})) - {})",
                                       "(log(1 + {}^2) * {})",
                                       "(exp(-abs({})) + {})",
                                       "if({} < 1.234567, {}, 3)",
                                       "((1 + abs({}))^0.3 + floor({} + 0.4321))"};
  if (depth == 0) return leaves[random() % leaves.size()];
  const std::string left = random_text(random, depth - 1);
  const std::string right = random_text(random, static_cast<int>(random() % depth));
  return fmt::format(fmt::runtime(forms[random() % forms.size()]), left, right);
}

}  // namespace

TEST_CASE("operators bind as in mathematics") {
  for (const auto& [text, expected] :
       std::vector<std::pair<std::string, double>>{{"1 + x * y", 7},
                                                   {"-x^2", -4},
                                                   {"x^y^2", 512},
                                                   {"2^-x", 0.25},
                                                   {"12 / x / y", 2},
                                                   {"10 - x - y", 5},
                                                   {"x + 1 >= y", 1},
                                                   {"x != y", 1},
                                                   {"x > y", 0},
                                                   {"max(x, c, y)", 7},
                                                   {"if(x < y, 10, 20)", 10},
                                                   {"floor(-t)", -2},
                                                   {"1e-1 * .5e1", 0.5},
                                                   {"(-x)^3", -8}}) {
    INFO(text);
    CHECK(at_a_point(parse(text)) == expected);
  }
}

TEST_CASE("a NaN survives max, min and comparisons, but not the branch that is not taken") {
  for (const std::string text : {"max(log(-x), 0)", "max(0, log(-x))", "min(log(-x), 0)",
                                 "log(-x) < 1", "if(log(-x), 1, 2)", "log(-x)^0"}) {
    INFO(text);
    CHECK(std::isnan(at_a_point(parse(text))));
  }
  CHECK(at_a_point(parse("if(x > 5, log(-x), 4)")) == 4);
}

TEST_CASE("a malformed expression is refused with its position and a remedy") {
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"1 +", "character 4: expected a number"},
           {"(1", "expected ')'"},
           {"1)", "has no '('"},
           {"2 x", "expected an operator"},
           {"x ** 2", "with '^'"},
           {"x = 2", "'=='"},
           {"3%", "0.03"},
           {"1,5", "with a point"},
           {"mx(1, 2)", "did you mean 'max'"},
           {"exp(1, 2)", "takes 1 argument, not 2"},
           {"1 < x < 3", "do not chain"},
           {"1e999", "finite"},
           {std::string(500, '(') + "1", "nested more than"},
           {std::string(500, '-') + "1", "nested more than"},
           {std::string(5000, '1'), "the limit is 4000"}}) {
    CHECK(contains(refusal([written = text] { parse(written); }), message));
  }
}

TEST_CASE("affine and additive expressions are told from the rest") {
  for (const std::string text :
       {"3", "exp(t) * x + y / c", "if(t < 2, x, 2 * y)", "-(x - 1) * t"}) {
    CHECK(is_affine(*parse(text), 3));
  }
  for (const std::string text : {"x * y", "1 / x", "max(x, 0)", "if(x < 2, 1, 2)", "x^2"}) {
    CHECK_FALSE(is_affine(*parse(text), 3));
  }
  CHECK(is_additive(*parse("c * (max(x, 1) - y^2)"), 3));
  CHECK_FALSE(is_additive(*parse("max(x + y, 1)"), 3));
}

TEST_CASE("a product is sorted into its scale, its shape in time and its random part") {
  const host::Expression whole = parse("-c * max(x, c) * exp(t) / (2 * y * t)");
  const auto [scale, shape, random] = factorise(whole, 3);
  CHECK(at_a_point(scale) == -3.5);
  CHECK(close_to(at_a_point(shape), std::exp(1.5) / 1.5, 1e-15));
  CHECK(close_to(at_a_point(random), 7.0 / 3, 1e-15));
}

TEST_CASE("a compiled program computes what its expression does") {
  // A fund that barely moves is random to the engine, so its payment is compiled. One that is still
  // is not, and its payment is evaluated as a tree.
  std::mt19937 random(3);
  for (int n = 0; n < 60; ++n) {
    const Overrides study{"market.assets.fund={process: black_scholes, spot: 1.7, volatility: 0}",
                          "products.p.0.pay=\"" + random_text(random, 4) + "\"",
                          "portfolio.0.size=3", "portfolio.0.term=1.3", "simulation.paths=2"};
    INFO(study[1]);
    const double expected = exact_value(plain(study));
    const Result compiled = value(plain(study + Overrides{"market.assets.fund.volatility=1e-14"}),
                                  on_cpu(Precision::double_));
    REQUIRE(within(compiled.value.estimate, expected, 1e-10 * (1 + std::abs(expected))));
  }
}

TEST_CASE("a comparison's branches are found to meet only where they do") {
  const auto meet = [](const std::string& whole, const std::string& comparison) {
    return branches_meet(*parse(whole), *parse(comparison));
  };
  CHECK(meet("if(x > y, x - y, 0)", "x > y"));
  CHECK(meet("c * (x / y < 1.2) * (1.2 * y - x)", "x / y < 1.2"));
  CHECK(meet("exp(if(x - y >= c, x, y + c))", "x - y >= c"));
  CHECK(meet("if(x * c < y, max(x * c, y), y)", "x * c < y"));
  CHECK(!meet("if(x > y, x, 0)", "x > y"));
  CHECK(!meet("if(x > y, x - y + 1e-6, 0)", "x > y"));
  CHECK(!meet("(x > y) * max(c - 1000, 0)", "x > y"));
  CHECK(!meet("if(x == y, x, y)", "x == y"));
}

TEST_CASE("an expression has the same values at many times at once as at each") {
  const std::vector<double> times{0.3, 1.7, 40.2};
  const std::vector<double> columns{7};
  for (const char* text :
       {"2e-4 + 3e-6 * 1.124^t", "if(t > 1, t^c, min(c, 1 / t))", "(-2)^floor(t)"}) {
    std::vector<double> values(times.size());
    evaluate_at(*parse(text), times, {0, 0, columns}, values);
    for (std::size_t n = 0; n < times.size(); ++n)
      CHECK(close_to(values[n], evaluate(*parse(text), times[n], {0, 0, columns}, {}), 1e-14));
  }
}

}  // namespace lifehedge::test
