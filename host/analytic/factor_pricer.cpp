#include "host/analytic/factor_pricer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace lifehedge::host {
namespace {

constexpr double most_moments = 5'000;

/// A product's operands, with any divisor that is not random as a multiplier.
void split_product(const Expression& node, Variables random, std::vector<Expression>& parts) {
  const bool is_operation = node->kind == Node::Kind::operation;
  if (is_operation && node->op == Op::multiply) {
    for (const Expression& operand : node->operands) split_product(operand, random, parts);
  } else if (is_operation && node->op == Op::divide &&
             (node->operands[1]->uses.variables & random) == 0) {
    split_product(node->operands[0], random, parts);
    parts.push_back(make_operation(Op::divide, {make_number(1), node->operands[1]}));
  } else {
    parts.push_back(node);
  }
}

unsigned factors_in(const Study& study, const Scope& scope) {
  const unsigned of_index =
      scope.index < 0 ? 0 : study.polynomial_indices[scope.index].polynomial.factors();
  return of_index | static_cast<unsigned>(set_of(scope.factors) / only(study.factor_variable(0)));
}

}  // namespace

FactorPricer::FactorPricer(const Projection& projection, const Scope& scope)
    : projection_(projection),
      study_(projection.study),
      scope_(scope),
      origin_(study_.process.origin),
      factors_(study_.process.with_causes(factors_in(study_, scope))),
      reach_(study_.process, factors_in(study_, scope), projection.dates.back()) {
  origin_.unknown = set_of(scope.factors);
}

Polynomial FactorPricer::weight_of(double time, bool dying) const {
  if (scope_.index < 0) return constant_polynomial(1);
  const DecayingPolynomial& index = study_.polynomial_indices[scope_.index];
  const Polynomial& alive = index.polynomial;
  return std::exp(-*index.decay * time) *
         (dying ? *index.decay * alive + -1 * study_.process.generate(alive) : alive);
}

MomentTable& FactorPricer::moments_up_to(int degree, const Place& place) {
  if (monomials_up_to(degree, factors_.size()) > most_moments) {
    refuse(place, fmt::format("there is no closed form for a polynomial of degree {} in {} "
                              "factors; use --method regression",
                              degree, factors_.size()));
  }
  return moments_.try_emplace(std::max(degree, 2), study_.process, factors_, std::max(degree, 2))
      .first->second;
}

Eigen::RowVectorXd FactorPricer::exactly(const Polynomial& polynomial, double time,
                                         const Place& place) {
  MomentTable& moments = moments_up_to(polynomial.degree(), place);
  const MomentTable::Table& table = moments.at(time);
  Eigen::RowVectorXd sum = Eigen::RowVectorXd::Zero(table.cols());
  for (const auto& [powers, coefficient] : polynomial.terms)
    sum += coefficient * table.row(moments.row_of(powers)).cast<double>();
  return sum;
}

/// The reachable range, cut to ten deviations: a law narrower than its box needs a higher degree.
std::vector<Side> FactorPricer::box_of(Variables read, double time, const Place& place) {
  std::vector<Side> box;
  for (const int v : members_of(read)) {
    const int f = v - origin_.first_variable;
    const double mean = exactly({{{powers_of(f), 1.0}}}, time, place)[0];
    const double variance = exactly({{{2 * powers_of(f), 1.0}}}, time, place)[0] - mean * mean;
    const double spread = 10 * std::sqrt(std::max(variance, 0.0));
    const auto [low, high] = reach_.range(f, time);
    box.push_back({f, std::min(std::max(low, mean - spread), mean - 1e-9),
                   std::max(std::min(high, mean + spread), mean + 1e-9)});
  }
  return box;
}

Approximated FactorPricer::approximately(const Formula& amount, const Expression& rest,
                                         const Polynomial& weight, const PaymentNode& node,
                                         const Life& life) {
  const std::vector<Side> box =
      box_of(rest->uses.variables & study_.random, node.moment, amount.place);
  std::vector<double> variables = projection_.central_path.at(node.time);
  const auto function = [&](std::span<const double> distances) {
    for (std::size_t s = 0; s < box.size(); ++s)
      variables[origin_.first_variable + box[s].factor] =
          origin_.today[box[s].factor] + distances[s];
    return finite_value(*rest, amount, node.time, life, variables);
  };
  const auto fits = [&](int degree) {
    return monomials_up_to(degree + weight.degree(), factors_.size()) <= most_moments &&
           std::pow(degree + 2, box.size()) < 1e6;
  };
  Approximated best;
  for (int degree = 4; best.degree == 0 || (degree <= 48 && fits(degree)); degree += 4) {
    // Each degree has its own table of moments, so only some are tried.
    if (degree > 4 && degree % 16 != 0 && fits(degree + 4)) continue;
    const Approximated found =
        expect_on(box, function, weight, moments_up_to(degree + weight.degree(), amount.place),
                  node.moment, degree);
    if (best.degree <= 4 || found.error < best.error) best = found;
    if (degree > 4 && (best.error <= 1e-5 * std::abs(best.figures[0]) || found.degree < degree - 8))
      break;
  }
  return best;
}

Approximated FactorPricer::operator()(const Book::Schedule& schedule, const PaymentNode& node,
                                      const Life& life) {
  const Formula& amount = schedule.payment->amount;
  Polynomial weight = weight_of(node.moment, node.transition >= 0);
  Expression rest;
  std::vector<Expression> parts;
  if (schedule.amount.random && asset_of(study_, schedule) < 0)
    split_product(schedule.amount.random, study_.random, parts);
  for (const Expression& part : parts) {
    if (const std::optional<Polynomial> polynomial = polynomial_of(
            *part, origin_, node.time, life, projection_.central_path.at(node.time))) {
      weight = weight * *polynomial;
    } else {
      rest = rest ? make_operation(Op::multiply, {rest, part}) : part;
    }
  }
  Approximated found = rest ? approximately(amount, rest, weight, node, life)
                            : Approximated{exactly(weight, node.moment, amount.place)};
  if (!found.figures.allFinite())
    refuse(amount.place, in_quotes(amount.text) + " has no finite expectation");
  // Only the factors that diffuse have slopes that a hedge needs.
  Eigen::RowVectorXd figures = Eigen::RowVectorXd::Zero(1 + size_of(scope_.factors));
  figures[0] = found.figures[0];
  for (int n = 0, column = 0; n < size_of(scope_.factors); ++n) {
    if (study_.process.diffuses(scope_.factors[n] - origin_.first_variable))
      figures[1 + n] = found.figures[++column];
  }
  found.figures = figures;
  return found;
}

Probabilities FactorPricer::index_probabilities(const Timeline& timeline) {
  Probabilities probabilities;
  probabilities.occupancies = {{1, 0}};
  for (int k = 0; k < size_of(timeline.steps); ++k) {
    std::vector<Probability>& of_step = probabilities.of_nodes.emplace_back();
    for (const PaymentNode& node : timeline.steps[k].nodes)
      of_step.emplace_back(Probability::Constant(1, 1, node.state == 0 ? 1 : 0));
    if (!projection_.ends_year(k)) continue;
    const double time = projection_.dates[k + 1];
    const double alive =
        exactly(weight_of(time, false), time, study_.polynomial_indices[scope_.index].place)[0];
    probabilities.occupancies.push_back({alive, 1 - alive});
  }
  return probabilities;
}

}  // namespace lifehedge::host
