#include "host/analytic/survival.hpp"

#include <fmt/core.h>
#include <map>

namespace lifehedge::host {

Survival::Survival(const Builder& builder, const Book::Cohort& cohort, const Scope& scope,
                   const Formula& intensity)
    : builder_(builder),
      scope_(scope),
      life_(cohort.model->life()),
      intensity_(intensity),
      transform_(builder, intensity, life_, scope.factors, cohort.horizon) {
  for (int t = 0; t < size_of(builder.study.transitions); ++t)
    intensities_.push_back(sum_of_intensities(builder.study, {t}));
}

void Survival::carry_back(AffineTerms& terms, double from, double to) const {
  if (terms.size() == 0 || transform_.carry_back(terms, from, to)) return;
  refuse(intensity_.place,
         fmt::format("survival under {} has no finite expectation; check its sign "
                     "and its factors' volatilities",
                     in_quotes(intensity_.text)));
}

std::vector<int> Survival::step_back(int step, const std::vector<Atom>& atoms,
                                     AffineTerms& terms) const {
  const double start = builder_.grid[step];
  carry_back(terms, builder_.grid[step + 1], start);
  // The new terms stop at every moment, so they travel apart from the many that need not.
  AffineTerms added(scope_.factors.size());
  std::map<std::pair<double, int>, int> known;
  std::vector<int> places;
  double time = builder_.grid[step + 1];
  for (const Atom& atom : atoms) {
    if (atom.after_end) {
      places.push_back(-1);
      continue;
    }
    const auto [entry, is_new] = known.try_emplace({atom.moment, atom.transition}, added.size());
    places.push_back(terms.size() + entry->second);
    if (!is_new) continue;
    carry_back(added, time, atom.moment);
    time = atom.moment;
    added.add(atom.transition < 0 ? AffineParts{1, {}}
                                  : affine_parts(intensities_[atom.transition], time, life_,
                                                 builder_.centre.at(time), scope_.factors));
  }
  carry_back(added, time, start);
  for (int term = 0; term < added.size(); ++term) terms.add(added, term);
  return places;
}

}  // namespace lifehedge::host
