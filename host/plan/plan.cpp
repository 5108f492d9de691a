#include "host/plan/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/limits.hpp"
#include "host/plan/background.hpp"
#include "host/plan/basis.hpp"
#include "host/plan/bridge.hpp"
#include "host/plan/dates.hpp"
#include "host/plan/dues.hpp"
#include "host/plan/end_of_life.hpp"
#include "host/plan/exposure.hpp"
#include "host/plan/filter.hpp"
#include "host/plan/guide.hpp"
#include "host/plan/oversights.hpp"
#include "host/plan/own_lives.hpp"
#include "host/plan/rivals.hpp"
#include "host/plan/sections.hpp"
#include "host/plan/traders.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::host {
namespace {

/// For each state, the first transition of a shortest way there from `from`; -1 if there is none.
std::vector<int> first_transitions(const Study& study, int from) {
  std::vector<int> first(study.states.size(), -1);
  std::vector<int> queue{from};
  for (std::size_t n = 0; n < queue.size(); ++n) {
    for (int t = 0; t < size_of(study.transitions); ++t) {
      const Transition& transition = study.transitions[t];
      if (transition.from != queue[n] || transition.to == from || first[transition.to] >= 0)
        continue;
      first[transition.to] = n == 0 ? t : first[queue[n]];
      queue.push_back(transition.to);
    }
  }
  return first;
}

/// The chain's transitions, and every move that they or the end of a table allow within a step.
void add_chain(const Study& study, Task task, kernels::Plan& flat) {
  kernels::Shape& shape = flat.shape;
  shape.live_states = study.live_states;
  shape.states = size_of(study.states);
  shape.counted_states = study.has_random_intensity() ? shape.states : 0;
  shape.reserved_states = task != Task::value && study.live_states > 1 ? study.live_states : 0;
  for (const Transition& transition : study.transitions) {
    flat.transitions.push_back({transition.from, transition.to, size_of(flat.transitions)});
    shape.reenters |= transition.to < study.live_states;
  }
  const std::optional<TableEnd> end = table_end(study);
  for (int from = 0; from < study.transient_states; ++from) {
    std::vector<int> first = first_transitions(study, from);
    if (end && first[end->destinations[from]] < 0) {
      first[end->destinations[from]] = std::ranges::max(first);
      shape.reenters = true;
    }
    for (int to = 0; to < shape.states; ++to) {
      if (first[to] >= 0) flat.moves.push_back({from, to, first[to]});
    }
  }
}

/// The random variables that the book's expressions read.
Variables read_by(const Study& study, const Book& book) {
  Variables read = 0;
  for (const Transition& transition : study.transitions)
    read |= transition.intensity.tree->uses.variables;
  for (const Book::Schedule& schedule : book.schedules)
    read |= schedule.payment->amount.tree->uses.variables;
  return read & study.random;
}

/// Works out what is known without paths: today's payments, and the values with nothing random.
void add_positions(Builder& builder, const Book& book, const std::vector<Timetable>& timetables) {
  Plan& plan = builder.plan;
  plan.positions.resize(builder.study.portfolio.size());
  for (const Book::Contract& contract : book.contracts) {
    Position position{0, 0, 0.0, -1};
    for (const Book::Leg& leg : contract.legs) {
      const Timetable& timetable = timetables[leg.schedule];
      if (timetable.due_today) position.today += paid_today(builder, book, contract, leg);
      if (timetable.exact_flows.empty() && timetable.leg.end_step > 0) position.exact.reset();
      for (const YearlyFlow& flow : timetable.exact_flows) {
        if (position.exact) *position.exact += leg.scale * flow.present_value;
      }
    }
    place_holdings(builder.study, contract, position, plan);
  }
  if (!std::ranges::all_of(plan.positions, [](const Position& p) { return p.exact.has_value(); }))
    return;
  std::vector<YearlyFlow>& flows = plan.exact_flows.emplace(builder.flat.shape.years);
  for (std::size_t s = 0; s < timetables.size(); ++s) {
    for (std::size_t year = 0; year < timetables[s].exact_flows.size(); ++year) {
      flows[year].amount += book.schedules[s].units * timetables[s].exact_flows[year].amount;
      flows[year].present_value +=
          book.schedules[s].units * timetables[s].exact_flows[year].present_value;
    }
  }
}

/// Returns false, for a check, where a hedge would be refused but a valuation would not.
bool place_sums(Builder& builder, kernels::Pool& pool, Task task) {
  kernels::Shape& shape = builder.flat.shape;
  const std::size_t size = static_cast<std::size_t>(regression_layout(shape, pool).size()) *
                           pool.steps * shape.live_states;
  if (shape.regression_sums + size > limits::regression_sums) {
    const Place place{builder.study.file, 0, 0, "portfolio"};
    const std::string message = fmt::format(
        "hedging these {} cohorts over {} steps takes more than the limit of {} sums; "
        "round ages, as 'round_to: year' does for a file, or lower steps_per_year",
        builder.plan.cohorts, shape.steps, limits::regression_sums);
    if (task == Task::hedge) refuse(place, message);
    builder.warn(place, message);
    return false;
  }
  pool.sums = shape.regression_sums;
  shape.regression_sums += static_cast<int>(size);
  return true;
}

using Progress = std::function<void(double)>;

/// Cohorts or guides that are worked out in parallel, between reports of progress.
constexpr int together = 64;

void add_book(Builder& builder, const Book& book, const Dynamics& dynamics,
              const std::vector<Timetable>& timetables, Task task, const Progress& progress) {
  std::vector<PlannedContract> contracts;
  double largest = 0;
  builder.plan.largest_amount = &book.schedules[0].payment->amount;
  const std::vector<PlannedFamily> families = find_families(builder, book, timetables, task);
  std::vector<const PlannedFamily*> family_of(book.contracts.size());
  for (const PlannedFamily& family : families) {
    for (const int c : family.contracts) family_of[c] = &family;
  }
  for (const Book::Contract& contract : book.contracts) {
    const PlannedContract& planned = contracts.emplace_back(
        add_legs(builder, book, contract, timetables, family_of[contracts.size()]));
    builder.plan.gross_value += contract.units * planned.gross;
    if (contract.units * planned.largest_leg > largest) {
      largest = contract.units * planned.largest_leg;
      builder.plan.largest_amount = planned.largest_amount;
    }
  }
  const std::vector<PlannedPool> pools = make_pools(book, task);
  SharedFeatures features(builder, dynamics);
  std::vector<GuideSpec> guides;
  for (int p = 0; p < size_of(pools); ++p) {
    add_pool(builder, book, pools[p], contracts, task);
    if (builder.study.has_trader(Trader::Type::closed_form))
      builder.plan.pools.push_back(pools[p].contracts);
    if (task == Task::value) continue;
    append(guides, choose_basis(builder, book, dynamics, features, pools[p], p));
    if (!place_sums(builder, builder.flat.pools[p], task)) return;
  }
  if (task == Task::check) return;
  kernels::Shape& shape = builder.flat.shape;
  if (task == Task::hedge && !shape.pooled && builder.study.transitions.size() > 1 &&
      !builder.study.has_own_lives())
    shape.risk_parts = size_of(builder.study.transitions);
  builder.close_state();
  const int hidden = builder.study.hidden;
  shape.hidden = task == Task::hedge && hidden >= 0 && builder.variable_rows[hidden] >= 0;
  if (shape.hidden) add_filter(builder);
  if (task == Task::hedge) {
    add_rivals(builder);
    add_traders(builder);
  }
  if (task == Task::value && builder.study.simulation.may_take_sobol()) add_bridge(builder);
  add_sections(builder, book, pools, contracts, task);
  if (task == Task::hedge) add_own_lives(builder);

  if (&builder.believed != &builder.study) guides.clear();
  for (int g = 0; g < size_of(guides); g += together) {
    if (progress) progress(static_cast<double>(g) / size_of(guides));
    add_guide_tables(builder, dynamics,
                     std::span(guides).subspan(g, std::min(together, size_of(guides) - g)), pools);
  }
  if (shape.pooled) {
    builder.warn(
        {},
        fmt::format(
            "the book's {} different contracts share {} regressions, so holdings "
            "follow the surviving share of each pool rather than who survives{}",
            book.contracts.size(), pools.size(),
            builder.study.transitions.size() > 1 ? ", and risk is not split by transition" : ""));
  }
}

}  // namespace

Plan make_plan(const Study& study, Task task, const std::function<void(double)>& progress,
               const Study* believed) {
  Plan plan;
  plan.warnings = study.warnings;
  plan.dates = make_grid(study, plan.warnings);
  const Book book = sort_book(study);
  plan.cohorts = size_of(book.cohorts);
  plan.contracts = size_of(book.contracts);
  Builder builder(study, plan, believed);
  warn_of_oversights(builder, book);
  plan.flat.shape.products = size_of(study.products);
  plan.flat.shape.segments = size_of(study.segments);
  add_chain(study, task, plan.flat);
  const Variables read = read_by(study, book);
  const bool needs_paths = read != 0 || task != Task::value;
  const Dynamics dynamics = add_background(builder, read, task);
  add_hedge_market(builder);
  std::vector<Timetable> timetables(book.schedules.size());
  for (int cohort = 0; cohort < plan.cohorts; cohort += together) {
    if (progress) progress(static_cast<double>(cohort) / plan.cohorts);
    add_cohorts(builder, book, {cohort, std::min(together, plan.cohorts - cohort)}, needs_paths,
                timetables);
  }
  add_positions(builder, book, timetables);
  if (needs_paths) add_book(builder, book, dynamics, timetables, task, progress);
  plan.variable_rows = builder.variable_rows;
  return plan;
}

}  // namespace lifehedge::host
