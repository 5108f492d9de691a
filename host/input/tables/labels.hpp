#pragma once

#include <optional>
#include <string_view>

namespace lifehedge::host {

/// The ages, policy years or calendar years that label a row or a column, from first to last.
struct YearRange {
  int first = 0;
  int last = 0;
  bool open_below = false;  ///< As in `under 20`. `first` is then 0.
  bool open_above = false;  ///< As in `110+`.

  bool operator==(const YearRange&) const = default;
};

/// Reads a row's label, such as `60`, `60 Jahre`, `60-64`, `under 1` or `100 and over`.
std::optional<YearRange> parse_label(std::string_view text);

/// Reads a header that is a year, such as `2020`, `2018-20`, `q2020`, `Duration 1` or `26+`. It
/// takes few other words, so that `1000qx` or `AM92` is none.
std::optional<YearRange> parse_period(std::string_view header);

/// Returns whether a header is that of a column of ages.
bool names_ages(std::string_view header);

/// Returns whether a header is that of a column of policy years.
bool names_durations(std::string_view header);

}  // namespace lifehedge::host
