#include "host/analytic/survival.hpp"

#include <fmt/core.h>
#include <map>

#include "host/model/intensities.hpp"

namespace lifehedge::host {

Survival::Survival(const Projection& projection, const Book::Cohort& cohort, const Scope& scope,
                   const Formula& intensity)
    : projection_(projection),
      scope_(scope),
      life_(cohort.model->life()),
      intensity_(intensity),
      transform_(projection, intensity, life_, scope.factors, cohort.horizon) {
  for (int t = 0; t < size_of(projection.study.transitions); ++t)
    intensities_.push_back(sum_of_intensities(projection.study, {t}));
}

void Survival::carry_back(AffineTerms& terms, double from, double to) const {
  if (terms.size() == 0 || transform_.carry_back(terms, from, to)) return;
  refuse(intensity_.place,
         fmt::format("survival under {} has no finite expectation; check its sign "
                     "and its factors' volatilities",
                     in_quotes(intensity_.text)));
}

std::vector<int> Survival::step_back(int step, const std::vector<PaymentNode>& nodes,
                                     AffineTerms& terms) const {
  const double start = projection_.dates[step];
  carry_back(terms, projection_.dates[step + 1], start);
  // The new terms must be evaluated at every moment, so they are solved apart from the many that
  // need not be.
  AffineTerms added(scope_.factors.size());
  std::map<std::pair<double, int>, int> known;
  std::vector<int> places;
  double time = projection_.dates[step + 1];
  for (const PaymentNode& node : nodes) {
    if (node.after_end) {
      places.push_back(-1);
      continue;
    }
    const auto [entry, is_new] = known.try_emplace({node.moment, node.transition}, added.size());
    places.push_back(terms.size() + entry->second);
    if (!is_new) continue;
    carry_back(added, time, node.moment);
    time = node.moment;
    added.add(node.transition < 0
                  ? AffineParts{1, {}}
                  : affine_parts(intensities_[node.transition], time, life_,
                                 projection_.central_path.at(time), scope_.factors));
  }
  carry_back(added, time, start);
  for (int term = 0; term < added.size(); ++term) terms.add(added, term);
  return places;
}

}  // namespace lifehedge::host
