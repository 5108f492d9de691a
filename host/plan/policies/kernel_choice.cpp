#include "host/plan/policies/kernel_choice.hpp"

#include <fmt/core.h>

#include <set>

#include "host/expression/analyse.hpp"
#include "host/model/intensities.hpp"
#include "host/model/path_statistics.hpp"
#include "host/projection/dates.hpp"

namespace lifehedge::host {
namespace {

/// Solving a cohort's chain takes as long as some tens of policies do. Under this many cohorts,
/// either way takes about a second.
constexpr std::size_t few_cohorts = 2'000;

/// Whether the end of a table comes within some policy's term while another of its lives goes on.
bool outlives_a_table(const Study& study) {
  if (!has_several_lives(study)) return false;
  return std::ranges::any_of(study.portfolio, [&](const ModelPoint& point) {
    const Life life = point.life();
    return std::ranges::any_of(life_tables(study, &life), [&](const AgeTable* table) {
      return point.whole_life ||
             point.term > table->time_of_certainty(life).value_or(table->years_covered(life)) +
                              date_tolerance;
    });
  });
}

/// Whether the policies have more than this many different intensities and dates.
bool has_more_cohorts(const Study& study, std::size_t most) {
  Uses uses;
  std::vector<int> columns;
  for (const Transition& transition : study.transitions) {
    uses.age |= transition.intensity.tree->uses.age;
    collect_columns(*transition.intensity.tree, columns);
  }
  std::set<std::vector<double>> cohorts;
  std::vector<double> key;
  for (const ModelPoint& point : study.portfolio) {
    key = {uses.age ? point.age : 0, point.duration - std::floor(point.duration)};
    for (const int column : columns) key.push_back(point.columns[column]);
    if (cohorts.insert(key).second && cohorts.size() > most) return true;
  }
  return false;
}

}  // namespace

std::string against_cohorts(const Study& study) {
  if (study.supplied && !supplies_dates_of_cohorts(study))
    return "the book has peaks, or dates between those of the supplied paths";
  for (const Product& product : study.products) {
    if (product.has_accounts())
      return fmt::format("product {} has accounts, variables or events", in_quotes(product.name));
  }
  if (anniversaries_of(study).size() > most_anniversaries)
    return fmt::format("peaks are taken on more than {} days of the year", most_anniversaries);
  if (outlives_a_table(study)) return "one of a policy's lives outlasts the table of another";
  return "";
}

const UserStrategy* strategy_for_cohorts(const Study& study) {
  const auto found = std::ranges::find(study.user_strategies, UserStrategy::Type::closed_form,
                                       &UserStrategy::type);
  return found == study.user_strategies.end() ? nullptr : &*found;
}

KernelChoice choose_kernel(const Study& study, bool hedges) {
  using Kernel = Simulation::Kernel;
  const Simulation& simulation = study.simulation;
  if (const std::string reason = against_cohorts(study); !reason.empty()) {
    if (simulation.kernel == Kernel::cohorts)
      refuse(simulation.kernel_place,
             fmt::format("cohorts cannot run this study, as {}; drop the key", reason));
    return {true, reason};
  }
  if (simulation.kernel != Kernel::automatic)
    return {simulation.kernel == Kernel::policies, "simulation.kernel says so"};
  if (!hedges && simulation.own_paths == true) return {true, "simulation.own_paths says so"};
  if (hedges && study.supplied && study.log_accrual)
    return {true, "the supplied paths' rates are random"};
  if (hedges) return {false, "they can hedge this book, and do it faster"};
  if (study.supplied) return {true, "the market's paths are supplied"};
  // Only cohorts split an exact reserve by state.
  const std::size_t few =
      study.random == 0 && study.live_states > 1 ? 10 * few_cohorts : few_cohorts;
  const std::size_t most = std::max(few, study.portfolio.size() / (study.random == 0 ? 40 : 4));
  if (study.portfolio.size() > most && has_more_cohorts(study, most))
    return {true, fmt::format("the policies would make more than {} cohorts", most)};
  return {false, "the policies make few enough of them"};
}

}  // namespace lifehedge::host
