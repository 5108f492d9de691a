#include "host/plan/learnt_book.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "host/base/in_parts.hpp"
#include "host/plan/policies/learn_network.hpp"
#include "host/plan/policies/policy_runner.hpp"

namespace lifehedge::host {
namespace {

/// A product's network learns from no more of its policies, and all of them from no more in all.
constexpr std::size_t most_for_product = 2'048;
constexpr std::size_t most_for_book = 8'192;

/// Returns a plan with a pool and a fit's program for each product that has policies.
kernels::Plan plan_learning(PolicyBook& book, Warnings& warnings) {
  const Study& study = book.projection().study;
  const int states = study.live_states;
  book.set_step_sums({.live_states = states, .life_sets = 1, .trials = states > 1 ? states : 0}, 1,
                     {});
  const PolicyPools by_product = pools_for_value(study, study.portfolio.size());
  auto& part = book.part();
  std::vector<int> programs;
  for (const std::vector<int>& all : by_product) {
    const int product = study.portfolio[all[0]].product;
    part.pools.push_back({.groups = {size_of(part.pools), 1}, .product = product});
    programs.push_back(book.add_program(product, fit_options(study)));
  }
  const std::size_t most =
      std::clamp<std::size_t>(most_for_book / by_product.size(), 128, most_for_product);
  for (const std::vector<int>& all : by_product) {
    std::vector<int> points(std::min(all.size(), most));
    for (std::size_t n = 0; n < points.size(); ++n) points[n] = all[n * all.size() / points.size()];
    part.groups.push_back({{size_of(part.policies), size_of(points)}});
    book.add(book.stage(points), warnings);
    for (kernels::Policy& policy : std::span(part.policies).last(points.size()))
      policy.fit = programs[part.groups.size() - 1];
  }
  return book.finish(0, 0, 0);
}

/// Runs every policy of the book to the start of its first step.
PolicyFigures figures_today(const PolicyBook& book, const kernels::Plan& plan,
                            const Progress& progress) {
  const Study& study = book.projection().study;
  using Kind = PolicyFeature::Kind;
  // Like features of different products add up to one figure.
  std::map<int, int> of_exposure;
  std::vector<std::vector<std::pair<int, int>>> figures_of(study.products.size());
  std::vector<int> programs(study.products.size());
  for (const kernels::PolicyPool& pool : plan.policies.pools) {
    programs[pool.product] =
        plan.policies.policies[plan.policies.groups[pool.groups.first].policies.first].fit;
    const std::vector<PolicyFeature>& features = book.features(pool.product).list();
    for (int m = 0; m < size_of(features); ++m) {
      if (features[m].kind == Kind::size || features[m].kind == Kind::reserve) {
        figures_of[pool.product].emplace_back(m, m == 0 ? 0 : 1);
      } else if (book.features(pool.product).is_money(m) && features[m].kind == Kind::exposure) {
        const int next = 2 + static_cast<int>(of_exposure.size());
        figures_of[pool.product].emplace_back(
            m, of_exposure.try_emplace(features[m].variable, next).first->second);
      }
    }
  }
  PolicyFigures today{2 + static_cast<int>(of_exposure.size()), {}};
  const kernels::PolicySums& sums = plan.policies.sums;
  const auto run = [&](int first, int end) {
    std::vector<int> points(end - first);
    std::iota(points.begin(), points.end(), first);
    const StagedPolicies staged = book.stage(points);
    PolicyRunner runner(plan);
    runner.take_central_path(book.projection(), book.market());
    runner.take_policies(staged.list);
    std::vector<float> figures(points.size() * today.each);
    for (std::size_t n = 0; n < points.size(); ++n) {
      const int product = study.portfolio[points[n]].product;
      std::fill(&runner.sum(sums.of_step(0)), &runner.sum(sums.of_step(1)), 0.0);
      runner.run_steps(programs[product], staged.list.policies[n], 1);
      runner.add_features(product, 1);
      for (int state = 0; state < study.live_states; ++state) {
        const double* features =
            &runner.sum(sums.of_step(0) + sums.step.first_feature(0) + state * sums.step.features);
        for (const auto& [m, figure] : figures_of[product])
          figures[n * today.each + figure] += static_cast<float>(features[m]);
      }
    }
    return figures;
  };
  in_parts(
      size_of(study.portfolio), run,
      [&](const std::vector<float>& figures) { append(today.figures, figures); }, progress);
  return today;
}

}  // namespace

LearntBook learn_book(const Projection& projection, bool learns, const Progress& progress) {
  const Study& study = projection.study;
  if (!learns && sample_size(study) == 0) return {};
  // The hedge's own plan gives the same warnings.
  Warnings unheard(study.warnings);
  PolicyBook book(projection, &study, unheard);
  kernels::Plan plan = plan_learning(book, unheard);
  // Supplied paths are too few to learn from, so the network learns on their lognormal model.
  for (kernels::Asset& asset : plan.market.assets) asset.supplied = -1;
  for (kernels::Factor& factor : plan.market.factors) factor.supplied = -1;
  LearntBook learnt;
  if (learns) learnt.networks = learn_networks(book, plan, progress);
  if (sample_size(study) == 0) return learnt;
  for (std::size_t p = 0; p < learnt.networks.size(); ++p)
    std::ranges::copy(learnt.networks[p],
                      plan.numbers.begin() + plan.policies.reserves[p].network.numbers);
  const auto& part = plan.policies;
  learnt.samples = draw_samples(
      study, figures_today(book, plan, progress),
      static_cast<double>(part.numbers.size() + part.stages.size()) / size_of(part.policies));
  return learnt;
}

}  // namespace lifehedge::host
