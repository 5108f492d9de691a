#include "host/analytic/closed_form_strategy.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/analytic/holdings.hpp"
#include "host/analytic/reserves.hpp"
#include "host/base/limits.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

Scope scope_of_formulas(const Study& study, const Book& book) {
  const Place& place =
      std::ranges::find(study.user_strategies, UserStrategy::Type::closed_form, &UserStrategy::type)
          ->place;
  Scope scope;
  try {
    scope = scope_of(study, book, Method::analytic, true);
  } catch (const InputError& error) {
    const std::string cause = error.what();
    refuse(place, "drop this strategy, as " + cause.substr(0, cause.rfind(';')));
  }
  const bool jumps =
      std::ranges::any_of(scope.assets, [&](int a) { return study.assets[a].jumps.has_value(); });
  if (scope.polynomial || scope.regime >= 0 || study.hidden >= 0 || jumps)
    refuse(place,
           "the closed forms give later holdings only without jumps, regimes, hidden factors and "
           "polynomials; drop this strategy");
  return scope;
}

/// A function on an asset's grid and its delta, as lines in the cells of `kernels::LocalSteps`.
std::vector<double> lines_of(const Diffusion& grid, const Eigen::VectorXd& values, double width) {
  constexpr int cells = kernels::LocalSteps::cells;
  const std::vector<double>& growths = grid.growth();
  const auto slope = [&](int node) {
    const int inner = std::clamp(node, 1, grid.size() - 2);
    const auto [below, above] = grid.slope_weights(inner);
    return (below * (values[inner - 1] - values[inner]) +
            above * (values[inner + 1] - values[inner])) /
           growths[inner];
  };
  const auto at = [&](int edge) {
    const double u = 2.0 * edge / cells - 1;
    const double growth = std::exp(std::clamp(width * u / (1 - std::abs(u) + 1e-9), -30.0, 30.0));
    const auto node = static_cast<int>(std::clamp<std::ptrdiff_t>(
        std::ranges::upper_bound(growths, growth) - growths.begin() - 1, 0, grid.size() - 2));
    const double share = (growth - growths[node]) / (growths[node + 1] - growths[node]);
    return std::pair(std::lerp(values[node], values[node + 1], share) / (1 + growth),
                     growth * std::lerp(slope(node), slope(node + 1), std::clamp(share, 0.0, 1.0)) /
                         (1 + growth));
  };
  std::vector<double> lines;
  std::pair<double, double> left = at(0);
  for (int edge = 1; edge <= cells; ++edge) {
    const std::pair<double, double> right = at(edge);
    lines.insert(lines.end(),
                 {left.first, right.first - left.first, left.second, right.second - left.second});
    left = right;
  }
  return lines;
}

class FormulaPlanner {
 public:
  FormulaPlanner(const Study& study, const ClosedFormInputs& inputs, Storage& storage)
      : study_(study),
        inputs_(inputs),
        storage_(storage),
        book_(sort_book(study)),
        scope_(scope_of_formulas(study, book_)),
        projection_(study, inputs.dates),
        dynamics_(dynamics_of(projection_, set_of(scope_.factors), given_by_plan_)),
        grids_(study, scope_, 0.25 / std::max(study.simulation.steps_per_year, 12)) {
    for (int f = 0; f < size_of(scope_.factors); ++f) {
      if (storage.row_of(scope_.factors[f]) >= 0) factors_.push_back(f);
    }
    add_factors();
    add_assets();
    add_bonds();
    records_.rows = {storage.rows().count, size_of(scope_.assets), size_of(factors_),
                     size_of(records_.bonds)};
    storage.extend_rows(records_.rows.end());
    for (const kernels::Pool& pool : inputs.basis.pools)
      records_.first_reserves.push_back(
          append(records_.reserves,
                 std::vector<kernels::ReserveFormula>(pool.steps * study.live_states))
              .first);
  }

  ClosedFormRecords tabulate() {
    for (int cohort = 0; cohort < size_of(book_.cohorts); ++cohort) {
      CohortReserves reserves(projection_, book_, book_.cohorts[cohort], scope_, grids_, dynamics_,
                              given_by_plan_);
      for (int step = projection_.steps() - 1; step >= 0; --step) {
        reserves.step_back(step);
        for (int p = 0; p < size_of(inputs_.basis.pools); ++p) {
          if (book_.contracts[inputs_.pools[p].contracts[0]].cohort == cohort &&
              step < inputs_.basis.pools[p].steps && reserves.features() > 0)
            add_date(reserves, p, step);
        }
      }
    }
    return std::move(records_);
  }

 private:
  int add(const std::vector<double>& numbers) {
    if (storage_.numbers().size() + numbers.size() > limits::plan_numbers)
      refuse({study_.file, 0, 0, "strategies"},
             "the closed-form strategy of this book is too large to tabulate; drop it, or group "
             "the book");
    return storage_.add_numbers(numbers);
  }

  double width_at(int step, int asset) const {
    return 2 * std::max(study_.assets[asset].volatility, 1e-4) * std::sqrt(inputs_.dates[step + 1]);
  }

  void add_factors() {
    std::vector<kernels::RowRef> rows;
    std::vector<double> variances;
    for (const int f : factors_) {
      rows.push_back({storage_.row_of(scope_.factors[f]), kernels::RowScope::start});
      const auto [constant, slope] = variance_of(study_.factor_of(scope_.factors[f]));
      variances.insert(variances.end(), {constant, slope});
    }
    records_.factors = {storage_.add_terms(rows), add(variances)};
  }

  void add_assets() {
    const std::vector<kernels::Asset>& simulated = inputs_.market.records.assets;
    for (const int a : scope_.assets)
      records_.assets.push_back(static_cast<int>(
          std::ranges::find(simulated, a, &kernels::Asset::driver) - simulated.begin()));
    records_.widths = size_of(storage_.numbers());
    for (int step = 0; step < projection_.steps(); ++step) {
      for (const int a : scope_.assets) add({width_at(step, a)});
    }
    records_.shares = size_of(storage_.numbers());
    for (const Instrument& instrument : study_.instruments) {
      for (const int a : scope_.assets) {
        const auto alike = std::ranges::count_if(
            study_.instruments, [&](const Instrument& other) { return other.holds(a); });
        add({instrument.holds(a) ? 1 / static_cast<double>(alike) : 0});
      }
    }
  }

  void add_bonds() {
    std::vector<int> rows;
    for (int i = 0, bond = 0; i < size_of(study_.instruments); ++i) {
      if (study_.instruments[i].type == Instrument::Type::asset) continue;
      if (inputs_.market.instruments[i].return_row >= 0) {
        records_.bonds.push_back(i);
        rows.push_back(bond);
      }
      ++bond;
    }
    records_.loadings = size_of(storage_.numbers());
    for (const Eigen::MatrixXd& loadings : bond_loadings(projection_, scope_)) {
      for (const int bond : rows) {
        for (const int f : factors_) add({loadings(bond, f)});
      }
    }
  }

  /// A term's exponent, then its multiplier. Without transforms the term is 1.
  void add_affine(const CohortReserves& reserves, int feature) {
    for (const bool is_exponent : {true, false}) {
      std::vector<double> numbers(1 + factors_.size());
      numbers[0] = is_exponent ? 0 : 1;
      if (scope_.transforms) {
        const std::span<const double> all =
            is_exponent ? reserves.terms().exponent(feature) : reserves.terms().multiplier(feature);
        numbers[0] = all[0];
        for (std::size_t n = 0; n < factors_.size(); ++n) numbers[1 + n] = all[1 + factors_[n]];
      }
      add(numbers);
    }
  }

  void add_date(const CohortReserves& reserves, int pool, int step) {
    const int features = reserves.features();
    Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(grids_.rows(), features);
    for (const int c : inputs_.pools[pool].contracts) {
      const std::vector<int>& all = book_.cohorts[book_.contracts[c].cohort].contracts;
      sums += book_.contracts[c].units *
              reserves.values().middleCols(
                  (std::ranges::lower_bound(all, c) - all.begin()) * features, features);
    }
    const int terms = scope_.transforms ? features : 1;
    for (int state = 0; state < study_.live_states; ++state) {
      kernels::ReserveFormula& formula =
          records_.reserves[records_.first_reserves[pool] + step * study_.live_states + state];
      formula = {terms, size_of(storage_.numbers()), 0};
      for (int feature = state; feature < state + terms; ++feature) {
        add_affine(reserves, feature);
        add({sums(0, feature)});
      }
      formula.tables = storage_.align_numbers();
      for (int feature = state; feature < state + terms; ++feature) {
        for (const int a : scope_.assets)
          add(lines_of(grids_.diffusion(a),
                       sums.col(feature).segment(grids_.first_row(a), grids_.diffusion(a).size()),
                       width_at(step, a)));
      }
    }
  }

  const Study& study_;
  const ClosedFormInputs& inputs_;
  Storage& storage_;
  ClosedFormRecords records_;
  Book book_;
  Scope scope_;
  Warnings given_by_plan_;
  Projection projection_;
  Dynamics dynamics_;
  AssetGrids grids_;
  std::vector<int> factors_;  ///< The scope's factors that are simulated, by their positions in it.
};

}  // namespace

ClosedFormRecords tabulate_closed_forms(const Study& study, const ClosedFormInputs& inputs,
                                        Storage& storage) {
  return FormulaPlanner(study, inputs, storage).tabulate();
}

}  // namespace lifehedge::host
