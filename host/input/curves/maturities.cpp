#include "host/input/curves/maturities.hpp"

#include <algorithm>
#include <array>

#include "host/io/fields.hpp"
#include "host/io/words.hpp"

namespace lifehedge::host {
namespace {

std::optional<double> periods_of_tenor(const std::string& unit) {
  if (unit == "y" || unit == "j" || unit == "a") return 1;
  if (unit == "m") return 12;
  if (unit == "w") return Words("week").periods_in_year();
  return Words(unit == "d" ? "day" : unit).periods_in_year();
}

}  // namespace

std::optional<double> years_of_tenor(std::string_view text) {
  const Words words(text);
  if (words.is_any({"on", "o/n", "overnight"})) return 1.0 / 365;
  std::vector<std::string> list = words.list();
  if (list.empty() || list.size() % 2 != 0 || text.starts_with('-')) return std::nullopt;
  if (list.size() == 2 && is_numeral(list[1])) std::swap(list[0], list[1]);
  double years = 0;
  for (std::size_t n = 0; n < list.size(); n += 2) {
    std::ranges::replace(list[n], ',', '.');
    const std::optional<double> count = parse_number(list[n]);
    const std::optional<double> periods = periods_of_tenor(list[n + 1]);
    if (!count || !periods) return std::nullopt;
    years += *count / *periods;
  }
  return years;
}

std::optional<DescribedTenor> tenor_within(std::string_view text) {
  const std::vector<std::string> list = Words(text).list();
  std::vector<std::string> tenors;
  std::string words;
  bool in_tenor = false;
  for (std::size_t n = 0; n < list.size(); ++n) {
    const bool is_tenor =
        n + 1 < list.size() && is_numeral(list[n]) && periods_of_tenor(list[n + 1]);
    if (is_tenor) {
      (in_tenor ? tenors.back() : tenors.emplace_back()) += list[n] + list[n + 1];
      ++n;
    } else {
      words += (words.empty() ? "" : " ") + list[n];
    }
    in_tenor = is_tenor;
  }
  const auto differs = [&](const std::string& tenor) {
    return years_of_tenor(tenor) != years_of_tenor(tenors[0]);
  };
  if (tenors.empty() || std::ranges::any_of(tenors, differs)) return std::nullopt;
  return DescribedTenor{tenors[0], words};
}

int rank_as_maturities(std::string_view header) {
  constexpr std::array names{"year", "years", "tenor", "term", "maturity"};
  const Words words(header);
  for (std::size_t n = 0; n < names.size(); ++n) {
    if (words.is_any({names[n]})) return static_cast<int>(n) + 3;
  }
  // A header such as `Zero rate by maturity` or `Rate per year` is that of the figures.
  if (words.list().size() > 5 || years_of_tenor(header) ||
      words.has_any({"rate", "rates", "yield", "spot", "structure", "factor", "date", "%"}))
    return 0;
  if (words.has_any({"maturity", "maturities", "maturit\u00E9", "term", "tenor",
                     "\u00E9ch\u00E9ance", "plazo", "scadenza", "looptijd"}) ||
      words.has_part({"laufzeit"}))
    return 2;
  return static_cast<int>(words.is_any({"t", "time", "duration"}) ||
                          (words.list().size() < 3 && words.periods_in_year()));
}

}  // namespace lifehedge::host
