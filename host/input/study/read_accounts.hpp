#pragma once

#include "host/input/study/names.hpp"
#include "host/io/fields.hpp"
#include "host/model/study.hpp"

// A product's accounts, variables and events.

namespace lifehedge::host {

/// Returns the names of a product's accounts and variables, and adds those that are new to the
/// study's `own_names`.
Names::Scope scope_of(const Value& product, const Names& names, Study& study);

/// Returns a product's `define`.
std::map<std::string, const Value*> definitions_of(const Value& product, const Names& names,
                                                   const Names::Scope& scope);

/// Reads the accounts and the variables. Their values today read columns, so `names` has no scope.
void read_accounts(const Fields& fields, Names& names, Study& study, Product& product);

/// Reads an event's `do`.
std::vector<Action> read_actions(const Value& list, Names& names, Study& study);

/// Refuses a product that lacks a name which an intensity reads, or whose accounts would depend on
/// when a life left the first state.
void check_accounts(const Study& study, const Product& product, const Place& place);

/// Drops the first values that are for policies not yet sold, if the book has none.
void settle_first_values(Study& study);

/// Warns of a weight or a charge that would change over a policy's term, if it were not fixed
/// today.
void warn_of_frozen_ages(Study& study);

/// Warns if a scenario gives a new spot to an asset that some account holds.
void warn_of_unmoved_accounts(const Study& changed, const Value& scenario, Study& study);

}  // namespace lifehedge::host
