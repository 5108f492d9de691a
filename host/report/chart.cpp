#include "host/report/chart.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/base/place.hpp"
#include "host/report/layout.hpp"

namespace lifehedge::host {
namespace {

constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                             "#e69f00", "#56b4e9", "#000000"};
constexpr std::array dashes{"none", "7 3", "2 3", "9 3 2 3", "13 4"};
constexpr double plot_left = 66, plot_right = 452, plot_top = 10, plot_bottom = 232;

/// Maps values to pixels, between round ticks.
struct Scale {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  bool is_log = false;
  double from = 0;
  double to = 0;

  void cover(const std::vector<double>& values) {
    for (const double value : values) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }

  void pad(double share) {
    if (low > high) low = high = 1;
    const double room = high - low > 1e-9 * std::abs(high)
                            ? share * (high - low)
                            : std::abs(high) / 20 + (high == 0 ? 1 : 0);
    const double factor = is_log ? std::pow(high / low, share) * 1.01 : 1;
    low = is_log ? low / factor : low - (low == 0 ? 0 : room);
    high = is_log ? high * factor : high + room;
  }

  double operator()(double value) const {
    return std::lerp(
        from, to,
        is_log ? std::log(value / low) / std::log(high / low) : (value - low) / (high - low));
  }

  std::vector<double> ticks() const {
    std::vector<double> values;
    if (is_log) {
      const double decades = std::log10(high / low);
      for (auto power = static_cast<int>(std::floor(std::log10(low))); std::pow(10, power) <= high;
           power += 1 + static_cast<int>(decades / 8)) {
        for (const double digit :
             decades < 2.5 ? std::vector<double>{1, 2, 5} : std::vector<double>{1})
          values.push_back(digit * std::pow(10, power));
      }
    } else {
      const double unit = std::pow(10, std::floor(std::log10((high - low) / 7)));
      double step = 10 * unit;
      for (const double digit : {5, 2, 1})
        step = (high - low) / (unit * digit) <= 7 ? unit * digit : step;
      for (int n = 0; n < 9; ++n) values.push_back((std::ceil(low / step) + n) * step);
    }
    std::erase_if(values, [&](double value) { return value < low || value > high; });
    return values;
  }
};

/// Large numbers are given in thousands, millions or billions, which the axis's label then names.
std::pair<double, std::string> unit_of(const Scale& scale) {
  const double size = scale.is_log ? 0 : std::max(std::abs(scale.low), std::abs(scale.high));
  if (size >= 2e12) {
    const int power = static_cast<int>(std::log10(size / 2)) / 3 * 3;
    return {std::pow(10, power), fmt::format(", × 1e{}", power)};
  }
  if (size >= 2e9) return {1e9, ", billions"};
  if (size >= 2e6) return {1e6, ", millions"};
  return size >= 2e4 ? std::pair(1e3, std::string(", thousands")) : std::pair(1.0, std::string());
}

std::string axes_of(const Chart& chart, const Scale& x, const Scale& y) {
  const auto number = [](double value) {
    return std::abs(value) >= 1e6 ? fmt::format("{:g}", value) : significant(value, 8);
  };
  const auto [x_unit, x_name] = unit_of(x);
  const auto [y_unit, y_name] = unit_of(y);
  std::string svg;
  for (const double tick : y.ticks()) {
    svg += fmt::format(
        R"(<path d="M{0} {1:.1f}H{2}" stroke="{3}"/><text x="{4}" y="{5:.1f}" text-anchor="end">{6}</text>)",
        plot_left, y(tick), plot_right, tick == 0 ? "#666" : "#e2e2e2", plot_left - 6, y(tick) + 4,
        number(tick / y_unit));
  }
  const auto label = [&](double at, const std::string& text) {
    svg += fmt::format(
        R"(<path d="M{0:.1f} {1}v4" stroke="#666"/><text x="{0:.1f}" y="{2}" text-anchor="middle">{3}</text>)",
        x(at), plot_bottom, plot_bottom + 17, text);
  };
  const std::size_t stride = 1 + chart.categories.size() / 7;
  for (std::size_t n = 0; n < chart.categories.size(); n += stride)
    label(static_cast<double>(n), escaped(chart.categories[n]));
  // Four digits take no separator, since they may be a calendar year.
  for (const double tick : chart.categories.empty() ? x.ticks() : std::vector<double>())
    label(tick, tick >= 1e3 * x_unit && tick < 1e4 * x_unit ? fmt::format("{:g}", tick / x_unit)
                                                            : number(tick / x_unit));
  return svg +
         fmt::format(
             R"svg(<path d="M{0} {1}H{2}" stroke="#666"/><text x="{3}" y="{4}" text-anchor="middle">{5}</text>)svg"
             R"svg(<text transform="translate(12 {6}) rotate(-90)" text-anchor="middle">{7}</text>)svg",
             plot_left, plot_bottom, plot_right, (plot_left + plot_right) / 2, plot_bottom + 36,
             escaped(chart.x_label + x_name), (plot_top + plot_bottom) / 2,
             escaped(chart.y_label + y_name));
}

std::string stroke_of(std::size_t index) {
  return fmt::format(R"(fill="none" stroke="{}" stroke-dasharray="{}" stroke-width="2")",
                     colours.at(index % colours.size()), dashes.at(index % dashes.size()));
}

std::string marks_of(const Chart::Series& series, std::size_t index, const Scale& x,
                     const Scale& y) {
  const char* colour = colours.at(index % colours.size());
  const std::size_t count = series.x.size();
  const auto point = [&](std::size_t n, const std::vector<double>& values) {
    return fmt::format("{:.1f},{:.1f} ", x(series.x[n]), y(values[n]));
  };
  std::string svg;
  for (std::size_t band = 0; band < series.lows.size(); ++band) {
    svg += fmt::format(R"(<polygon fill="{}" fill-opacity="0.18" points=")", colour);
    for (std::size_t n = 0; n < 2 * count; ++n)
      svg += n < count ? point(n, series.lows[band]) : point(2 * count - 1 - n, series.highs[band]);
    svg += R"("/>)";
  }
  if (series.look == Chart::Series::Look::scatter) {
    svg += fmt::format(
        R"(<path stroke="{}" stroke-opacity="0.55" stroke-width="3" stroke-linecap="round" d=")",
        colour);
    for (std::size_t n = 0; n < count; ++n) svg += "M" + point(n, series.y) + "h0";
    return svg + R"("/>)";
  }
  std::string line;
  for (std::size_t n = 0; n < count; ++n) {
    line += point(n, series.y);
    if (series.look == Chart::Series::Look::points)
      svg += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="3" fill="{}"/>)", x(series.x[n]),
                         y(series.y[n]), colour);
    if (series.look == Chart::Series::Look::bars)
      svg += fmt::format(R"(<path d="M{:.1f} {:.1f}V{:.1f}" stroke="{}" stroke-width="{:.1f}"/>)",
                         x(series.x[n]), y(0), y(series.y[n]), colour,
                         std::min(0.7 * (x(1) - x(0)), 40.0));
  }
  return series.look == Chart::Series::Look::bars
             ? svg
             : svg + fmt::format(R"(<polyline {} points="{}"/>)", stroke_of(index), line);
}

}  // namespace

std::string escaped(std::string_view text) {
  std::string html;
  for (const char c : printable(std::string(text))) {
    if (std::string_view("&<>\"'").find(c) != std::string_view::npos) {
      html += fmt::format("&#{};", static_cast<int>(c));
    } else {
      html += c;
    }
  }
  return html;
}

std::string figure_of(const Chart& chart) {
  Scale x{HUGE_VAL, -HUGE_VAL, chart.log_x, plot_left, plot_right};
  Scale y{HUGE_VAL, -HUGE_VAL, false, plot_bottom, plot_top};

  for (const Chart::Series& series : chart.series) {
    x.cover(series.x);
    if (series.look == Chart::Series::Look::bars && !series.x.empty())
      x.cover({series.x.front() - 0.6, series.x.back() + 0.6});
    y.cover(series.y);
    for (const std::vector<double>& low : series.lows) y.cover(low);
    for (const std::vector<double>& high : series.highs) y.cover(high);
  }
  y.is_log = x.is_log && y.low > 0 && y.high > 100 * y.low;
  if (chart.from_zero && !y.is_log) y.cover({0});
  if (!chart.categories.empty())
    x.cover({-0.5, static_cast<double>(chart.categories.size()) - 0.5});
  x.pad(0.02);
  y.pad(0.04);
  std::string html = fmt::format(
      R"(<figure><h3>{0}</h3><svg viewBox="0 0 480 274" role="img" aria-label="{0}">{1})",
      escaped(chart.title), axes_of(chart, x, y));
  std::string legend;
  for (const Chart::Series& series : chart.series) {
    const auto s =
        static_cast<std::size_t>(series.style >= 0 ? series.style : &series - chart.series.data());
    html += marks_of(series, s, x, y);
    if (series.name.empty()) continue;
    const std::string look =
        series.look == Chart::Series::Look::bars
            ? fmt::format(R"(stroke="{}" stroke-width="9")", colours.at(s % colours.size()))
            : stroke_of(s);
    legend +=
        fmt::format(R"(<span><svg viewBox="0 0 28 10"><path d="M0 5H28" {}/></svg>{}</span> )",
                    look, escaped(series.name));
  }
  return html + fmt::format("</svg><figcaption>{}<p>{}</p></figcaption></figure>\n", legend,
                            escaped(chart.caption));
}

}  // namespace lifehedge::host
