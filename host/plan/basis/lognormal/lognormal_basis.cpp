#include "host/plan/basis/lognormal/lognormal_basis.hpp"

#include <algorithm>

#include "host/math/least_norm.hpp"
#include "host/plan/basis/lognormal/write_proxy.hpp"

namespace lifehedge::host {
namespace {

using ProxyFeature = LognormalProxy::Feature;

/// The strength of every prior, as a number of paths on which its regressor is of the reserve's
/// size.
constexpr double lognormal_prior = 0.05;

/// A regressor whose prior is the proxy's own coefficient.
struct OwnTerm {
  int regressor = 0;
  ProxyFeature feature;
  int instrument = -1;
};

class LognormalRegressors {
 public:
  LognormalRegressors(const Study& study, const MarketPlan& market, const Exposure& exposure,
                      SharedFeatures& shared)
      : study_(study), market_(market), exposure_(exposure), shared_(shared) {
    for (const int v : exposure.others) {
      if (v < study.index_variable(0) && study.factor_of(v).variance_of >= 0) {
        volatilities_.push_back(shared.coordinate(v));
        continue;
      }
      const bool is_rate = study.short_rate &&
                           (v == study.short_rate->variable || v == study.short_rate->variable + 1);
      const bool is_gaussian =
          v >= study.index_variable(0) || study.factor_of(v).process == kernels::Process::gaussian;
      // The proxy is exact in a Gaussian factor that only payments read.
      if (is_rate || (is_gaussian && (exposure.in_intensities & only(v)) == 0)) continue;
      factors_ |= only(v);
      coordinates_.push_back(shared.coordinate(v));
    }
    for (const int a : exposure.assets) {
      if (study.assets[a].local) volatilities_.push_back(shared.coordinate(a));
    }
  }

  void add(ProxyFeature feature, RowRef row) {
    using enum ProxyFeature::Kind;
    const bool is_part =
        feature.kind == value || feature.kind == duration || feature.kind == on_transition;
    if (feature.kind != fixed_payments) add_term(feature, row, -1, feature.kind == value);
    if (is_part) add_interactions(row, -1);
    if (feature.kind == duration) add_curvature(row);
    for (const int i : exposure_.instruments) {
      const Variables hedged = exposure_.hedged.at(i);
      if (study_.instruments[i].is_option()) {
        add_option(feature, row, i);
      } else if (feature.kind == exposure && (hedged & only(feature.index)) != 0) {
        add_term(feature, row, i, true);
        add_interactions(row, i);
      } else if (feature.kind == value || feature.kind == correction ||
                 feature.kind == fixed_payments) {
        add_term(feature, row, i, feature.kind == fixed_payments);
      } else if (is_part && (hedged & factors_) != 0) {
        add_term(feature, row, i, false);
        add_interactions(row, i);
      }
    }
  }

  Regressors terms;
  std::vector<OwnTerm> own_terms;

 private:
  void add_term(ProxyFeature feature, RowRef row, int instrument, bool is_own) {
    const int regressor = terms.add(row, shared_.one(), instrument, lognormal_prior);
    // The proxy has no smile, so every term may vary with what moves a volatility.
    for (const RowRef cause : volatilities_) terms.add(row, cause, instrument, lognormal_prior);
    if (is_own) own_terms.push_back({regressor, feature, instrument});
  }

  /// Holds lots of an option against the reserve's vega and gamma, and the asset against their
  /// delta.
  void add_option(ProxyFeature feature, RowRef row, int instrument) {
    const int asset = study_.instruments[instrument].underlying;
    const int option = market_.instruments[instrument].option;
    const bool is_vega = feature.kind == ProxyFeature::Kind::exposure &&
                         (study_.variances_of(only(asset)) & only(feature.index)) != 0;
    if (option < 0) return;
    const kernels::Option& record = market_.records.options[option];
    // A number of options that is the same on all paths can match a guarantee exactly.
    if (feature.kind == ProxyFeature::Kind::value)
      terms.add(shared_.one(), {record.price_row(), kernels::RowScope::start}, instrument);
    if (!is_vega && feature.kind != ProxyFeature::Kind::correction) return;
    terms.add(row, {record.lot_row(), kernels::RowScope::start}, instrument, lognormal_prior);
    for (const int i : exposure_.instruments) {
      if (study_.instruments[i].holds(asset))
        terms.add(row, {record.lot_delta_row(), kernels::RowScope::start}, i, lognormal_prior);
    }
  }

  void add_interactions(RowRef row, int instrument) {
    for (const RowRef coordinate : coordinates_)
      terms.add(row, coordinate, instrument, lognormal_prior);
  }

  /// Lets survival bend in each factor of the intensities.
  void add_curvature(RowRef row) {
    for (const int v : members_of(factors_ & exposure_.in_intensities)) {
      if ((study_.regime_variables() & only(v)) != 0) {
        for (const RowRef indicator : shared_.indicators(v))
          terms.add(row, indicator, -1, lognormal_prior);
        continue;
      }
      terms.add(row, shared_.hinge(v, 0.5), -1, lognormal_prior);
      if ((exposure_.bent & only(v)) == 0) continue;
      for (const double knot : {-0.9, 0.0, 1.0, 1.7})
        terms.add(row, shared_.hinge(v, knot), -1, lognormal_prior);
    }
  }

  const Study& study_;
  const MarketPlan& market_;
  const Exposure& exposure_;
  SharedFeatures& shared_;
  Variables factors_ = 0;
  std::vector<RowRef> coordinates_;
  std::vector<RowRef> volatilities_;  ///< Heston variances, and prices with a local volatility.
};

}  // namespace

kernels::Call LognormalBasis::store(const lognormal::WrittenProgram& program) {
  std::vector<kernels::Instruction> instructions = program.instructions;
  for (kernels::Instruction& instruction : instructions) {
    for (kernels::Operand* operand : {&instruction.a, &instruction.b, &instruction.c}) {
      if (operand->kind != kernels::Operand::Kind::state) continue;
      const auto [variable, offset] = program.states[operand->index];
      const std::vector<int>& slots = inputs_.market.dynamics.asset_slots;
      operand->index = variable < size_of(slots)
                           ? inputs_.market.records.assets[slots[variable]].growth_row
                           : storage_.row_of(variable) + offset;
    }
  }
  return storage_.add_program(instructions, program.registers, program.inputs);
}

const Eigen::MatrixXd& LognormalBasis::hedge_ratios(int step) {
  const MarketPlan& market = inputs_.market;
  const Study& study = inputs_.projection.study;
  const int count = size_of(market.instruments);
  for (int k = size_of(hedge_ratios_); k <= step; ++k) {
    Eigen::MatrixXd own =
        Eigen::Map<const Eigen::MatrixXd>(market.covariances[k].data(), count, count);
    // The fit starts from a hedge without options.
    for (int i = 0; i < count; ++i) {
      if (!study.instruments[i].is_option()) continue;
      own.row(i).setZero();
      own.col(i).setZero();
    }
    Eigen::MatrixXd covariances = Eigen::MatrixXd::Zero(count, study.variables() + count);
    covariances.rightCols(count) = own;
    for (int i = 0; i < count; ++i) {
      for (int v = 0; market.instruments[i].return_row >= 0 && v < study.index_variable(0); ++v) {
        std::vector<double> unit(study.variables());
        unit[v] = 1;
        covariances(i, v) =
            study.instruments[i].holds(v)
                ? own(i, i)
                : market.dynamics.covariance(k, market.instruments[i].slopes[k], unit);
      }
    }
    hedge_ratios_.emplace_back(least_norm_inverse(own, 1e-4).lazyProduct(covariances));
  }
  return hedge_ratios_[step];
}

void LognormalBasis::choose(const PlannedPool& pool, const Exposure& exposure, BasisPlan& basis) {
  const Study& study = inputs_.projection.study;
  const int index = size_of(basis.records.pools) - 1;
  kernels::Pool& record = basis.records.pools.back();
  const bool borrows =
      inputs_.fitted_proxies != nullptr && index < size_of(*inputs_.fitted_proxies);
  LognormalProxy proxy =
      borrows ? (*inputs_.fitted_proxies)[index]
              : lognormal::write_proxy(inputs_, pool, record.steps, pools_, storage_, forecasts_);
  record.state_rows = size_of(proxy.features);
  record.program = {store(proxy.program), record.state_rows};

  LognormalRegressors regressors(inputs_.believed, inputs_.market, exposure, shared_);
  for (int row = 0; row < record.state_rows; ++row)
    regressors.add(proxy.features[row], {row, kernels::RowScope::own});
  const std::vector<int> places =
      regressors.terms.store(inputs_.market, storage_.rows().one, basis);
  if (study.has_strategy(UserStrategy::Type::delta)) basis.deltas.resize(basis.priors.size());
  for (int block = 0; !borrows && block < record.steps * record.live_states; ++block) {
    const int step = block / record.live_states;
    const double scale = proxy.scales[block % record.live_states][step];
    for (const auto [regressor, feature, i] : regressors.own_terms) {
      const int coefficient =
          record.first_coefficient(step, block % record.live_states) + places[regressor];
      Prior& prior = basis.priors[coefficient];
      if (i < 0) {
        prior.value = scale;
      } else if (feature.kind == ProxyFeature::Kind::fixed_payments) {
        prior.if_redundant = i == feature.index ? scale : 0;
        prior.value =
            prior.if_redundant - scale * hedge_ratios(step)(i, study.variables() + feature.index);
        basis.matched_bonds.insert(feature.index);
      } else if (proxy.units[feature.index] > 0) {
        prior.value = scale * hedge_ratios(step)(i, feature.index) / proxy.units[feature.index];
        if (!basis.deltas.empty())
          basis.deltas[coefficient] =
              scale / proxy.units[feature.index] *
              delta_hedge_ratio(study, inputs_.market, step, i, feature.index);
      }
    }
  }
  if (!study.replay_under) return;
  basis.lognormal_proxies.resize(index);
  basis.lognormal_proxies.push_back(std::move(proxy));
}

}  // namespace lifehedge::host
