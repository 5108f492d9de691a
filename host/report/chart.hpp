#pragma once

#include <string>
#include <vector>

namespace lifehedge::host {

/// Users' text, as it can stand in an element or in a quoted attribute.
std::string escaped(std::string_view text);

struct Chart {
  /// A line, alone or with points; bars; scattered points; or a line with shaded bands, the
  /// outermost first.
  struct Series {
    enum class Look { line, points, bars, scatter };

    std::string name;
    Look look = Look::line;
    std::vector<double> x{};
    std::vector<double> y{};
    std::vector<std::vector<double>> lows{};
    std::vector<std::vector<double>> highs{};
    int style = -1;  ///< Its colour and dashes; by default, chosen by its position.
  };

  std::string title;
  std::string x_label;
  std::string y_label;
  std::string caption{};
  std::vector<Series> series{};
  /// With a logarithmic x axis, y is too if it is positive and spans over two decades.
  bool log_x = false;
  bool from_zero = true;
  std::vector<std::string> categories{};  ///< If there are any, x counts them from 0.
};

/// A figure of inline SVG. Series differ in colour, from Okabe and Ito's palette, and in their
/// dashes.
std::string figure_of(const Chart& chart);

}  // namespace lifehedge::host
