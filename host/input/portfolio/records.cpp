#include "host/input/portfolio/records.hpp"

#include <fmt/core.h>

#include <map>

#include "host/input/portfolio/file_records.hpp"
#include "host/io/fields.hpp"

namespace lifehedge::host {
namespace {

class InlineRecords final : public Records {
 public:
  explicit InlineRecords(const Value& list) : rows_(items_of(list)) {
    for (const Value& row : rows_) {
      if (row.kind != Value::Kind::map) {
        refuse(row.place, "a model point is a map of id, product, age, term and count");
      }
      for (const Value& cell : row.items) {
        if (cell.kind == Value::Kind::null && parse_number(cell.name)) {
          refuse(key_place(row, cell),
                 "a comma ends a value, so write numbers with a point and no separators");
        }
        if (positions_.emplace(cell.name, names_.size()).second) names_.push_back(cell.name);
      }
    }
  }

  std::size_t size() const override { return rows_.size(); }
  std::vector<std::string> names() const override { return names_; }
  Place place(std::size_t row) const override { return rows_[row].place; }

  std::optional<std::size_t> find(const std::string& name) const override {
    const auto found = positions_.find(name);
    return found == positions_.end() ? std::nullopt : std::optional(found->second);
  }

  std::size_t require(const std::string& name) const override {
    if (const std::optional<std::size_t> column = find(name)) return *column;
    refuse_missing(0, name);
  }

  std::string text(std::size_t row, std::size_t column) const override {
    const Value* cell = rows_[row].find(names_[column]);
    return cell == nullptr ? "" : text_of(*cell);
  }

  double number(std::size_t row, std::size_t column) const override {
    const Value* cell = rows_[row].find(names_[column]);
    if (cell == nullptr) refuse_missing(row, names_[column]);
    return number_of(*cell);
  }

  Date date(std::size_t row, std::size_t column) const override {
    const Value* cell = rows_[row].find(names_[column]);
    if (cell == nullptr) refuse_missing(row, names_[column]);
    return date_of(*cell);
  }

 private:
  [[noreturn]] void refuse_missing(std::size_t row, const std::string& name) const {
    for (const Value& cell : rows_[row].items) {
      if (cell.name != name && !nearest(cell.name, {name}).empty()) {
        refuse(key_place(rows_[row], cell), fmt::format("unknown key {}; did you mean {}?",
                                                        in_quotes(cell.name), in_quotes(name)));
      }
    }
    refuse(rows_[row].place, fmt::format("{} is missing; add it", in_quotes(name)));
  }

  const std::vector<Value>& rows_;
  std::vector<std::string> names_;
  std::map<std::string, std::size_t> positions_;
};

}  // namespace

std::unique_ptr<Records> open_records(const Value& portfolio, const std::optional<Date>& today,
                                      Files& files) {
  if (portfolio.kind != Value::Kind::map) return std::make_unique<InlineRecords>(portfolio);
  return open_file_records(portfolio, today, files);
}

}  // namespace lifehedge::host
