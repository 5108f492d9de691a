#include "host/input/tables/quantity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace lifehedge::host {
namespace {

using Holds = TableQuantity::Kind;

bool has_symbol(const Words& words, std::string_view letter) {
  const std::string symbol(letter);
  return words.has_any({symbol + "x", symbol + " x", "n" + symbol + "x"}) || words.is_any({symbol});
}

std::string title_text(const TableFile& file, const RawTable& table) {
  return file.title + " ; " + table.title;
}

/// Refuses words that name something else, or that are used for two quantities.
void check_words(const Words& words, const std::string& text, const Fields& keys) {
  const auto ask = [&](std::string_view doubt, std::string_view holds) {
    refuse(keys["file"].place,
           fmt::format("the file says {}, {} beside the file's name{}", in_quotes(text), doubt,
                       line_with(&keys.map(), "holds", holds)));
  };
  if (words.has_any({"death rate", "death rates", "deathrate"}))
    ask("which may be central rates or probabilities; add 'holds: mx' or 'holds: qx'", "mx");
  if (words.is_any({"survival", "survival rate", "survival rates", "survival function"}))
    ask("which may be for one year or for all so far; add 'holds: px' or 'holds: lx'", "px");
  if (words.is_any({"dx", "d x", "ex", "e x", "tx", "ax", "deaths", "exposure", "exposures",
                    "life expectancy", "selection factors", "claim cost"}))
    ask("which is not a table of probabilities; choose another 'column' or 'table', or add 'holds: "
        "qx', px, lx or mx",
        "qx");
}

/// Returns the period other than a year that a text gives its rates, or "". In a title the word
/// must lead to the rates, as it may be the premiums that are monthly.
std::string period_named(const std::string& text, bool is_title) {
  const std::vector<std::string> words = Words(text).list();
  for (std::size_t n = 0; n < words.size(); ++n) {
    const bool is_after_per =
        n > 0 && words[n - 1] == "per" && (words[n] == "month" || words[n] == "quarter");
    if (!is_after_per && words[n] != "monthly" && words[n] != "quarterly") continue;
    const std::size_t first = is_after_per ? n - std::min<std::size_t>(n, 5) : n;
    const Words near(fmt::format(
        "{}",
        fmt::join(
            std::span(words).first(std::min(words.size(), is_after_per ? n : n + 5)).subspan(first),
            " ")));
    const bool is_of_rates = near.has_any({"rate", "rates", "probability", "probabilities", "qx",
                                           "decrements", "mortality"}) &&
                             !near.has_any({"premium", "premiums", "pay", "payment", "payments",
                                            "mode", "income", "benefit", "annual", "yearly"});
    if (!is_title || is_of_rates) return words[n].starts_with('m') ? "month" : "quarter";
  }
  return "";
}

/// Returns how many of the figures' periods make a year.
int periods_of(const TableFile& file, const RawTable& table, const Fields& keys, Files& files) {
  if (const Value* period = keys.find("period")) return read_period(*period);
  std::vector<std::pair<std::string, bool>> texts{
      {table.header, false}, {table.title, true}, {file.title, true}, {file.notes, true}};
  for (const std::string& text : table.row_texts) texts.emplace_back(text, true);
  for (const auto& [text, is_title] : texts) {
    const std::string period = period_named(text, is_title);
    if (period.empty()) continue;
    const std::string doubt = fmt::format(
        "the file speaks of rates for one {0}, in {1}; add 'period: {0}' if they are, or 'period: "
        "year'{2}",
        period, in_quotes(text), line_with(&keys.map(), "period", period));
    // Studies that were written before `period` said with `holds` that such a column is yearly.
    if (is_title || keys.find("holds") == nullptr) refuse(keys["file"].place, doubt);
    files.warn(keys["file"].place, doubt);
  }
  return 1;
}

/// Returns whether a column could hold this quantity. Most survive a year, and survivors only fall.
bool could_hold(Holds kind, const std::vector<RawTable::Cell>& column) {
  std::vector<double> figures;
  for (const RawTable::Cell& cell : column) {
    if (cell.value) figures.push_back(*cell.value);
  }
  if (figures.empty()) return true;
  return kind == Holds::px ? figures.front() >= 0.5
                           : kind != Holds::lx || figures.front() >= figures.back();
}

std::optional<Holds> stated_quantity(const TableFile& file, const RawTable& table,
                                     const std::vector<RawTable::Cell>& sample,
                                     const Fields& keys) {
  const Words header(table.header);
  if (const std::optional<Holds> named = quantity_named(header)) return named;
  for (const std::string& text : table.row_texts) {
    if (const std::optional<Holds> named = quantity_named(Words(text))) return named;
  }
  check_words(header, table.header, keys);
  for (const std::string& text : table.row_texts) check_words(Words(text), text, keys);
  check_words(Words(file.content), file.content, keys);
  const Words title(title_text(file, table));
  // A title may name only its subject, as a "persistency study" of lapse rates does.
  if (const std::optional<Holds> named = quantity_named(title))
    return could_hold(*named, sample) ? named : std::nullopt;
  if (!file.is_published) check_words(title, file.title, keys);
  return std::nullopt;
}

/// The figures of one column, as they are taken to be.
struct ColumnFigures {
  std::vector<std::pair<int, double>> by_age;

  double first() const { return by_age.front().second; }
  double last() const { return by_age.back().second; }
  /// Returns the share of the steps in which the figure rises.
  double rises() const {
    double count = 0;
    for (std::size_t n = 1; n < by_age.size(); ++n)
      count += by_age[n].second > by_age[n - 1].second ? 1 : 0;
    return count / static_cast<double>(by_age.size() - 1);
  }
  /// Returns the median from one age to another, if there are five figures there.
  std::optional<double> median(int from, int to) const {
    std::vector<double> found;
    for (const auto& [age, figure] : by_age) {
      if (age >= from && age <= to) found.push_back(figure);
    }
    std::ranges::sort(found);
    return found.size() < 5 ? std::nullopt : std::optional(found[found.size() / 2]);
  }
};

void check_probabilities(const ColumnFigures& figures, bool is_stated, const Place& place,
                         Files& files) {
  const bool falls = figures.last() < figures.first() && figures.rises() < 0.2;
  const std::string course =
      fmt::format("the figures go from {:g} at age {} to {:g} at {}", figures.first(),
                  figures.by_age.front().first, figures.last(), figures.by_age.back().first);
  const std::string remedy =
      "add 'holds: lx' for survivors, 'holds: px' for probabilities of surviving a year, or "
      "'holds: qx' beside the file's name";
  if (falls && (figures.first() >= 0.9 || (figures.first() >= 0.5 && !is_stated)))
    refuse(place, fmt::format("{}, as probabilities of death do not; {}", course, remedy));
  if (falls && figures.by_age.front().first >= 60 && figures.by_age.back().first >= 90) {
    files.warn(place, fmt::format("{}, which is implausible; {}", course, remedy));
  } else if (const double young = figures.median(5, 45).value_or(0); young > 0.25) {
    files.warn(place,
               fmt::format("a yearly probability of {:g} is implausible at young ages; if the "
                           "figures are per thousand, add 'per: 1000', and if not, 'per: 1'",
                           young));
  } else if (const double old = figures.median(85, 110).value_or(1); old < 0.005 && old > 0) {
    files.warn(place, fmt::format("a yearly probability of {:g} is implausible for deaths past 85; "
                                  "add 'per: LIVES' to say what the figures are per",
                                  old));
  }
}

}  // namespace

double TableQuantity::figure(const RawTable::Cell& cell) const {
  return cell.value.value_or(-1) / (cell.has_own_unit ? 1 : per);
}

std::string TableQuantity::description() const {
  constexpr std::array<std::string_view, 4> names{"probabilities (qx)",
                                                  "probabilities of surviving (px)",
                                                  "survivors (lx)", "central rates (mx)"};
  const std::string_view name = names.at(static_cast<std::size_t>(kind));
  return fmt::format("{}{}{}", name, per == 1 ? "" : fmt::format(" per {:g}", per),
                     periods == 1 ? "" : fmt::format(", each for 1/{} of a year", periods));
}

std::optional<Holds> quantity_named(const Words& words) {
  const bool staying =
      words.has_any({"probability of surviving", "probability of survival", "survival probability",
                     "survival probabilities", "probabilities of survival", "persistency"}) ||
      words.has_part({"berlebenswahrscheinlichkeit"});
  // The Human Mortality Database's titles are of the form "Death rates (period 1x1)".
  const std::array<bool, 4> named{
      has_symbol(words, "q") || words.has_part({"sterbewahrscheinlichkeit"}) ||
          (!staying && words.has_any({"probability", "probabilities"})),
      has_symbol(words, "p") || staying,
      has_symbol(words, "l") || words.has_part({"berlebende"}) ||
          words.has_any({"survivors", "number surviving", "number of lives", "survivants"}),
      has_symbol(words, "m") || has_symbol(words, "mu") || has_symbol(words, "\u03BC") ||
          words.has_any({"central death", "central rate", "central rates", "central mortality",
                         "force of mortality", "forces of mortality", "hazard rate", "hazard",
                         "death rates period", "death rates cohort"})};
  // A column headed M is of males, and one headed P or L could be anything.
  if (std::ranges::count(named, true) != 1 || words.is_any({"m", "p", "l"})) return std::nullopt;
  return static_cast<Holds>(std::ranges::find(named, true) - named.begin());
}

double divisor_of(const TableFile& file, const RawTable& table, const Fields& keys) {
  if (const Value* per = keys.find("per")) return positive_number(*per, 1e9);
  if (const std::optional<double> stated = Words(table.header).divisor()) return *stated;
  const Words title(fmt::format("{} ; {} ; {}", title_text(file, table), file.notes,
                                fmt::join(table.row_texts, " ; ")));
  // A cost per 100 of benefit is no probability.
  const std::optional<double> in_title =
      title.has_any({"cost", "costs", "premium", "premiums"}) ? std::nullopt : title.divisor();
  const auto needs_it = [](const RawTable::Cell& cell) { return cell.value > 1; };
  if (!in_title || std::ranges::any_of(table.cells, needs_it)) return in_title.value_or(1);
  // The Society's tables are plain, though their titles may give the unit of their source.
  if (file.is_published || table.has_other_quantities ||
      std::ranges::any_of(table.cells, &RawTable::Cell::has_own_unit))
    return 1;
  refuse(keys["file"].place,
         fmt::format("the file speaks of figures per {0:g}, but none is above 1; add 'per: {0:g}' "
                     "or 'per: 1' beside the file's name{1}",
                     *in_title, line_with(&keys.map(), "per", fmt::format("{:g}", *in_title))));
}

TableQuantity quantity_of(const TableFile& file, const RawTable& table,
                          const std::vector<RawTable::Cell>& sample, const Fields& keys,
                          Files& files) {
  const Place& place = keys["file"].place;
  const Value* holds = keys.find("holds");
  const std::optional<Holds> stated =
      holds != nullptr ? static_cast<Holds>(choice_of(*holds, {"qx", "px", "lx", "mx"}, "quantity"))
                       : stated_quantity(file, table, sample, keys);
  if (!stated && Words(table.header).has_any({"improvement", "trend"}))
    files.warn(
        place,
        fmt::format(
            "{} is read as probabilities; name a scale under 'improvement', or add 'holds: qx'",
            in_quotes(table.header)));
  TableQuantity quantity{stated.value_or(Holds::qx)};
  if (quantity.kind == Holds::lx) return quantity;
  quantity.periods = periods_of(file, table, keys, files);
  quantity.per = divisor_of(file, table, keys);
  ColumnFigures figures;
  for (const RawTable::Cell& cell : sample) {
    if (cell.value) figures.by_age.emplace_back(cell.row.first, quantity.figure(cell));
  }
  if (figures.by_age.size() < 2 || quantity.periods > 1) return quantity;
  if (quantity.kind == Holds::px && figures.first() < 0.5 && figures.by_age.front().first < 100) {
    const std::string doubt = fmt::format(
        "{:g} is implausible as a probability of surviving a year; say what the figures are with "
        "'holds'",
        figures.first());
    if (holds == nullptr) refuse(place, doubt);
    files.warn(place, doubt);
  }
  if (table.rows != RawTable::Axis::age) {
    if (!stated && figures.median(0, 200).value_or(figures.last()) > 0.8 && figures.first() > 0.5 &&
        figures.first() <= 1)
      files.warn(place,
                 "the figures are read as probabilities of leaving, but are near 1; say what they "
                 "are with 'holds: qx' or 'holds: px'");
    return quantity;
  }
  // A unit in the header may be left over from a format that the file no longer has.
  if (keys.find("per") == nullptr && quantity.per > 1 && figures.last() * quantity.per == 1 &&
      figures.rises() > 0.5)
    refuse(place,
           fmt::format("the header says per {0:g}, but the last figure is 1; add 'per: {0:g}' "
                       "or 'per: 1' beside the file's name",
                       quantity.per));
  if (quantity.kind == Holds::px && holds == nullptr && figures.first() == 1 &&
      figures.last() < 1 && figures.rises() == 0)
    refuse(place,
           "the probabilities of surviving begin at 1, so they may be for all years so far; add "
           "'holds: lx' or 'holds: px' beside the file's name");
  if (quantity.kind == Holds::qx && holds == nullptr && figures.first() <= 1 &&
      (keys.find("per") == nullptr || figures.first() >= 0.5))
    check_probabilities(figures, stated.has_value(), place, files);
  return quantity;
}

}  // namespace lifehedge::host
