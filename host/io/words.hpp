#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace lifehedge::host {

/// The words and numbers of a header or a title, in lower case, for finding what it says.
class Words {
 public:
  explicit Words(std::string_view written);

  const std::vector<std::string>& list() const { return list_; }
  /// Returns whether the words of the phrase stand in the text, whole and in a row.
  bool has(std::string_view phrase) const;
  bool has_any(std::initializer_list<std::string_view> phrases) const;
  /// Returns whether some word contains one of these, as German compounds do.
  bool has_part(std::initializer_list<std::string_view> parts) const;
  /// Returns whether the text is one of these phrases, and nothing else.
  bool is_any(std::initializer_list<std::string_view> phrases) const;

  /// Returns the divisor that the text gives its figures: 100 for `(%)`, 1,000 for `per thousand`
  /// or `1000qx`, and so on. A share with a figure before it, as in `at 3.5%`, is no unit.
  std::optional<double> divisor() const;
  /// Returns how many of the unit of time that the text names make a year.
  std::optional<double> periods_in_year() const;

 private:
  std::vector<std::string> list_;
};

/// Returns whether one of `Words::list` is a number.
bool is_numeral(const std::string& word);

/// Returns the options that the words choose. Whole words are tried first, then their beginnings,
/// and then any part, so that `Males` does not also choose `Females`.
std::vector<std::size_t> matching(std::string_view words, const std::vector<std::string>& options);

}  // namespace lifehedge::host
