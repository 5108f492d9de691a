#pragma once

#include <functional>

#include "host/results/distribution.hpp"
#include "host/run/checkpoint_file.hpp"

// Chooses the strata of importance sampling by a pilot.

namespace lifehedge::host {

/// What a pilot finds along one direction: some amounts, each with a spread for each interval.
struct PilotFigures {
  std::vector<std::vector<Spread>>
      leads;                              ///< Their gradients in the normals are directions to try.
  std::vector<std::vector<Spread>> aims;  ///< Their means are what the run is to estimate well.
};

/// Returns a direction's figures as a list that can be saved.
std::vector<double> listed_figures(const PilotFigures& figures);

struct ImportancePilot {
  /// The paths that it gives each stratum.
  static constexpr int stratum_paths = 128;

  const Study& study;
  const Plan& plan;
  /// The weights of the steps in a direction, each to be tried.
  std::vector<std::vector<double>> profiles;
  /// Runs so many paths, dealt to these strata, and returns each direction's `listed_figures`.
  std::function<Lists(const Stratification&, std::uint64_t paths)> run;

  /// The most paths that choosing takes.
  std::uint64_t cost() const;
};

struct ChosenStrata {
  Stratification strata;  ///< None if no direction helps.
  /// The variance of the first aim's mean, times the paths.
  double variance = 0;
};

/// Returns the intervals along the best direction, if they clearly beat ordinary paths. No path has
/// a weight above 4.
ChosenStrata choose_strata(const ImportancePilot& pilot);

/// Returns profiles for a book's whole term: one that follows the share of its lives whose policies
/// still run, and the same over the first quarter of the steps.
std::vector<std::vector<double>> profiles_of_book(const Study& study, const Plan& plan);

}  // namespace lifehedge::host
