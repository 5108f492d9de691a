#include <cmath>

#include "tests/support/studies.hpp"

namespace lifehedge::test {
namespace {

CommandOutput value_of_frame(const DataFrame& frame) {
  CommandInputs inputs;
  inputs.yaml =
      "{version: 1, market: {rate: 0.03}, transitions: [{from: alive, to: dead, intensity: 0.02}], "
      "products: {p: [{at: maturity, pay: 1}]}, portfolio: {file: book, product: p}}";
  inputs.find_frame = [&](const std::filesystem::path&) {
    return std::make_shared<DataFrame>(frame);
  };
  return run_command({"value", "study"}, inputs);
}

DataFrame small_frame() {
  return {"book",
          {{"age", std::vector{50.5, 60.0}},
           {"term", std::vector<std::int64_t>{10, 2}},
           {"count", std::vector<std::string>{" 3", "1"}}}};
}

TEST_CASE("a command reads a frame in place of a file, and returns frames") {
  const DataFrame points = value_of_frame(small_frame()).tables().at(0);
  CHECK(points.name == "model_points");
  CHECK(close_to(std::get<std::vector<double>>(points.columns.at(2).values).at(0),
                 3 * std::exp(-0.5), 1e-12));
}

TEST_CASE("a frame's faults are named by its rows and its columns") {
  DataFrame frame = small_frame();
  frame.columns[0].values = std::vector{50.5, std::nan("")};
  CHECK(contains(refusal([&] { value_of_frame(frame); }), "book, row 1: column 'age'"));
  frame.index = DataFrame::Column{"", std::vector<std::string>{"first", "second"}};
  CHECK(contains(refusal([&] { value_of_frame(frame); }), "book, row second: column 'age'"));
  frame.columns[1].values = std::vector{1.0};
  CHECK(contains(refusal([&] { value_of_frame(frame); }), "column 'term' has 1 rows"));
}

TEST_CASE("bad usage of a command is an input error, and a Parquet file is known for one") {
  CHECK(contains(refusal([] { run_command({"value", "study.yaml", "--pahts=1"}); }), "--pahts"));
  CHECK(contains(refusal([] { run_command({"selftest"}); }), "only the program"));
  const Folder folder;
  folder.write("book.parquet", "PAR1....PAR1");
  CHECK(contains(refusal([&] { plain({"portfolio.file=book.parquet"}, folder.path()); }),
                 "Python package"));
}

}  // namespace
}  // namespace lifehedge::test
