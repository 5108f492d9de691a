#pragma once

#include <vector>

#include "host/projection/projection.hpp"

// What both ways of valuing a book policy by policy need to know of one policy.

namespace lifehedge::host {

/// Refuses a formula that is not finite for this policy.
[[noreturn]] void refuse_not_finite(const Formula& formula, const ModelPoint& point, double time,
                                    std::string_view where = {});

/// Returns an intensity that is known today, floored at zero and held to its limit. Past the end of
/// a table any intensity is allowed, and above the limit it stands for a certain transition.
double checked_intensity(double intensity, const Formula& formula, const ModelPoint& point,
                         double time, bool is_past_end);

/// A policy once today's events are over.
struct PolicyToday {
  std::vector<double> own;  ///< By slot.
  /// What each life is paid today: by each payment, and then by each event.
  std::vector<double> paid;

  double total() const;
};

/// A move of one asset's price today by some share, on top of any shock in the study.
struct SpotShift {
  int asset = -1;
  double share = 0;
};

/// Returns the derivative in such a share, of something that is worked out exactly.
template <class Function>
double slope_in_spot(int asset, const Function& function) {
  constexpr double share = 1e-6;
  return (function(SpotShift{asset, share}) - function(SpotShift{asset, -share})) / (2 * share);
}

PolicyToday policy_today(const Projection& projection, const ModelPoint& point,
                         SpotShift shift = {});

/// Returns the value of the lump sums for the study's `exits`, by model point; or nothing if it has
/// none. Those lives leave before today's events and payments.
std::vector<double> paid_on_exits(const Study& study, SpotShift shift = {});

/// Returns whether a lump sum is due on a move that the end of a table forces.
bool is_paid_at_end(const Payment& payment, const ModelPoint& point, const EndOfLife& end);

/// Returns the time at which that sum is worked out, which is just inside its year.
double time_of_claim(const EndOfLife& end);

/// Returns the end of the policy year in which this time falls.
double policy_year_end(const ModelPoint& point, double time);

/// Adds the policy's anniversaries after today, up to its term.
void add_anniversaries(const ModelPoint& point, std::vector<double>& times);

/// Adds the times at which a payment through time begins and ends, and at which the date of its
/// payment moves on.
void add_window(const Payment& payment, const ModelPoint& point, std::vector<double>& times);

/// Evaluates what is known today.
inline double known_value(const Node& node, double time, const Life& life,
                          const CentralPath& central_path) {
  if (node.uses.variables == 0) return evaluate(node, time, life, {});
  return evaluate(node, time, life, central_path.at(time));
}

}  // namespace lifehedge::host
