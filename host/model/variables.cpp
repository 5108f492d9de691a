#include <bit>

#include "host/model/polynomial_model.hpp"
#include "host/model/study.hpp"

namespace lifehedge::host {

std::vector<int> members_of(Variables variables) {
  std::vector<int> members;
  for (; variables != 0; variables &= variables - 1) members.push_back(std::countr_zero(variables));
  return members;
}

Variables set_of(const std::vector<int>& members) {
  Variables set = 0;
  for (const int v : members) set |= only(v);
  return set;
}

Variables with_causes(const Study& study, Variables variables) {
  for (std::size_t m = 0; m < study.path_statistics.size(); ++m) {
    if ((variables & only(study.statistic_variable(m))) != 0)
      variables |= study.path_statistics[m].price.tree->uses.variables;
  }
  for (std::size_t i = 0; i < study.indices.size(); ++i) {
    if ((variables & only(study.index_variable(i))) != 0) {
      variables |= study.indices[i].intensity.tree->uses.variables;
    }
  }
  for (std::size_t round = 0; round < study.factors.size(); ++round) {
    for (std::size_t f = 0; f < study.factors.size(); ++f) {
      if ((variables & only(study.factor_variable(f))) != 0 && study.factors[f].speed != 0) {
        variables |= study.factors[f].level.tree->uses.variables;
      }
    }
  }
  return (variables | study.variances_of(variables)) & study.random;
}

Variables drivers_of(const Study& study, const Instrument& instrument) {
  if (instrument.type == Instrument::Type::asset)
    return with_causes(study, only(instrument.underlying));
  if (instrument.is_option())
    return with_causes(study, only(instrument.underlying) |
                                  (study.short_rate ? only(study.short_rate->variable + 1) : 0));
  return with_causes(study,
                     polynomial_paid(study, instrument).factors() * only(study.factor_variable(0)) |
                         instrument.index.intensity.tree->uses.variables);
}

Variables linked_to(const Study& study, Variables variables, bool by_instruments) {
  std::vector<Variables> ties;
  ties.reserve(study.correlations.size() + study.instruments.size());
  for (const Correlation& correlation : study.correlations)
    ties.push_back(only(correlation.first) | only(correlation.second));
  for (const Instrument& instrument : study.instruments)
    ties.push_back(by_instruments ? drivers_of(study, instrument) : 0);
  for (Variables before = 0; variables != before;) {
    before = variables;
    variables = with_causes(study, variables);
    for (const Variables tie : ties) variables |= (tie & variables) != 0 ? tie : 0;
  }
  return variables;
}

bool has_brownian_motion(const Study& study, int v) {
  if (v >= study.factor_variable(0)) return study.factor_of(v).volatility > 0;
  const Asset& asset = study.assets[v];
  return asset.jumps ? asset.jumps->diffusion > 0 : study.is_random(v);
}

Variables brownian_among(const Study& study, Variables variables) {
  Variables found = 0;
  for (const int v : members_of(variables & (only(study.index_variable(0)) - 1)))
    found |= has_brownian_motion(study, v) ? only(v) : 0;
  return found;
}

}  // namespace lifehedge::host
