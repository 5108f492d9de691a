#include "host/input/tables/labels.hpp"

#include <algorithm>
#include <cmath>

#include "host/io/cell_numbers.hpp"
#include "host/io/words.hpp"

namespace lifehedge::host {
namespace {

/// Returns nothing if one of the numbers is not a whole number of years.
std::optional<std::vector<int>> whole_numbers_in(const Words& words) {
  std::vector<int> numbers;
  for (const std::string& word : words.list()) {
    if (!is_numeral(word)) continue;
    const bool has_comma = word.find(',') != std::string::npos;
    const double number = read_cell(word, has_comma ? ',' : '.').value_or(-1);
    // A workbook may hold 60 as 59.99999999999999.
    if (number < 0 || number > 9999 || std::abs(number - std::round(number)) > 1e-9)
      return std::nullopt;
    numbers.push_back(static_cast<int>(std::lround(number)));
  }
  return numbers;
}

bool has_only(const Words& words, const Words& allowed) {
  return std::ranges::all_of(words.list(), [&](const std::string& word) {
    return is_numeral(word) || std::ranges::count(allowed.list(), word) > 0;
  });
}

}  // namespace

std::optional<YearRange> parse_label(std::string_view text) {
  if (const std::optional<double> plain = read_cell(text, '.');
      plain && text.find(',') == std::string_view::npos) {
    if (*plain < 0 || *plain > 9999 || std::abs(*plain - std::round(*plain)) > 1e-9)
      return std::nullopt;
    const auto year = static_cast<int>(std::lround(*plain));
    return YearRange{year, year};
  }
  const Words words(text);
  const std::vector<int> numbers = whole_numbers_in(words).value_or(std::vector<int>());
  if (numbers.empty() || numbers.size() > 2 || words.list().size() > 6 ||
      text.find(':') != std::string_view::npos || words.periods_in_year().value_or(1) != 1 ||
      words.has("%"))
    return std::nullopt;
  const bool includes = words.has_any({"<=", "le", "and under", "and below", "or under", "or below",
                                       "or less", "younger", "jünger", "up to", "et moins"});
  const bool excludes = !includes && words.has_any({"<", "lt", "under", "below", "less", "before",
                                                    "unter", "moins", "menos", "meno"});
  YearRange range{numbers[0], numbers.back() - static_cast<int>(excludes)};
  if (numbers.size() == 2) {
    // As in 2018-20.
    if (range.first >= 1000 && range.last < 100) {
      range.last += range.first - range.first % 100;
      range.last += range.last < range.first ? 100 : 0;
    }
  } else if (includes || excludes) {
    range = {0, range.last, true};
  } else if (const std::string& first = words.list()[0]; first == ">" || first == "over") {
    range = {range.first + 1, range.first + 1, false, true};
  } else {
    range.open_above = words.has_any({"+", ">=", "ge", "over", "above", "older", "more", "later",
                                      "plus", "mehr", "älter", "más", "oltre", "ouder"});
  }
  return range.last >= range.first ? std::optional(range) : std::nullopt;
}

std::optional<YearRange> parse_period(std::string_view header) {
  static const Words allowed(
      "year years yr y policy select duration durations dur d q qx x age ages to and or over later "
      "more under before + < <= > >=");
  const Words words(header);
  // A number before a q is a unit or the width of an age group, as in 1000qx and 5qx.
  if (!has_only(words, allowed) ||
      (!words.list().empty() && is_numeral(words.list()[0]) && words.has_any({"q", "qx", "x"})))
    return std::nullopt;
  return parse_label(header);
}

bool names_ages(std::string_view header) {
  static const Words allowed(
      "age ages x alter âge Âge edad età idade leeftijd attained issue entry at exact in years "
      "year "
      "yrs group interval band last nearest next birthday jahren vollendetes anb alb n to + nb of "
      "duration policy");
  const Words words(header);
  if (!has_only(words, allowed) || std::ranges::any_of(words.list(), is_numeral)) return false;
  if (words.is_any({"x"})) return true;
  return words.has_any({"age", "ages", "alter", "âge", "Âge", "edad", "età", "idade", "leeftijd"});
}

bool names_durations(std::string_view header) {
  return Words(header).is_any({"duration", "policy year", "duration years", "duration in years"});
}

}  // namespace lifehedge::host
