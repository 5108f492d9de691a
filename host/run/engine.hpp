#pragma once

#include "host/input/study.hpp"
#include "kernels/backend.hpp"
#include "lifehedge/run.hpp"

namespace lifehedge::host {

/// Refuses a model point with more lives than a hedge can count in this precision.
void check_counts(const Study& study, const Options& options);

struct Valuation {
  Result result;
  /// The sum of the later payments over each; none if the value is exact.
  std::vector<double> strands;
  kernels::Sampling sampling = kernels::Sampling::independent;
};

Valuation value_with_strands(const Study& study, kernels::Backend& backend, const Options& options);

/// `lifehedge::value` and `lifehedge::hedge` on a given back end, without the scenarios.
Result value(const Study& study, kernels::Backend& backend, const Options& options);
Result hedge(const Study& study, kernels::Backend& backend, const Options& options);

}  // namespace lifehedge::host
