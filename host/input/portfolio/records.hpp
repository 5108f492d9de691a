#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/io/dates.hpp"
#include "host/io/document.hpp"
#include "host/io/files.hpp"

namespace lifehedge::host {

/// The portfolio as rows of named cells, whether it is written in the study or in a file.
class Records {
 public:
  Records() = default;
  Records(const Records&) = delete;
  Records& operator=(const Records&) = delete;
  virtual ~Records() = default;

  virtual std::size_t size() const = 0;
  virtual std::vector<std::string> names() const = 0;
  virtual std::optional<std::size_t> find(const std::string& name) const = 0;
  /// Finds a column. Refuses a missing one, and says how to supply it.
  virtual std::size_t require(const std::string& name) const = 0;

  virtual Place place(std::size_t row) const = 0;
  /// Empty if the cell is.
  virtual std::string text(std::size_t row, std::size_t column) const = 0;
  /// Refuses a cell that is empty or no number.
  virtual double number(std::size_t row, std::size_t column) const = 0;
  virtual Date date(std::size_t row, std::size_t column) const = 0;
  /// Refuses a row that has too few or too many cells, or no single match in a joined file.
  virtual void check(std::size_t /*row*/) const {}

  /// Whether dates are counted in months, as they must be for instalments within the year.
  bool counts_months = false;
};

std::unique_ptr<Records> open_records(const Value& portfolio, const std::optional<Date>& today,
                                      Files& files);

}  // namespace lifehedge::host
