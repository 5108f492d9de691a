#include "host/engine/named_payments.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/engine/scenarios.hpp"
#include "host/run/runner.hpp"

namespace lifehedge::host {
namespace {

/// Calls `visit` with the name and the amount of everything that is paid.
template <class Products, class Visit>
void for_each_amount(Products& products, const Visit& visit) {
  for (auto& product : products) {
    for (auto& payment : product.payments) visit(payment.name, payment.amount);
    for (auto& event : product.events) {
      for (auto& action : event.actions) {
        if (action.slot == Action::pays) visit(event.dates.name, action.formula);
      }
    }
  }
}

/// Returns the value and the interleaved sums, with the warnings.
SavedWork value_of_name(Study study, const std::string& name, const RunInfo& run,
                        const RunContext& context) {
  // The other payments keep their dates and all that they read, so that the paths are the same.
  for_each_amount(study.products, [&](const std::string& own, Formula& amount) {
    if (own != name) amount.tree = make_operation(Op::multiply, {make_number(0), amount.tree});
  });
  take_paths_of(run, study.simulation);
  const Valuation found = value_by_method(study, context);
  return {0, {numbers_of({found.result.value}), found.interleaved_sums}, found.result.warnings};
}

}  // namespace

void add_payment_values(const Study& study, const Valuation& base, const RunContext& context,
                        Result& result) {
  const std::vector<std::string> names = payment_names(study.products);
  // If all have names, the last is what the others leave.
  bool last_is_rest = true;
  for_each_amount(study.products,
                  [&](const std::string& name, const Formula&) { last_is_rest &= !name.empty(); });
  Valuation others{{}, std::vector<double>(base.interleaved_sums.size())};
  for (const std::string& name : names) {
    if (last_is_rest && &name == &names.back()) {
      const double rest = base.result.value.estimate - others.result.value.estimate;
      result.by_payment.push_back({name, {rest, error_of_difference(base, others)}});
      break;
    }
    const SavedWork found = remember(
        without_progress(context), "payments " + name,
        [&](const RunContext& own) { return value_of_name(study, name, base.result.run, own); });
    const Statistic value = statistics_in(found.lists[0])[0];
    result.by_payment.push_back({name, value});
    const std::vector<double>& sums = found.lists[1];
    last_is_rest &=
        sums.size() == others.interleaved_sums.size() && (!sums.empty() || value.std_error == 0);
    others.result.value.estimate += value.estimate;
    for (std::size_t s = 0; last_is_rest && s < sums.size(); ++s)
      others.interleaved_sums[s] += sums[s];
    for (const std::string& warning : found.warnings) {
      if (std::ranges::count(base.result.warnings, warning) == 0)
        result.warnings.push_back(
            fmt::format("for payments named {}: {}", in_quotes(name), warning));
    }
  }
}

}  // namespace lifehedge::host
