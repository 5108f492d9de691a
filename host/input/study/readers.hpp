#pragma once

#include "host/input/study/names.hpp"
#include "host/io/fields.hpp"
#include "host/model/study.hpp"

// The readers of a study's sections, in the order in which `read_study` calls them.

namespace lifehedge::host {

Simulation read_simulation(const Value& map);

/// Gives each model point its segments. `rows` are those of the records that they came from.
void read_segments(const Value& columns, const Records& records,
                   const std::vector<std::size_t>& rows, Study& study);

void read_strategies(const Value* map, Study& study);

void read_table(const Value& entry, Files& files, Names& names, Study& study);

Asset read_asset(const Value& entry, int variable, const Study& study, Files& files, Names& names);

void read_factors(const std::vector<Value>& entries, Names& names, Study& study);

/// Reads the benchmark, if the market has one, and these polynomial indices.
void read_polynomials(const Fields& market, const std::vector<Value>& indices, Names& names,
                      Study& study);

void read_correlations(const Value* list, Study& study);

/// Correlates each Heston variance with its asset, and through that asset alone with all else.
void correlate_variances(Study& study);
/// A bond fund moves against the short rate, and has that rate's correlations with the sign
/// changed.
void correlate_bond_funds(Study& study);

/// The market, tables, factors, indices and correlations.
void read_model(const Fields& root, Files& files, Names& names, Study& study);

/// Looks ahead at the products, to order the states.
void read_transitions(const Value& list, const Value& products, Names& names, Study& study);

void read_products(const Value& map, Names& names, Study& study);

/// Returns the row of each model point.
std::vector<std::size_t> read_portfolio(const Value& portfolio, const Records& records,
                                        Study& study);

void read_instruments(const Value* map, Study& study);

/// Checks the benchmark and the polynomial indices over all reachable states, finds automatic
/// decays, and puts the payments in the benchmark's units.
void settle_polynomials(Study& study);

/// Refuses correlations under which a bond has no closed-form price, or a drift has no pricing
/// measure.
void check_correlations(const Study& study);

/// Refuses anything that would reveal the hidden factor to the hedger.
void check_observable(const Study& study);

/// Brings the hidden factor's law up to today, from the deaths of past years.
void read_experience(const Value& map, Files& files, Study& study);

/// Checks drifts, jumps and local volatilities over the book's horizon, and fills in what follows
/// from them and from the instruments.
void settle_assets(Study& study);

/// Takes the lives that leave at once out of their model points.
void take_exits(Study& study);

/// Reads `horizon` and `key_rates`.
void read_risk_keys(const Fields& root, Study& study);

/// Refuses a state to which no transitions lead from the first or from where a model point starts.
void check_reached(const Study& study);

/// Refuses a life that a table in this formula does not cover.
void check_covered(const Life& life, const Formula& formula, const Place& place);

}  // namespace lifehedge::host
