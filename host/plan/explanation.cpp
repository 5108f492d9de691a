#include "host/plan/explanation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "host/plan/policies/policy_book.hpp"
#include "host/plan/policies/policy_runner.hpp"
#include "host/projection/dates.hpp"

namespace lifehedge::host {
namespace {

/// One policy, with a program whose registers can be watched.
class WatchedPolicy {
 public:
  WatchedPolicy(const Study& study, int point, bool prices)
      : warnings(study.warnings),
        projection(study,
                   with_first_step_split(study, make_grid(study, warnings, GridFor::policies))),
        book(projection, prices ? &study : nullptr, warnings),
        program(book.program(
            book.add_program(study.portfolio[point].product, {false, LifeSampling::none, true}))),
        staged_(book.stage(std::array{point}, true)),
        plan_(finished()),
        runner(plan_) {
    runner.take_central_path(projection, book.market());
  }

  double& operator[](CarriedRegister carried) {
    return runner.register_at(program.built.register_of(carried));
  }

  /// Runs it. `after_block` is given each block, its time, and whether it is the last at that time.
  template <class AfterBlock>
  void run(const AfterBlock& after_block) {
    const std::vector<double>& times = staged_.times;
    std::size_t n = 0;
    runner.sum(kernels::PolicySums::value) = 0;
    runner.run(0, plan_.policies.policies[0], [&](int block) {
      after_block(block, times[n], n + 1 == times.size() || times[n + 1] != times[n]);
      return ++n > 0;
    });
  }

  Warnings warnings;
  Projection projection;
  PolicyBook book;
  const ProductProgram& program;

 private:
  kernels::Plan finished() {
    book.add(staged_, warnings);
    return book.finish(0, 0, 0);
  }

  StagedPolicies staged_;
  kernels::Plan plan_;

 public:
  PolicyRunner runner;
};

/// Refuses the first formula that is not finite, if the policy's value on this path is not.
void refuse_if_faulty(WatchedPolicy& policy, const ModelPoint& point, std::uint64_t path) {
  const Formula* faulty = nullptr;
  double when = 0;
  policy.run([&](int block, double time, bool) {
    for (const auto& [formula, carried] : policy.program.watches.formulas[block]) {
      if (faulty != nullptr || std::isfinite(policy[carried])) continue;
      faulty = formula;
      when = time;
    }
  });
  if (faulty != nullptr && !std::isfinite(policy.runner.sum(kernels::PolicySums::value)))
    refuse_not_finite(*faulty, point, when, path > 0 ? fmt::format(" on path {}", path) : "");
}

int point_named(const Study& study, const std::string& id) {
  const Place place{"--explain", 0, 0, {}};
  const auto found = std::ranges::find(study.portfolio, id, &ModelPoint::id);
  if (found == study.portfolio.end())
    refuse(place, fmt::format("no model point has the id {}; the first has {}", in_quotes(id),
                              in_quotes(study.portfolio[0].id)));
  if (std::ranges::count(study.portfolio, id, &ModelPoint::id) > 1)
    refuse(place,
           fmt::format("several model points have the id {}; give each its own", in_quotes(id)));
  return static_cast<int>(found - study.portfolio.begin());
}

std::string name_of_variable(const Study& study, int v) {
  if (v < size_of(study.assets)) return study.assets[v].name;
  if (v < study.index_variable(0)) {
    const bool is_rate = study.short_rate && v == study.short_rate->variable;
    return study.factor_of(v).name + (is_rate ? "'s shock" : "");
  }
  if (v < study.statistic_variable(0)) return study.indices[v - study.index_variable(0)].name;
  const PathStatistic& statistic = study.path_statistics[v - study.statistic_variable(0)];
  return statistic.price.text + " from today";
}

std::vector<std::string> columns_of(const Study& study, const Product& product,
                                    const Watches& watches) {
  std::vector<std::string> columns{"time", "age", "duration", "discount"};
  for (const auto& [v, carried] : watches.variables) columns.push_back(name_of_variable(study, v));
  for (const auto& [slot, carried] : watches.own) columns.push_back(study.own_names[slot]);
  for (const AccountSum& sum : product.sums) columns.push_back(study.own_names[sum.slot]);
  for (const std::string& state : study.states) columns.push_back("probability." + state);
  for (std::size_t n = 0; n < product.payments.size(); ++n)
    columns.push_back(fmt::format("payments.{}", n));
  for (std::size_t n = 0; n < product.events.size(); ++n)
    columns.push_back(fmt::format("events.{}", n));
  for (const std::string& name : payment_names({&product, 1}))
    columns.push_back("by_payment." + name);
  columns.emplace_back("present_value");
  return columns;
}

/// Adds the accounts and variables, what events have worked out since the last row, and the sums.
void add_own_values(const Product& product, WatchedPolicy& policy, std::vector<double>& row) {
  const std::map<int, CarriedRegister>& own = policy.program.watches.own;
  for (const auto& [slot, carried] : own)
    row.push_back(product.keeps(slot) ? policy[carried] : std::exchange(policy[carried], NAN));
  for (const AccountSum& sum : product.sums) {
    row.push_back(0);
    for (const int part : sum.parts) row.back() += policy[own.at(product.accounts[part].slot)];
  }
}

/// Adds up what a product's payments, and then its events, have paid.
std::vector<double> paid_by_name(const Product& product, std::span<const double> paid) {
  std::vector<double> sums;
  const std::size_t payments = product.payments.size();
  for (const std::string& name : payment_names({&product, 1})) {
    double& sum = sums.emplace_back();
    for (std::size_t n = 0; n < paid.size(); ++n) {
      const Payment& source =
          n < payments ? product.payments[n] : product.events[n - payments].dates;
      if (source.name == name) sum += paid[n];
    }
  }
  return sums;
}

}  // namespace

Explanation explain_policy(const Study& study, const std::string& id, kernels::Settings settings,
                           std::uint64_t path, const std::vector<int>& blocks) {
  const int index = point_named(study, id);
  if (!blocks.empty()) settings.seed = kernels::own_seed(settings.seed, blocks[index]);
  const ModelPoint& point = study.portfolio[index];
  const Product& product = study.products[point.product];
  if (study.supplied && path > study.simulation.paths)
    refuse({"--path", 0, 0, {}},
           fmt::format("there are only {} supplied paths", study.simulation.paths));
  WatchedPolicy policy(study, index, false);
  if (path > 0) policy.runner.take_path(settings, path - 1, policy.projection.steps());
  refuse_if_faulty(policy, point, path);

  const Watches& watches = policy.program.watches;
  const PolicyToday today = policy_today(policy.projection, point);
  Explanation explanation{id, product.name,          path, columns_of(study, product, watches), {},
                          0,  policy.warnings.list()};
  policy.run([&](int block, double time, bool is_last) {
    if (block == Blocks::open) {
      for (std::size_t n = 0; n < today.paid.size(); ++n)
        policy[watches.paid[n]] = point.count * today.paid[n];
      policy[watches.present_value] = point.count * today.total();
      for (const auto& [slot, carried] : watches.own) policy[carried] = today.own[slot];
    }
    if (!is_last) return;
    const double accrual = watches.accrual.exists() ? policy[watches.accrual] : 1;
    std::vector<double>& row = explanation.rows.emplace_back(std::vector{
        time, point.age + time, point.duration + time, study.curve.discount(time) / accrual});
    for (const auto& [v, carried] : watches.variables)
      row.push_back(policy[carried] * (v < size_of(study.assets) ? accrual : 1));
    add_own_values(product, policy, row);
    for (const CarriedRegister lives : watches.lives) row.push_back(policy[lives] / point.count);
    for (const CarriedRegister paid : watches.paid) row.push_back(std::exchange(policy[paid], 0));
    append(row, paid_by_name(product, std::span(row).last(watches.paid.size())));
    explanation.value += row.emplace_back(std::exchange(policy[watches.present_value], 0));
  });
  return explanation;
}

void refuse_faulty_policy(const Study& study, int point, const std::optional<FaultyPaths>& paths) {
  const ModelPoint& model_point = study.portfolio[point];
  WatchedPolicy policy(study, point, paths && !only_values(paths->settings.pass));
  for (std::uint64_t path = paths ? paths->first : 0; paths && path < paths->end; ++path) {
    policy.runner.take_path(paths->settings, path, policy.projection.steps());
    refuse_if_faulty(policy, model_point, path + 1);
  }
  if (!paths) refuse_if_faulty(policy, model_point, 0);
  refuse(model_point.place,
         fmt::format(
             "the value of policy {} overflows on some paths; state amounts in larger units, or "
             "try --precision double",
             in_quotes(model_point.id)));
}

}  // namespace lifehedge::host
