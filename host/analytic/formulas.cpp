#include "host/analytic/formulas.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/analytic/holdings.hpp"
#include "host/analytic/reserves.hpp"
#include "host/limits.hpp"
#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

Scope scope_of_formulas(const Study& study, const Book& book) {
  const Place& place =
      std::ranges::find(study.traders, Trader::Type::closed_form, &Trader::type)->place;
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
  FormulaPlanner(const Study& study, Plan& plan)
      : study_(study),
        plan_(plan),
        flat_(plan.flat),
        book_(sort_book(study)),
        scope_(scope_of_formulas(study, book_)),
        builder_(study, with_dates_of(plan)),
        dynamics_(add_dynamics(builder_, set_of(scope_.factors), 0)),
        grids_(study, scope_, 0.25 / std::max(study.simulation.steps_per_year, 12)) {
    for (int f = 0; f < size_of(scope_.factors); ++f) {
      if (plan.variable_rows[scope_.factors[f]] >= 0) factors_.push_back(f);
    }
    add_factors();
    add_assets();
    add_bonds();
    const int bonds = size_of(flat_.formula_bonds);
    flat_.formula.row = flat_.rows.count;
    flat_.rows.count += 3 * size_of(scope_.assets) + size_of(factors_) + 3 + bonds * (bonds + 2);
    for (kernels::Pool& pool : flat_.pools)
      pool.formulas = append(flat_.formulas,
                             std::vector<kernels::ReserveFormula>(pool.steps * study.live_states))
                          .first;
  }

  void add_cohorts() {
    for (int cohort = 0; cohort < size_of(book_.cohorts); ++cohort) {
      CohortReserves reserves(builder_, book_, book_.cohorts[cohort], scope_, grids_, dynamics_);
      for (int step = builder_.steps() - 1; step >= 0; --step) {
        reserves.step_back(step);
        for (int p = 0; p < size_of(flat_.pools); ++p) {
          if (book_.contracts[plan_.pools[p][0]].cohort == cohort && step < flat_.pools[p].steps &&
              reserves.features() > 0)
            add_date(reserves, p, step);
        }
      }
    }
  }

 private:
  Plan& with_dates_of(const Plan& plan) {
    own_.dates = plan.dates;
    return own_;
  }

  int add(const std::vector<double>& numbers) {
    if (flat_.numbers.size() + numbers.size() > limits::plan_numbers)
      refuse({study_.file, 0, 0, "strategies"},
             "the closed-form strategy of this book is too large to tabulate; drop it, or group "
             "the book");
    return append(flat_.numbers, numbers).first;
  }

  double width_at(int step, int asset) const {
    return 2 * std::max(study_.assets[asset].volatility, 1e-4) * std::sqrt(plan_.dates[step + 1]);
  }

  void add_factors() {
    std::vector<kernels::RowRef> rows;
    std::vector<double> variances;
    for (const int f : factors_) {
      rows.push_back({plan_.variable_rows[scope_.factors[f]], kernels::Scope::start});
      const auto [constant, slope] = variance_of(study_.factor_of(scope_.factors[f]));
      variances.insert(variances.end(), {constant, slope});
    }
    flat_.risk.factors = append(flat_.terms, rows);
    flat_.risk.variances = add(variances);
  }

  void add_assets() {
    std::vector<kernels::RowRef> rows;
    for (const int a : scope_.assets) {
      const kernels::Asset& asset = *std::ranges::find(flat_.assets, a, &kernels::Asset::driver);
      rows.insert(rows.end(), {{asset.log_row, kernels::Scope::start},
                               {asset.growth_row, kernels::Scope::start}});
    }
    flat_.formula.assets = append(flat_.terms, rows);
    flat_.formula.widths = size_of(flat_.numbers);
    for (int step = 0; step < builder_.steps(); ++step) {
      for (const int a : scope_.assets) add({width_at(step, a)});
    }
    flat_.formula.shares = size_of(flat_.numbers);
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
      if (flat_.returns[i] >= 0) {
        flat_.formula_bonds.push_back(i);
        rows.push_back(bond);
      }
      ++bond;
    }
    flat_.formula.loadings = size_of(flat_.numbers);
    for (const Eigen::MatrixXd& loadings : bond_loadings(builder_, scope_)) {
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
    for (const int c : plan_.pools[pool]) {
      const std::vector<int>& all = book_.cohorts[book_.contracts[c].cohort].contracts;
      sums += book_.contracts[c].units *
              reserves.values().middleCols(
                  (std::ranges::lower_bound(all, c) - all.begin()) * features, features);
    }
    const int terms = scope_.transforms ? features : 1;
    for (int state = 0; state < study_.live_states; ++state) {
      kernels::ReserveFormula& formula =
          flat_.formulas[flat_.pools[pool].formulas + step * study_.live_states + state];
      formula = {terms, size_of(flat_.numbers), 0};
      for (int feature = state; feature < state + terms; ++feature) {
        add_affine(reserves, feature);
        add({sums(0, feature)});
      }
      flat_.numbers.resize((flat_.numbers.size() + 3) / 4 * 4);
      formula.tables = size_of(flat_.numbers);
      for (int feature = state; feature < state + terms; ++feature) {
        for (const int a : scope_.assets)
          add(lines_of(grids_.diffusion(a),
                       sums.col(feature).segment(grids_.first_row(a), grids_.diffusion(a).size()),
                       width_at(step, a)));
      }
    }
  }

  const Study& study_;
  Plan& plan_;
  kernels::Plan& flat_;
  Book book_;
  Scope scope_;
  Plan own_;
  Builder builder_;
  Dynamics dynamics_;
  AssetGrids grids_;
  std::vector<int> factors_;  ///< Those of the scope that are simulated, by their places in it.
};

}  // namespace

void check_formulas(const Study& study) {
  if (study.has_trader(Trader::Type::closed_form)) scope_of_formulas(study, sort_book(study));
}

void add_formulas(const Study& study, Plan& plan) {
  if (study.has_trader(Trader::Type::closed_form)) FormulaPlanner(study, plan).add_cohorts();
}

}  // namespace lifehedge::host
