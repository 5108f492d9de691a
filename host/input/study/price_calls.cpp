#include "host/input/study/price_calls.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/limits.hpp"
#include "host/io/fields.hpp"
#include "host/model/future_prices.hpp"

namespace lifehedge::host {
namespace {

const Expression& table_named(const StudyCall& call, const Place& place, const Study& study) {
  const auto found = std::ranges::find(study.tables, call.subject, &Table::name);
  if (found == study.tables.end())
    refuse(
        place,
        fmt::format("{} needs a table, and {} is none; {}", call.function, in_quotes(call.subject),
                    study.tables.empty() ? "add it to 'tables'"
                                         : suggestion(call.subject, names_of(study.tables))));
  return found->force;
}

/// Returns null if a formula, and not a table, gives the force.
Expression yearly_figure(const Expression& force) {
  if (force->op == Op::choose) {
    const Expression first = yearly_figure(force->operands[1]);
    const Expression second = yearly_figure(force->operands[2]);
    return first && second ? make_operation(Op::choose, {force->operands[0], first, second})
                           : nullptr;
  }
  if (!force->table) return nullptr;
  if (force->table->is_listed) return force;
  auto level = std::make_shared<AgeTable>(*force->table);
  level->is_uniform = false;
  const Expression survival = make_operation(
      Op::exp, {make_operation(Op::multiply, {make_number(-1), make_table(std::move(level))})});
  return make_operation(Op::subtract, {make_number(1), survival});
}

void check_bonds_priced(const StudyCall& call, const Place& place, const Study& study) {
  const char* instead = call.function == "bond" ? "" : ", or give the annuity a rate";
  if (study.benchmark)
    refuse(place,
           fmt::format("{} needs the prices of zero bonds on each path, and has none under a "
                       "benchmark; use market.rate{}",
                       call.function, instead));
  if (study.supplied && study.log_accrual)
    refuse(place, fmt::format("{} needs the prices of zero bonds, which supplied paths with random "
                              "discount factors do not give; read a column of the file{}",
                              call.function, instead));
}

}  // namespace

Expression price_call(const StudyCall& call, const Place& place, const Study& study,
                      std::vector<Expression>& reaches) {
  const Expression& argument = call.argument;
  if (argument && argument->uses.variables != 0)
    refuse(place, fmt::format("the {} may read only t, age, duration and columns",
                              call.function == "bond" ? "years of a bond" : "rate of an annuity"));
  const bool is_number = argument && argument->kind == Node::Kind::number;
  if (call.function == "bond") {
    check_bonds_priced(call, place, study);
    if (is_number && !(argument->number >= 0 && argument->number <= limits::years))
      refuse(place, fmt::format("a bond must have from 0 to {} years to run, and not {}",
                                limits::years, argument->number));
    reaches.push_back(argument);
    return zero_bond_price(study, argument);
  }
  const Expression& force = table_named(call, place, study);
  if (call.function == "probability") {
    if (Expression figure = yearly_figure(force)) return figure;
    refuse(place,
           fmt::format("table {} is a formula, and has no yearly figures; use its name alone",
                       in_quotes(call.subject)));
  }
  if (force->uses.variables != 0)
    refuse(place,
           fmt::format("an annuity needs mortality that is known today, and table {} reads a "
                       "factor or a price",
                       in_quotes(call.subject)));
  if (is_number && !(argument->number > -0.5 && argument->number < 1))
    refuse(place, fmt::format("an annuity's rate of {:g} is {:g}% a year; write 5% as 0.05",
                              argument->number, 100 * argument->number));
  if (!argument) {
    check_bonds_priced(call, place, study);
    // Payments after this age count for little.
    reaches.push_back(
        make_operation(Op::subtract, {make_number(100), make_symbol(Node::Kind::age)}));
  }
  return annuity_price(study, force, argument);
}

void settle_curve_reach(const std::vector<Expression>& reaches, Study& study) {
  for (const Asset& asset : study.assets)
    study.curve_reach = std::max(study.curve_reach, asset.bond_duration);
  for (const Expression& years : reaches) {
    for (const ModelPoint& point : study.portfolio) {
      const double reach = point.term + evaluate(*years, point.term, point.life(), {});
      if (reach <= 2 * limits::years) study.curve_reach = std::max(study.curve_reach, reach);
    }
  }
}

}  // namespace lifehedge::host
