#include "host/results/attribution.hpp"

#include <cmath>

#include "host/results/distribution.hpp"
#include "host/results/sample_noise.hpp"

namespace lifehedge::host {
namespace {

using kernels::ComparisonOutputs;

struct ComparisonRisk {
  Statistic residual;
  Statistic excess;  ///< Its residual risk less the hedge's.
};

/// The costs are centred so near their means that a variance has the error of a mean square.
ComparisonRisk risk_of_comparison(const Plan& plan, const Replayed& replayed, int comparison,
                                  double own) {
  const auto mean = [&](int figure) {
    return mean_output(plan, replayed.replay,
                       kernels::Outputs{plan.flat.shape}.comparison(comparison, figure));
  };
  const Statistic cost = mean(ComparisonOutputs::cost);
  const Statistic square = mean(ComparisonOutputs::square);
  const double variance = std::max(square.estimate - cost.estimate * cost.estimate, 0.0) +
                          cost.std_error * cost.std_error -
                          sample_noise(plan, replayed.replay).estimate;
  const double gap_error = mean(ComparisonOutputs::gap).std_error;
  return {{variance, square.std_error}, {gap_error > 0 ? variance - own : 0, gap_error}};
}

/// Returns each source's share of the systematic risk, and last the share of their interaction.
std::vector<Statistic> shares_of(const Plan& plan, const std::optional<Simulated>& pass) {
  if (!pass) return {{1, 0}, {0, 0}};
  const kernels::Outputs outputs{plan.flat.shape};
  const auto mean = [&](int output) { return mean_output(plan, *pass, output); };
  const Statistic whole = mean(outputs.source(0));
  std::vector<Statistic> shares(plan.sources.size() + 1);
  if (whole.estimate == 0) shares.back().estimate = 1;
  for (int n = 1; whole.estimate > 0 && n <= std::ssize(shares); ++n) {
    // The errors of two means and of their difference give that of any combination.
    const Statistic part = mean(outputs.source(n));
    const double share = part.estimate / whole.estimate;
    const double variance =
        (1 - share) * (std::pow(part.std_error, 2) - share * std::pow(whole.std_error, 2)) +
        share * std::pow(mean(outputs.source_gap(n)).std_error, 2);
    shares[n - 1] = {share, std::sqrt(std::max(variance, 0.0)) / whole.estimate};
  }
  return shares;
}

RiskSources sources_of(const Study& study, const Plan& plan, const Replayed& replayed,
                       const Risk& risk) {
  RiskSources sources;
  sources.lives = risk.residual;
  const double parts = risk.systematic.estimate + risk.unsystematic.estimate;
  if (plan.sources.empty() || parts == 0) return sources;
  // The two parts' sample covariance is not quite zero. It is spread over them, so that they add
  // up.
  const double scale = risk.residual.estimate / parts;
  const double scale_error =
      2 *
      std::sqrt(risk.systematic.estimate * risk.unsystematic.estimate / replayed.replay.paths()) /
      parts;
  const auto scaled = [&](const Statistic& part) {
    return Statistic{scale * part.estimate,
                     std::hypot(part.std_error, scale_error * part.estimate)};
  };
  sources.lives = scaled(risk.unsystematic);
  if (risk.information) sources.not_seeing = risk.information->cost_of_not_seeing;
  const double rest = scale * risk.systematic.estimate - sources.not_seeing.estimate;
  const double rest_error = scaled(risk.systematic).std_error;
  const std::vector<Statistic> shares = shares_of(plan, replayed.sources);
  for (std::size_t n = 0; n < shares.size(); ++n) {
    const Statistic part{shares[n].estimate * rest,
                         std::hypot(shares[n].std_error * rest, shares[n].estimate * rest_error)};
    if (n == plan.sources.size()) {
      sources.interplay = part;
    } else if (plan.sources[n] < 0) {
      sources.market = part;
    } else {
      sources.factors.push_back({study.factor_of(plan.sources[n]).name, part});
    }
  }
  return sources;
}

}  // namespace

void add_attribution(const Study& study, const Plan& plan, const Replayed& replayed, Hedge& hedge) {
  const auto comparison = [&](int index) {
    return risk_of_comparison(plan, replayed, index, hedge.risk.residual.estimate);
  };
  if (plan.flat.shape.hidden) {
    const ComparisonRisk seeing = comparison(ComparisonOutputs::seeing);
    const ComparisonRisk blind = comparison(ComparisonOutputs::blind);
    hedge.risk.information = {seeing.residual,
                              blind.residual,
                              {-seeing.excess.estimate, seeing.excess.std_error},
                              blind.excess};
  }
  for (Holding& holding : hedge.holdings) holding.removes.emplace();
  const auto universes = static_cast<int>(plan.universes.size());
  for (int market = 1; market < universes; ++market)
    hedge.holdings[plan.universes[market].without].removes =
        comparison(plan.flat.shape.comparisons - universes + market).excess;
  if (plan.sources.size() <= 1 || replayed.sources)
    hedge.risk.sources = sources_of(study, plan, replayed, hedge.risk);
}

}  // namespace lifehedge::host
