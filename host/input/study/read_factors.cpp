#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "host/base/limits.hpp"
#include "host/expression/analyse.hpp"
#include "host/input/study/readers.hpp"

namespace lifehedge::host {
namespace {

using kernels::Process;

void read_diffusion(const Fields& fields, Names& names, const Study& study, Factor& factor) {
  const bool bounded = factor.process == Process::jacobi;
  const double most = bounded ? 1 : limits::number;
  factor.initial =
      number_between(fields["initial"], factor.process == Process::square_root ? 0 : -most, most);
  factor.speed = factor.drift
                     ? 1
                     : number_between(fields["speed"], bounded ? 0 : -limits::speed, limits::speed);
  factor.volatility = number_between(fields["volatility"], 0, limits::number);
  factor.level = names.parse(fields[factor.drift ? "drift" : "level"]);
  const Uses& uses = factor.level.tree->uses;
  if (uses.age || uses.duration || uses.columns ||
      (uses.variables & ~study.factor_variables()) != 0) {
    refuse(
        factor.level.place,
        fmt::format(
            "a {} may depend only on t and on factors, since all lives share it; write an age as "
            "60 + t, or multiply the factor by a table in the intensity",
            factor.drift ? "drift" : "level"));
  }
  if (!is_affine(*factor.level.tree, study.factor_variables())) {
    refuse(factor.level.place,
           fmt::format("{} must be linear in the factors", in_quotes(factor.level.text)));
  }
}

const std::vector<Value>& one_for_each_value(const Value& list, std::size_t count,
                                             std::string_view what) {
  const std::vector<Value>& items = items_of(list);
  if (items.size() != count) {
    refuse(list.place, fmt::format("expected one {} for each of the {} values, but found {}", what,
                                   count, items.size()));
  }
  return items;
}

/// The diagonal may be left at 0, or be written as a generator's is.
void read_switching(const Value& matrix, Regimes& regimes) {
  const std::size_t count = regimes.values.size();
  const std::vector<Value>& rows = one_for_each_value(matrix, count, "row");
  for (std::size_t from = 0; from < count; ++from) {
    const std::vector<Value>& row = one_for_each_value(rows[from], count, "rate");
    double leaving = 0;
    for (std::size_t to = 0; to < count; ++to) {
      if (to == from) continue;
      if (number_of(row[to]) < 0)
        refuse(row[to].place,
               fmt::format("a rate of switching cannot be negative, but is {}", row[to].text));
      leaving += regimes.generator[from * count + to] = number_between(row[to], 0, limits::speed);
    }
    regimes.generator[from * count + from] = -leaving;
    const double own = number_of(row[from]);
    if (own != 0 && std::abs(own + leaving) > 1e-6 * leaving) {
      refuse(row[from].place, fmt::format("a regime's rate to itself must be 0, or minus the sum "
                                          "of its other rates, {:g}, but is {}; "
                                          "these are rates a year, not probabilities",
                                          leaving, own));
    }
  }
}

void read_regimes(const Fields& fields, Factor& factor) {
  Regimes& regimes = factor.regimes;
  for (const Value& value : items_of(fields["values"]))
    regimes.values.push_back(number_between(value, -limits::number, limits::number));
  const std::size_t count = regimes.values.size();
  if (count > limits::regimes)
    refuse(fields["values"].place,
           fmt::format("there are more than the limit of {} regimes", limits::regimes));
  for (const Value& probability : one_for_each_value(fields["prior"], count, "probability"))
    regimes.probabilities.push_back(number_between(probability, 0, 1));
  const double total =
      std::accumulate(regimes.probabilities.begin(), regimes.probabilities.end(), 0.0);
  if (std::abs(total - 1) > 1e-5)
    refuse(fields["prior"].place,
           fmt::format("the prior's probabilities must sum to 1, but sum to {:g}", total));
  for (double& probability : regimes.probabilities) probability /= total;
  regimes.generator.resize(count * count);
  if (const Value* rates = fields.find("rates")) read_switching(*rates, regimes);
  factor.initial = regimes.mean(regimes.probabilities);
  factor.level = {make_number(0), "0", factor.place};
}

void read_random_walk(const Value& entry, int variable, Names& names, const Study& study,
                      Factor& factor) {
  const Fields fields(entry, {"process", "observed", "initial", "drift", "volatility"});
  factor.drift = text_of(fields["drift"]);
  read_diffusion(fields, names, study, factor);
  factor.level.tree =
      make_operation(Op::add, {make_symbol(Node::Kind::variable, variable), factor.level.tree});
}

Factor read_factor(const Value& entry, int variable, Names& names, const Study& study) {
  constexpr std::array processes{Process::square_root, Process::gaussian, Process::jacobi,
                                 Process::regime, Process::gaussian};
  Factor factor;
  factor.name = entry.name;
  factor.place = entry.place;
  const Fields all(entry, {"process", "observed", "initial", "speed", "level", "volatility",
                           "drift", "values", "prior", "rates"});
  factor.process = processes.at(
      choice_of(all["process"], {"cir", "ou", "jacobi", "regime", "random_walk"}, "process"));
  if (factor.is_regime()) {
    read_regimes(Fields(entry, {"process", "observed", "values", "prior", "rates"}), factor);
  } else if (all["process"].text == "random_walk") {
    read_random_walk(entry, variable, names, study, factor);
  } else {
    read_diffusion(
        Fields(entry, {"process", "observed", "initial", "speed", "level", "volatility"}), names,
        study, factor);
  }
  if (const Value* observed = all.find("observed")) factor.observed = truth_of(*observed);
  if (!factor.observed && factor.process == Process::jacobi)
    refuse(entry.place, "a Jacobi factor cannot be hidden; use process: cir, ou or regime");
  return factor;
}

}  // namespace

void read_factors(const std::vector<Value>& entries, Names& names, Study& study) {
  for (std::size_t f = 0; f < entries.size(); ++f) {
    study.factors[f] = read_factor(entries[f], study.factor_variable(f), names, study);
    if (study.factors[f].observed) continue;
    if (study.hidden >= 0) {
      refuse(entries[f].place, fmt::format("only one factor can be hidden, and {} is already",
                                           in_quotes(study.factor_of(study.hidden).name)));
    }
    study.hidden = study.factor_variable(f);
  }
}

void check_observable(const Study& study) {
  const auto check = [&](const Formula& formula, const Place& place, std::string_view what) {
    if ((formula.tree->uses.variables & study.hidden_variables()) == 0) return;
    refuse(place, fmt::format("{} would reveal the hidden factor {}, on which only intensities of "
                              "transitions may depend; "
                              "make it observed, or use another",
                              what, in_quotes(study.factor_of(study.hidden).name)));
  };
  for (const Instrument& instrument : study.instruments) {
    check(instrument.index.intensity, instrument.place, "this instrument's price");
  }
  for (const Product& product : study.products) {
    for (const Formula* formula : product.formulas())
      check(*formula, formula->place, "this payment");
  }
  for (const Index& index : study.indices)
    check(index.intensity, index.intensity.place, "this index");
  for (const Factor& factor : study.factors) {
    if (factor.observed) check(factor.level, factor.level.place, "this observed factor's level");
  }
}

}  // namespace lifehedge::host
