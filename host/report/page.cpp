#include "host/report/page.hpp"

#include <fmt/core.h>

#include "host/report/chart.hpp"
#include "host/report/layout.hpp"

namespace lifehedge::host {
namespace {

constexpr std::string_view page_style = R"(
body{font:15px/1.45 system-ui,sans-serif;color:#1b1f23;background:#fff;max-width:1040px;margin:0 auto;padding:24px;overflow-wrap:anywhere}
h1{font-size:26px;margin:0}
h2{font-size:19px;margin:30px 0 10px;border-bottom:1px solid #ccc;break-after:avoid}
h3{font-size:15px;margin:0 0 4px}
p{color:#555;margin:4px 0}
.tiles{display:flex;flex-wrap:wrap;gap:12px;margin:18px 0}
.tiles div{flex:1 1 150px;background:#f1f5f9;border:1px solid #d8e0e8;border-radius:6px;padding:10px 14px}
.thirds div{flex-basis:26%}
.tiles b{display:block;font-size:23px;white-space:nowrap}
.figures{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(100%,max(320px,40%)),1fr));gap:14px 28px}
figure{margin:8px 0;break-inside:avoid}
figcaption{font-size:13px}
figcaption span{display:inline-block;margin-right:10px}
figcaption svg{width:28px;height:10px;margin-right:4px}
text{font-size:12px;fill:#333}
.table{overflow-x:auto}
table{border-collapse:collapse;margin:6px 0 14px;font-variant-numeric:tabular-nums;font-size:14px}
tr{break-inside:avoid}
th,td{padding:3px 0 3px 22px;text-align:right;border-bottom:1px solid #e6e6e6}
td+td{white-space:nowrap}
th{overflow-wrap:normal}
th:first-child,td:first-child{text-align:left;white-space:pre-wrap;padding-left:0;min-width:8em}
.warnings{border-left:4px solid #d55e00;padding:2px 12px;margin:12px 0}
@page{margin:14mm}
@media print{body{padding:0;font-size:12px}table{font-size:10px}.tiles b{font-size:17px}.table{overflow:visible}th,td{padding-left:10px}}
)";

}  // namespace

std::string table_html(const TextRows& rows) {
  if (rows.size() < 2) return "";
  std::string html = R"(<div class="table"><table><thead>)";
  for (std::size_t r = 0; r < rows.size(); ++r) {
    html += "<tr>";
    for (const std::string& cell : rows[r])
      html += fmt::format("<{0}>{1}</{0}>", r == 0 ? "th" : "td", escaped(cell));
    html += r == 0 ? "</tr></thead>\n" : "</tr>\n";
  }
  return html + "</table></div>\n";
}

std::string cell_of(const Statistic& statistic) {
  const std::vector<std::string> parts = with_error(statistic);
  return parts[1].empty() ? parts[0] : parts[0] + " " + parts[1];
}

std::string section_of(const std::string& title, const std::string& content) {
  return content.empty()
             ? ""
             : fmt::format("<section><h2>{}</h2>\n{}</section>\n", escaped(title), content);
}

std::string figures_of(const std::string& figures) {
  return figures.empty() ? "" : fmt::format("<div class=\"figures\">\n{}</div>\n", figures);
}

std::string warnings_html(const std::vector<std::string>& warnings) {
  constexpr std::size_t most = 20;
  std::string html;
  for (std::size_t n = 0; n < std::min(warnings.size(), most); ++n)
    html += fmt::format("<p>Warning: {}</p>\n", escaped(warnings[n]));
  if (warnings.size() > most) html += fmt::format("<p>And {} more.</p>\n", warnings.size() - most);
  return html.empty() ? "" : fmt::format("<div class=\"warnings\">{}</div>\n", html);
}

std::string inputs_html(const std::vector<InputHash>& inputs) {
  TextRows rows{{"File", "XXH3-128 of its bytes"}};
  for (const auto& [file, hash] : inputs) rows.push_back({file, hash});
  return table_html(rows);
}

std::string page_of(const std::string& title, const std::string& subtitle,
                    const std::string& body) {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{0}</title><style>{2}</style></head>
<body><h1>{0}</h1><p>{1}</p>
{3}</body></html>
)",
                     escaped(title), escaped(subtitle), page_style, body);
}

}  // namespace lifehedge::host
