#include "host/report/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/place.hpp"

namespace lifehedge::host {
namespace {

constexpr int exact_digits = 9;

int magnitude(double number) {
  return number == 0 ? 0 : static_cast<int>(std::floor(std::log10(std::abs(number))));
}

std::size_t width_of(const std::string& text) {
  return std::ranges::count_if(
      text, [](char c) { return (static_cast<unsigned char>(c) & 0xC0U) != 0x80U; });
}

}  // namespace

std::string grouped(double number, int decimals) {
  if (std::abs(number) >= 1e18 || decimals > 12) return fmt::format("{:.3g}", number);
  std::string text = fmt::format("{:.{}f}", std::abs(number), std::max(decimals, 0));
  for (std::size_t at = std::min(text.find('.'), text.size()); at > 3; at -= 3)
    text.insert(at - 3, 1, ',');
  if (number < 0 && text.find_first_not_of("0.") != std::string::npos)
    text.insert(text.begin(), '-');
  return text;
}

std::string significant(double number, int digits) {
  std::string text = grouped(number, digits - 1 - magnitude(number));
  if (text.find('.') == std::string::npos || text.find('e') != std::string::npos) return text;
  text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  return text;
}

std::vector<std::string> with_error(const Statistic& statistic) {
  const auto [estimate, error] = statistic;
  if (error == 0) return {significant(estimate, exact_digits), ""};
  const int decimals = std::min(1 - magnitude(error), exact_digits - 1 - magnitude(estimate));
  return {grouped(estimate, decimals), "± " + grouped(error, decimals)};
}

void TextTable::add(const std::string& label, const std::vector<std::vector<std::string>>& groups) {
  std::vector<std::string>& row = rows_.emplace_back(1, printable(label));
  for (const std::vector<std::string>& cells : groups)
    row.insert(row.end(), cells.begin(), cells.end());
}

std::string TextTable::text() const {
  std::vector<std::size_t> widths;
  for (const std::vector<std::string>& row : rows_) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t c = 0; c < row.size(); ++c) widths[c] = std::max(widths[c], width_of(row[c]));
  }
  std::string text;
  for (const std::vector<std::string>& row : rows_) {
    std::string line;
    for (std::size_t c = 0; c < row.size(); ++c) {
      const std::size_t gap = widths[c] - width_of(row[c]);
      if (c == 0) {
        line.append(row[c]).append(gap, ' ');
      } else if (widths[c] == 0) {
        continue;
      } else if (row[c].starts_with("±")) {
        line.append(" ").append(row[c]).append(gap + 1, ' ');
      } else {
        line.append(gap + 2, ' ').append(row[c]);
      }
    }
    text.append(line, 0, line.find_last_not_of(' ') + 1).append("\n");
  }
  return text;
}

}  // namespace lifehedge::host
