#include "host/io/csv.hpp"

#include <fmt/core.h>

#include <algorithm>
#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

TEST_CASE("a long file has its rows on their lines, wherever its quoted line ends fall") {
  for (const int every : {1, 997, 1'000'000}) {
    std::string text;
    std::vector<int> lines;
    for (int row = 0, line = 1; row < 30'000; ++row, ++line) {
      lines.push_back(line);
      const bool has_break = row % every == every - 1;
      text += fmt::format("{},{}\n{}", row, has_break ? "\"two\nlines\"" : "one",
                          row % 50 == 0 ? "\n" : "");
      line += (has_break ? 1 : 0) + (row % 50 == 0 ? 1 : 0);
    }
    const host::Sheet sheet = host::split_rows(text, "long.csv");
    std::vector<int> found;
    found.reserve(sheet.rows.size());
    for (const host::SheetRow& row : sheet.rows) found.push_back(row.line);
    CHECK(found == lines);
    CHECK(sheet.rows.back()[0] == "29999");
    CHECK(contains(refusal([&] { host::split_rows(text + "1,\"open\n", "long.csv"); }),
                   fmt::format("long.csv:{}:", std::ranges::count(text, '\n') + 1)));
  }
}

}  // namespace
}  // namespace lifehedge::test
