#pragma once

#include <functional>
#include <span>
#include <unordered_map>

#include "host/input/paths/read_paths.hpp"
#include "host/io/fields.hpp"

// The two layouts of supplied paths, and what their readers share.

namespace lifehedge::host {

/// Checks the rows of some paths, and turns their figures into prices and discount factors.
class PathBuilder {
 public:
  /// Returns the place of one of a row's figures, or of its time for -1.
  using PlaceOf = std::function<Place(int column)>;

  /// The first column is the discount factor or the bank account, if there is one.
  PathBuilder(const Fields& keys, const PathRequest& request, std::vector<PathColumn> columns,
              const Place& place);

  bool holds_returns() const { return holds_returns_; }
  /// A missing figure is NaN.
  void add(const std::string& label, double time, std::span<const double> figures,
           const PlaceOf& place_of);
  /// `place_of_end` gives the place of the last row of the path with a number.
  SuppliedPaths finish(const std::function<Place(std::size_t)>& place_of_end);
  /// Returns the number of the path that was added to last.
  std::size_t current() const { return current_; }

 private:
  void add_row(double time, std::span<const double> figures, const PlaceOf& place_of);
  void add_time(std::size_t date, double time, const PlaceOf& place_of);
  double level_of(int column, std::size_t date, double figure, const PlaceOf& place_of);

  const Fields& keys_;
  bool is_replay_;
  bool holds_returns_ = false;
  std::vector<PathColumn> columns_;
  SuppliedPaths supplied_;
  std::unordered_map<std::string, std::size_t> numbers_;
  std::vector<double> cash_today_;  ///< For each path.
  std::size_t current_ = 0;
  std::size_t cells_ = 0;
};

/// Returns what a column of this name holds, or nothing if a replay has no use for it. `cash`
/// stands for the discount factors unless the paths have those too.
std::optional<PathColumn> path_column(const std::string& name, bool has_discount,
                                      const PathRequest& request);

/// Whether it is the discount factor or the bank account.
bool discounts(const PathColumn& column);

/// Reads a file with a row for each path and time.
SuppliedPaths read_path_rows(const Fields& keys, const PathRequest& request, Files& files);

/// Reads a file for each asset, with a row for each path and time across.
SuppliedPaths read_path_files(const Fields& keys, const PathRequest& request, Files& files);

}  // namespace lifehedge::host
