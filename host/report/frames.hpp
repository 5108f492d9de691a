#pragma once

#include "lifehedge/command.hpp"
#include "lifehedge/result.hpp"

// The tables of every result are data frames, from which the CSV files are written.

namespace lifehedge::host {

/// Fills a frame cell by cell, along its rows. The first row sets each column's type.
class FrameWriter {
 public:
  FrameWriter(std::string name, const std::vector<std::string>& headers);

  /// A statistic fills two cells, which are missing if it is.
  template <class... Cells>
  void add(const Cells&... cells) {
    (put(cells), ...);
  }

  DataFrame take() { return std::move(frame_); }

 private:
  void put(const std::string& text);
  void put(double number);
  void put(int number);
  void put(const Statistic& statistic);
  void put(const std::optional<Statistic>& statistic);
  template <class Cell>
  void put_cell(const Cell& cell);

  DataFrame frame_;
  std::size_t column_ = 0;
};

/// Text is written so that a spreadsheet will not run it as a formula. In the first
/// `columns_of_settings`, text that is a number stays one, even with a sign.
std::string to_csv(const DataFrame& frame, std::size_t columns_of_settings = 0);

/// Adds a CSV file for each table.
std::vector<OutputFile> with_tables(std::vector<OutputFile> files,
                                    const std::vector<DataFrame>& tables);

/// The tables of a result that have rows.
std::vector<DataFrame> tables_of(const Result& result);

/// The files of a result, and their names given its tables.
std::vector<OutputFile> files_of(const Result& result);
std::vector<std::string> names_of_files(const std::vector<DataFrame>& tables);

}  // namespace lifehedge::host
