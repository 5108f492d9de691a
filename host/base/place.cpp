#include "host/base/place.hpp"

#include <algorithm>
#include <cctype>
#include <numeric>

#include "lifehedge/error.hpp"

namespace lifehedge::host {
namespace {

constexpr std::size_t longest_quote = 80;

bool same_letter(char a, char b) {
  return std::tolower(static_cast<unsigned char>(a)) == std::tolower(static_cast<unsigned char>(b));
}

/// Returns the number of edits that turn one word into the other. Swapping two neighbouring letters
/// counts as one.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> previous(b.size() + 1);
  std::vector<std::size_t> current(b.size() + 1);
  std::iota(current.begin(), current.end(), std::size_t{0});
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(previous);
    previous.swap(current);
    current[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t change = same_letter(a[i - 1], b[j - 1]) ? 0 : 1;
      current[j] = std::min({previous[j] + 1, current[j - 1] + 1, previous[j - 1] + change});
      if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1])) {
        current[j] = std::min(current[j], older[j - 2] + 1);
      }
    }
  }
  return current.back();
}

}  // namespace

std::string located(const Place& place, std::string_view message) {
  std::string text = place.file;
  if (place.line > 0) text += ":" + std::to_string(place.line);
  if (place.line > 0 && place.column > 0) text += ":" + std::to_string(place.column);
  if (!text.empty()) text += ": ";
  if (!place.key.empty()) text += place.key + ": ";
  return printable(text).append(message);
}

void refuse(const Place& place, std::string_view message) {
  throw InputError(located(place, message));
}

std::string printable(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (std::iscntrl(static_cast<unsigned char>(c)) != 0) c = c == '\n' || c == '\t' ? ' ' : '?';
  }
  return result;
}

std::string in_quotes(std::string_view text) {
  std::size_t length = std::min(text.size(), longest_quote);
  const auto continues_character = [&](std::size_t i) {
    return (static_cast<unsigned char>(text[i]) & 0xC0U) == 0x80U;
  };
  while (length > 0 && length < text.size() && continues_character(length)) --length;
  std::string result = "'";
  return result.append(printable(text.substr(0, length)))
      .append(length < text.size() ? "...'" : "'");
}

std::string nearest(std::string_view name, const std::vector<std::string>& known) {
  std::string best;
  if (name.size() > longest_quote) return best;
  std::size_t least = std::max<std::size_t>(1, name.size() / 3) + 1;
  for (const std::string& candidate : known) {
    if (candidate.size() > longest_quote) continue;
    const std::size_t distance = edit_distance(name, candidate);
    if (distance < least && distance < candidate.size()) {
      least = distance;
      best = candidate;
    }
  }
  return best;
}

std::string suggestion(std::string_view name, const std::vector<std::string>& known) {
  if (known.empty()) return "none is defined";
  if (const std::string near = nearest(name, known); !near.empty()) {
    return "did you mean " + in_quotes(near) + "?";
  }
  constexpr std::size_t most_listed = 20;
  std::string text = "the choices are ";
  for (std::size_t i = 0; i < std::min(known.size(), most_listed); ++i) {
    text.append(i == 0 ? "" : ", ").append(in_quotes(known[i]));
  }
  if (known.size() > most_listed) {
    text += " and " + std::to_string(known.size() - most_listed) + " more";
  }
  return text;
}

}  // namespace lifehedge::host
