#include "host/plan/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/limits.hpp"
#include "host/plan/basis.hpp"
#include "host/plan/bonds.hpp"
#include "host/plan/dates.hpp"
#include "host/plan/end_of_life.hpp"
#include "host/plan/exposure.hpp"
#include "host/plan/guide.hpp"
#include "host/plan/hazards.hpp"
#include "host/plan/sections.hpp"
#include "kernels/totals.hpp"

namespace lifehedge::host {
namespace {

/// The chain's transitions, and every move that they or the end of a table allow within a step.
void add_chain(const Study& study, kernels::Plan& flat) {
  const int states = size_of(study.states);
  std::vector<unsigned> reach(states);
  for (const Transition& transition : study.transitions) {
    flat.transitions.push_back({transition.from, transition.to});
    reach[transition.from] |= 1U << static_cast<unsigned>(transition.to);
  }
  const std::vector<unsigned> direct = reach;
  for (int round = 0; round < states; ++round) {
    for (const Transition& transition : study.transitions)
      reach[transition.from] |= reach[transition.to];
  }
  const std::optional<TableEnd> end = table_end(study);
  for (int from = 0; from < study.transient_states; ++from) {
    if (end) reach[from] |= 1U << static_cast<unsigned>(end->destinations[from]);
    for (const int to : members_of(reach[from])) {
      if (to != from) flat.moves.push_back({from, to});
      flat.shape.reenters |= to < study.live_states || reach[from] != direct[from];
    }
  }
}

void add_shape(Builder& builder) {
  const Study& study = builder.study;
  kernels::Plan& flat = builder.flat;
  for (int k = 0; k < builder.steps(); ++k)
    flat.year_of_step.push_back(static_cast<int>(builder.grid[k]));
  flat.shape.steps = builder.steps();
  flat.shape.years = flat.year_of_step.back() + 1;
  flat.shape.drivers = study.index_variable(0);
  flat.shape.live_states = study.live_states;
  flat.shape.states = size_of(study.states);
  flat.shape.products = size_of(study.products);
  add_chain(study, flat);
  flat.rows.one = builder.add_rows(1);
  flat.rows.present = builder.add_rows(1);
  flat.rows.words = builder.add_rows(4);
  flat.rows.normals = builder.add_rows(flat.shape.drivers);
  flat.rows.temporary = builder.add_rows(2);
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

/// Adds all that is random apart from the lives, but only as much of it as the task needs.
Dynamics add_background(Builder& builder, Variables read, Task task) {
  const Study& study = builder.study;
  const Variables exposure = with_causes(study, read);
  const int asset_returns = builder.add_rows(size_of(study.assets));
  Variables simulated = exposure;
  for (const Instrument& instrument :
       task != Task::value ? study.instruments : std::vector<Instrument>()) {
    PricedInstrument& priced = builder.plan.instruments.emplace_back();
    if ((drivers_of(study, instrument) & exposure) == 0) continue;
    simulated |= drivers_of(study, instrument);
    if (instrument.type == Instrument::Type::asset) {
      priced.return_row = asset_returns + instrument.underlying;
      continue;
    }
    priced.return_row = builder.add_rows(1);
    // A bond needs only its index's factors, but the index itself counts its floored steps.
    const Index& index = study.indices[instrument.underlying];
    if (integrate_affine(builder, index.intensity, index.life, builder.steps()).can_be_negative) {
      simulated |= only(study.index_variable(instrument.underlying));
    }
  }
  Dynamics dynamics = add_dynamics(builder, simulated, asset_returns);
  for (std::size_t i = 0; i < builder.plan.instruments.size(); ++i) {
    const Instrument& instrument = study.instruments[i];
    PricedInstrument& priced = builder.plan.instruments[i];
    if (instrument.type == Instrument::Type::asset) {
      const Asset& asset = study.assets[instrument.underlying];
      priced.price = asset.spot;
      for (int k = 0; k < builder.steps(); ++k) {
        priced.variances.push_back(asset.volatility * asset.volatility *
                                   (builder.grid[k + 1] - builder.grid[k]));
      }
      continue;
    }
    const SurvivalTransform transform = survival_transform(builder, instrument);
    priced.price = bond_price(builder, instrument, transform);
    if (priced.return_row >= 0) add_bond(builder, instrument, transform, dynamics, priced);
  }
  return dynamics;
}

/// Works out what is known without paths: today's payments, and the values with nothing random.
void add_positions(Builder& builder, const Book& book, const std::vector<Timetable>& timetables) {
  Plan& plan = builder.plan;
  plan.positions.resize(builder.study.portfolio.size());
  std::vector<double> units_of_schedule(book.schedules.size());
  for (const Book::Contract& contract : book.contracts) {
    Position position{0, 0, 0.0, -1};
    for (const Book::Leg& leg : contract.legs) {
      const Book::Schedule& schedule = book.schedules[leg.schedule];
      const Timetable& timetable = timetables[leg.schedule];
      const auto today = [&](const Expression& part) {
        return part ? finite_value(*part, schedule.payment->amount, 0, contract.model->life(),
                                   builder.central(0))
                    : 1;
      };
      if (timetable.due_today) {
        position.today += leg.scale * today(schedule.amount.shape) * today(schedule.amount.random) /
                          std::max(schedule.payment->frequency, 1);
      }
      if (timetable.exact_flows.empty() && timetable.leg.end_step > 0) position.exact.reset();
      for (const YearlyFlow& flow : timetable.exact_flows) {
        if (position.exact) *position.exact += leg.scale * flow.present_value;
      }
      units_of_schedule[leg.schedule] += leg.scale * contract.units;
    }
    for (const Book::Holding& holding : contract.holdings) {
      position.units = holding.units * builder.study.portfolio[holding.point].count;
      plan.positions[holding.point] = position;
    }
  }
  if (!std::ranges::all_of(plan.positions, [](const Position& p) { return p.exact.has_value(); }))
    return;
  std::vector<YearlyFlow>& flows = plan.exact_flows.emplace(builder.flat.shape.years);
  for (std::size_t s = 0; s < timetables.size(); ++s) {
    for (std::size_t year = 0; year < timetables[s].exact_flows.size(); ++year) {
      flows[year].amount += units_of_schedule[s] * timetables[s].exact_flows[year].amount;
      flows[year].present_value +=
          units_of_schedule[s] * timetables[s].exact_flows[year].present_value;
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
        "round ages, as in 'columns: {{age: floor(age)}}', or lower steps_per_year",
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

void add_book(Builder& builder, const Book& book, const Dynamics& dynamics,
              const std::vector<Timetable>& timetables, Task task, const Progress& progress) {
  std::vector<PlannedContract> contracts;
  double largest = 0;
  builder.plan.largest_amount = &book.schedules[0].payment->amount;
  for (const Book::Contract& contract : book.contracts) {
    const PlannedContract& planned =
        contracts.emplace_back(add_legs(builder, book, contract, timetables));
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
    if (task == Task::value) continue;
    append(guides, choose_basis(builder, book, dynamics, features, pools[p], p));
    if (!place_sums(builder, builder.flat.pools[p], task)) return;
  }
  if (task == Task::check) return;
  builder.close_state();
  add_sections(builder, book, pools, contracts, task);
  for (int g = 0; g < size_of(guides); ++g) {
    if (progress) progress(static_cast<double>(g) / size_of(guides));
    add_guide_tables(builder, dynamics, guides[g], pools[guides[g].pool].cohort);
  }
  if (builder.flat.shape.pooled) {
    builder.warn({},
                 fmt::format("the book's {} different contracts share {} regressions, so holdings "
                             "follow the surviving share of each pool rather than who survives",
                             book.contracts.size(), pools.size()));
  }
}

void warn_of_oversights(Builder& builder, const Book& book) {
  const Study& study = builder.study;
  double needed = builder.grid.back();
  for (const Instrument& instrument : study.instruments)
    needed = std::max(needed, instrument.maturity);
  if (!study.curve.maturities.empty() &&
      needed > study.curve.maturities.back() + (study.curve.stepped ? 1 : date_tolerance)) {
    builder.warn(
        study.curve.place,
        fmt::format(
            "the curve ends at {:g} years and is needed to {:g}, so its last {} rate is carried on",
            study.curve.maturities.back(), needed, study.curve.stepped ? "spot" : "forward"));
  }
  for (const Book::Schedule& schedule : book.schedules) {
    const Payment& payment = *schedule.payment;
    if (payment.kind == Payment::Kind::at_time &&
        payment.time > schedule.model->term + date_tolerance) {
      builder.warn(payment.place,
                   "this falls after the term of some model points, which do not receive it");
    }
  }
}

}  // namespace

Plan make_plan(const Study& study, Task task, const std::function<void(double)>& progress) {
  Plan plan;
  plan.warnings = study.warnings;
  plan.dates = make_grid(study, plan.warnings);
  const Book book = sort_book(study);
  plan.cohorts = size_of(book.cohorts);
  plan.contracts = size_of(book.contracts);
  Builder builder(study, plan);
  warn_of_oversights(builder, book);
  add_shape(builder);
  const Variables read = read_by(study, book);
  const bool needs_paths = read != 0 || task != Task::value;
  const Dynamics dynamics = add_background(builder, read, task);
  std::vector<Timetable> timetables(book.schedules.size());
  for (int cohort = 0; cohort < plan.cohorts; ++cohort) {
    if (progress) progress(static_cast<double>(cohort) / plan.cohorts);
    add_cohort(builder, book, cohort, needs_paths, timetables);
  }
  add_positions(builder, book, timetables);
  if (needs_paths) add_book(builder, book, dynamics, timetables, task, progress);
  return plan;
}

}  // namespace lifehedge::host
