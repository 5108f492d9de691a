#pragma once

#include <optional>

#include "host/input/curves/curve_figures.hpp"
#include "host/io/cell_numbers.hpp"

// The two ways in which a file can lay out a curve, and what their readers share.

namespace lifehedge::host {

/// Reads a curve whose maturities run down a column.
CurveFigures read_downwards(Sheet whole, const Fields& keys, Files& files);

/// The cells of a header that are maturities, without any other words that they had.
struct HeaderMaturities : SheetRow {
  std::string words{};
  bool are_chosen = false;  ///< By the key `column`, which then names no row.
};

CurveFigures read_across(Sheet whole, const HeaderMaturities& maturities, const Fields& keys,
                         Files& files);

constexpr std::string_view maturity_left_out =
    "there is no figure, so the curve goes without this maturity";

bool is_maturity(const SheetCell& cell);

/// A number is a date only if it has eight digits, as in 20241231.
bool is_curve_date(const SheetCell& cell);

/// Keeps the rows of the date that the study names. Refuses several dates if it names none.
void keep_date(Sheet& sheet, std::size_t column, const Fields& keys);

/// Collects a curve's figures, and puts its maturities in years.
class FigureReader {
 public:
  FigureReader(const Fields& keys, Files& files, const std::string& maturity_header,
               const std::string& title);

  double years(const CellNumbers& number, const SheetRow& row, std::size_t column);
  static void add(double years, const Place& named_at, CurveFigures::Figure figure,
                  CurveFigures& curve);
  /// Refuses an empty curve, and warns of maturities that look like months.
  void check(const CurveFigures& curve) const;

 private:
  [[noreturn]] void refuse_hundredths() const;

  const Fields& keys_;
  Files& files_;
  std::optional<double> periods_;  ///< In a year, if the study or the file gives the unit.
  bool has_tenors_ = false;
  bool has_padded_tenors_ = false;  ///< As in `025Y`.
  bool has_plain_numbers_ = false;
  bool overrides_tenors_ = false;  ///< The unit is a number, which holds whatever the file says.
};

}  // namespace lifehedge::host
