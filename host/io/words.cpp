#include "host/io/words.hpp"

#include <algorithm>
#include <array>
#include <cctype>

#include "host/io/fields.hpp"
#include "host/io/sheet.hpp"
#include "host/io/text_file.hpp"

namespace lifehedge::host {
namespace {

bool is_decimal_digit(char c) {
  return c >= '0' && c <= '9';
}

/// Signs that mean something, each with the word that stands for it. Dashes and spaces have none.
constexpr std::array<std::pair<std::string_view, std::string_view>, 17> meaningful_signs{
    {{"<=", "<="},
     {">=", ">="},
     {"\u2264", "<="},
     {"\u2265", ">="},
     {"<", "<"},
     {">", ">"},
     {"+", "+"},
     {"%", "%"},
     {"\u2030", "\u2030"},
     {"\u00D7", "x"},
     {"\u2013", ""},
     {"\u2014", ""},
     {"\u2011", ""},
     {"\u2212", ""},
     {"\u00A0", ""},
     {"\u202F", ""},
     {"\u2009", ""}}};

/// Returns the length of the number that the text begins with, with its marks between digits.
std::size_t numeral_length(std::string_view text) {
  std::size_t end = 0;
  while (end < text.size() && (is_decimal_digit(text[end]) ||
                               ((text[end] == '.' || text[end] == ',') && end > 0 &&
                                end + 1 < text.size() && is_decimal_digit(text[end + 1]))))
    ++end;
  return end;
}

/// Returns the power of ten, from 100 up, whose digits begin at this word, as in `100 000`.
std::optional<double> power_of_ten(const std::vector<std::string>& words, std::size_t first) {
  std::string digits = words[first];
  for (std::size_t n = first + 1; n < words.size() && words[n] == "000"; ++n) digits += "000";
  std::erase_if(digits, [](char c) { return c == '.' || c == ','; });
  if (!digits.starts_with("100") || digits.find_first_not_of('0', 1) != std::string::npos)
    return std::nullopt;
  return parse_number(digits);
}

}  // namespace

Words::Words(std::string_view written) {
  const std::string plain = with_ascii_forms(written);
  std::string_view text = plain;
  bool in_word = false;
  bool after_small = false;
  while (!text.empty()) {
    const auto* sign = std::ranges::find_if(
        meaningful_signs, [&](const auto& entry) { return text.starts_with(entry.first); });
    const auto c = static_cast<unsigned char>(text[0]);
    const bool is_letter = sign == meaningful_signs.end() && (std::isalpha(c) != 0 || c >= 0x80);
    std::size_t length = std::max<std::size_t>(numeral_length(text), 1);
    if (sign != meaningful_signs.end()) {
      length = sign->first.size();
      if (!sign->second.empty()) list_.emplace_back(sign->second);
    } else if (is_letter) {
      // SpotRate is two words.
      in_word &= !after_small || std::isupper(c) == 0;
      (in_word ? list_.back() : list_.emplace_back()) += static_cast<char>(std::tolower(c));
    } else if (is_decimal_digit(text[0])) {
      list_.emplace_back(text.substr(0, length));
    }
    in_word = is_letter;
    after_small = std::islower(c) != 0;
    text.remove_prefix(length);
  }
}

bool Words::has(std::string_view phrase) const {
  const std::vector<std::string> wanted = Words(phrase).list_;
  return !wanted.empty() &&
         std::search(list_.begin(), list_.end(), wanted.begin(), wanted.end()) != list_.end();
}

bool Words::has_any(std::initializer_list<std::string_view> phrases) const {
  return std::ranges::any_of(phrases, [&](std::string_view phrase) { return has(phrase); });
}

bool Words::has_part(std::initializer_list<std::string_view> parts) const {
  return std::ranges::any_of(parts, [&](std::string_view part) {
    return std::ranges::any_of(
        list_, [&](const std::string& word) { return word.find(part) != std::string::npos; });
  });
}

bool Words::is_any(std::initializer_list<std::string_view> phrases) const {
  return std::ranges::any_of(phrases,
                             [&](std::string_view phrase) { return list_ == Words(phrase).list_; });
}

std::optional<double> Words::divisor() const {
  for (std::size_t n = 0; n < list_.size(); ++n) {
    const auto at = [&](std::size_t m) { return Words(m < list_.size() ? list_[m] : ""); };
    const std::string& word = list_[n];
    if (const std::optional<double> power = power_of_ten(list_, n)) {
      const bool is_unit = at(n - 1).is_any({"per", "pro", "je", "pour", "por", "x", "times"}) ||
                           at(n - 1).is_any({"qx", "mx"}) ||
                           at(n + 1).is_any({"q", "qx", "m", "mx", "x"});
      if (is_unit) return power;
    }
    // A year before the sign, as in `2020 (%)`, is not its figure.
    if (n > 0 && is_numeral(list_[n - 1]) && parse_number(list_[n - 1]).value_or(0) < 1000)
      continue;
    const bool after_per = word == "per" || word == "pour" || word == "pro";
    if (word == "%" || at(n).is_any({"percent", "pct", "percentage", "prozent"}) ||
        (after_per && at(n + 1).is_any({"cent", "hundred"})))
      return 100;
    if (word == "\u2030" || at(n).is_any({"permille", "permil", "promille"}) ||
        (after_per && at(n + 1).is_any({"mille", "mil", "thousand", "tausend"})))
      return 1000;
    if (at(n).is_any({"bp", "bps"}) || (word == "basis" && at(n + 1).is_any({"points"})))
      return 10'000;
  }
  return std::nullopt;
}

std::optional<double> Words::periods_in_year() const {
  if (has_any({"month", "months", "mo", "mos", "mth", "mths", "monat", "monate", "monaten", "mois",
               "meses", "mesi", "maanden"}))
    return 12;
  if (has_any({"quarter", "quarters"})) return 4;
  if (has_any({"week", "weeks", "wk", "wks", "wochen"})) return 365.0 / 7;
  if (has_any({"day", "days", "tage", "jours"})) return 365;
  if (has_any({"year", "years", "yr", "yrs", "jahr", "jahre", "jahren", "an", "ans"})) return 1;
  return std::nullopt;
}

bool is_numeral(const std::string& word) {
  return !word.empty() && is_decimal_digit(word[0]);
}

std::vector<std::size_t> matching(std::string_view words, const std::vector<std::string>& options) {
  const Words wanted(normalised(words));
  std::array<std::vector<std::size_t>, 5> by_closeness;
  for (std::size_t n = 0; n < options.size() && !wanted.list().empty(); ++n) {
    const Words option(normalised(options[n]));
    const auto has_each = [&](const auto& fits) {
      return std::ranges::all_of(wanted.list(), [&](const std::string& word) {
        return std::ranges::any_of(option.list(),
                                   [&](const std::string& own) { return fits(own, word); });
      });
    };
    const std::array<bool, 5> fits{
        option.list() == wanted.list(), option.has(normalised(words)), has_each(std::equal_to()),
        has_each(
            [](const std::string& own, const std::string& word) { return own.starts_with(word); }),
        // The one part of a word that must not count is the "male" in "female".
        has_each([](const std::string& own, const std::string& word) {
          return own.find(word) != std::string::npos && !own.starts_with("fe" + word) &&
                 !own.starts_with("wo" + word);
        })};
    for (std::size_t rank = 0; rank < fits.size(); ++rank) {
      if (fits[rank]) by_closeness[rank].push_back(n);
    }
  }
  const auto* found = std::ranges::find_if(by_closeness, [](const auto& f) { return !f.empty(); });
  return found != by_closeness.end() ? *found : std::vector<std::size_t>();
}

}  // namespace lifehedge::host
