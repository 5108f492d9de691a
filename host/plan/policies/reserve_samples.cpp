#include "host/plan/policies/reserve_samples.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <random>

#include "host/base/parallel.hpp"
#include "host/plan/policies/policy_runner.hpp"

namespace lifehedge::host {
namespace {

using kernels::SampleLayout;

/// A product's policies, with the running sum of their sizes today.
struct PoliciesBySize {
  std::vector<const kernels::Policy*> policies;
  std::vector<double> sizes;

  const kernels::Policy& at(double share) const {
    return *policies[std::ranges::lower_bound(sizes, share * sizes.back()) - sizes.begin()];
  }
};

/// Reads a policy's steps from what its fit's program has left in a runner.
class StepReader {
 public:
  StepReader(const PolicyBook& book, const kernels::Plan& plan, int product)
      : runner(plan),
        book_(book),
        features_(book.features(product)),
        part_(plan.policies),
        sums_(plan.policies.sums),
        reserve_(plan.policies.reserves[product]),
        layout_{reserve_.network, sums_.step.live_states} {
    const std::map<int, int> opening = book.opening_numbers(product);
    for (const Account& account : book.projection().study.products[product].accounts)
      accounts_.push_back(opening.at(account.slot));
  }

  PolicyRunner runner;

  void run(const kernels::Policy& policy, int steps) {
    std::fill(&runner.sum(sums_.of_step(0)), &runner.sum(sums_.of_step(steps + 1)), 0.0);
    std::fill(&runner.sum(sums_.of_description(0)), &runner.sum(sums_.of_description(steps + 1)),
              0.0);
    runner.run_steps(policy.fit, policy, steps);
    lives_ = 0;
    for (int state = 0; state < layout_.states; ++state) lives_ += weight(0, 0, state);
    size_ = cell(0, 0);
  }

  /// Returns the policy with each account up to a fifth larger or smaller today. Otherwise a quiet
  /// fund's account would serve to tell policies apart, and the reserve's slope in it be arbitrary.
  kernels::Policy with_other_accounts(const kernels::Policy& policy, std::mt19937_64& random) {
    const auto first = part_.numbers.begin();
    numbers_.assign(first + policy.numbers, &policy == &part_.policies.back()
                                                ? part_.numbers.end()
                                                : first + (&policy + 1)->numbers);
    for (const int position : accounts_)
      numbers_[position] *= 0.8 + 0.4 * std::ldexp(static_cast<double>(random()), -64);
    runner.take_numbers(numbers_);
    kernels::Policy changed = policy;
    changed.numbers = 0;
    return changed;
  }

  double size_today() const { return lives_ * size_; }

  double cost(int steps) {
    double paid = 0;
    for (int k = 0; k < steps; ++k)
      paid += runner.sum(sums_.of_step(k) + kernels::StepSums::paid(kernels::StepSums::expected));
    return paid / size_today();
  }

  void read(int k, std::span<double> sample) {
    std::ranges::fill(sample, 0.0);
    for (int n = 0; n < layout_.network.inputs; ++n)
      sample[SampleLayout::input(n)] = cell(k, reserve_.input(n));
    for (int n = 0; n < layout_.network.amounts; ++n)
      sample[layout_.amount(n)] = cell(k, reserve_.amount(n)) / size_;
    for (const kernels::Loading& loading : features_.loadings()) {
      if (loading.output == 0) continue;
      sample[layout_.gain(loading.output)] +=
          (loading.share < 0 ? 1 : cell(k, reserve_.share(loading.share))) *
          gain_of(features_.list()[loading.feature], k);
    }
    // With one live state, the expected lives are their own trial.
    const kernels::StepSums& step = sums_.step;
    const bool is_only = layout_.states == 1;
    for (int state = 0; state < layout_.states; ++state) {
      const double lives = weight(k, 0, state);
      if (!(lives > 1e-12 * lives_)) continue;
      sample[layout_.weight(state)] = lives / lives_;
      sample[layout_.paid(state)] =
          runner.sum(sums_.of_step(k) + (is_only ? 0 : step.trial_paid(state))) / (lives * size_);
      for (int to = 0; to < layout_.states; ++to)
        sample[layout_.reaching(state, to)] =
            weight(k + 1, is_only ? 0 : step.life_sets + state, to) / lives;
    }
  }

 private:
  double weight(int k, int set, int state) {
    return runner.sum(sums_.of_description(k) + sums_.step.weight(set, state));
  }
  double cell(int k, int n) {
    return runner.sum(sums_.of_description(k) + sums_.step.first_cell(0) + n);
  }

  /// An asset's return, the gain on an option's lot less its delta's, or a factor's innovation.
  double gain_of(const PolicyFeature& feature, int k) {
    const PolicyMarket& market = book_.market();
    const Projection& projection = book_.projection();
    const int v = feature.variable;
    if (feature.option >= 0) {
      const OptionColumns& option = market.of_option.at(feature.option);
      const double hedged =
          option.hedge < 0 ? 0
                           : runner.column(k, option.lot_delta) * runner.column(k, option.hedge);
      return runner.column(k, option.lot) * runner.column(k, option.returns) - hedged;
    }
    if (v < size_of(projection.study.assets)) return runner.column(k, market.of_return[v]);
    const auto deviation = [&](int date, int u) {
      return runner.column(date, market.of_variable[u]) - projection.central(date)[u];
    };
    const int variables = projection.study.variables();
    double innovation = deviation(k + 1, v);
    for (int u = size_of(projection.study.assets); u < projection.study.index_variable(0); ++u) {
      if (market.of_variable[u] >= 0)
        innovation -= market.plan.dynamics.carry[k][v * variables + u] * deviation(k, u);
    }
    return innovation;
  }

  const PolicyBook& book_;
  const PolicyFeatures& features_;
  const kernels::PolicyPart<kernels::Vector>& part_;
  const kernels::PolicySums& sums_;
  kernels::LearntReserve reserve_;
  SampleLayout layout_;
  std::vector<int> accounts_;  ///< Where their opening values are among a policy's numbers.
  std::vector<double> numbers_;
  double lives_ = 0;
  double size_ = 0;  ///< Of one life.
};

PoliciesBySize policies_by_size(const PolicyBook& book, const kernels::Plan& plan, int product) {
  const auto& part = plan.policies;
  StepReader reader(book, plan, product);
  reader.runner.take_central_path(book.projection(), book.market());
  PoliciesBySize found;
  double total = 0;
  for (const kernels::PolicyPool& pool : part.pools) {
    if (pool.product != product) continue;
    for (const kernels::PolicyGroup& group : kernels::span_of(part.groups)[pool.groups]) {
      for (const kernels::Policy& policy : kernels::span_of(part.policies)[group.policies]) {
        reader.run(policy, 1);
        if (!(reader.size_today() > 0)) continue;
        found.policies.push_back(&policy);
        found.sizes.push_back(total += reader.size_today());
      }
    }
  }
  return found;
}

/// The fractions of the golden ratio's multiples, which are spread evenly from any start.
double evenly_spread(std::uint64_t n) {
  return std::fmod(0.5 + static_cast<double>(n) * (std::numbers::phi - 1), 1.0);
}

}  // namespace

ReserveSamples sample_steps(const PolicyBook& book, const kernels::Plan& plan, int product,
                            int steps) {
  ReserveSamples samples{{plan.policies.reserves[product].network, plan.shape.live_states}, 0, {}};
  const PoliciesBySize policies = policies_by_size(book, plan, product);
  if (policies.policies.empty()) return samples;
  samples.steps = steps;
  const int cells = samples.layout.cells();
  resize_mapped(samples.cells, static_cast<std::size_t>(steps) * cells * SampleLayout::histories);
  const kernels::Settings settings{kernels::Pass::fit, book.projection().study.simulation.seed,
                                   learning_stream};
  std::array<double, SampleLayout::histories> squares{};
  const auto fill = [&](int history) {
    StepReader reader(book, plan, product);
    std::vector<double> sample(cells);
    double runs = 0;
    std::mt19937_64 random(settings.seed + history);
    std::uint64_t path = static_cast<std::uint64_t>(history) * steps;
    for (int step = 0; step < steps; ++path) {
      const kernels::Policy& policy = policies.at(evenly_spread(path));
      reader.runner.take_path(settings, path, policy.steps);
      reader.run(reader.with_other_accounts(policy, random), policy.steps);
      squares.at(history) +=
          (std::pow(reader.cost(policy.steps), 2) - squares.at(history)) / ++runs;
      // The histories begin at different dates, so that any window of them sees all dates.
      const int first = step == 0 ? history * policy.steps / SampleLayout::histories : 0;
      for (int k = first; k < policy.steps && step < steps; ++k, ++step) {
        reader.read(k, sample);
        for (int n = 0; n < cells; ++n)
          samples.of(step, n)[history] = static_cast<float>(sample[n]);
      }
    }
  };
  tbb::parallel_for(0, SampleLayout::histories, fill);
  for (const double square : squares) samples.typical_cost += square / SampleLayout::histories;
  samples.typical_cost = std::sqrt(samples.typical_cost);
  return samples;
}

}  // namespace lifehedge::host
