#pragma once

#include <optional>
#include <span>
#include <vector>

#include "host/expression/expression.hpp"
#include "host/math/polynomial.hpp"

namespace lifehedge::host {

/// Says which of a study's variables are the unknowns of polynomials, and their values today.
struct Origin {
  int first_variable = 0;     ///< The variable of factor 0.
  std::vector<double> today;  ///< For each factor.
  Variables unknown = 0;      ///< The factors that are variables of the polynomials.
};

/// An expression at one time, if it is a polynomial of a modest degree in the origin's unknowns.
/// `variables` supplies all the others.
std::optional<Polynomial> polynomial_of(const Node& node, const Origin& origin, double time = 0,
                                        const Life& life = {},
                                        std::span<const double> variables = {});

Expression expression_of(Powers powers, const Origin& origin);

Expression expression_of(const Polynomial& polynomial, const Origin& origin);

}  // namespace lifehedge::host
