#pragma once

#include "host/model/study.hpp"
#include "host/plan/plan.hpp"
#include "host/run/run_context.hpp"
#include "kernels/backend.hpp"

namespace lifehedge::host {

struct Valuation {
  Result result;
  /// The interleaved sums of the later payments; none if the value is exact.
  std::vector<double> interleaved_sums;
  kernels::Sampling sampling = kernels::Sampling::independent;
  std::vector<double> totals{};  ///< Kept only from a pass for sensitivities.
};

/// Values a study by a plan that is made already.
Valuation value_by_plan(const Study& study, const Plan& plan, const RunContext& context);

Valuation value_with_sums(const Study& study, const RunContext& context);

/// `lifehedge::value` and `lifehedge::hedge` on a given back end, without the scenarios.
Result value(const Study& study, const RunContext& context);
Result hedge(const Study& given, const RunContext& context);

}  // namespace lifehedge::host
