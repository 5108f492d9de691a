#pragma once

#include "host/io/sheet.hpp"
#include "lifehedge/data_frame.hpp"

// A data frame, read as a sheet. Its header is line 1, and its rows follow.

namespace lifehedge::host {

constexpr int first_frame_line = 2;

std::size_t rows_of(const DataFrame& frame);

/// Refuses a frame without cells, or with columns of different lengths.
void check_frame(const DataFrame& frame);

std::string hash_of(const DataFrame& frame);

/// Returns a cell as a text file would have it; empty if it is missing.
std::string text_in(const DataFrame::Column& column, std::size_t row);

/// Returns a cell that is a finite number, and not text.
std::optional<double> number_in(const DataFrame::Column& column, std::size_t row);

/// Returns some columns of one row.
SheetRow row_of(const DataFrame& frame, std::size_t row, std::size_t first_column,
                std::size_t end_column);

/// Returns some rows under their header, without the empty ones.
Sheet sheet_of(const std::shared_ptr<const DataFrame>& frame, std::size_t first_row = 0,
               std::size_t row_limit = SIZE_MAX);

/// Returns the place of a line of a file, or of a frame if there is one, whose index then names the
/// row.
Place place_of_line(const std::string& file, const DataFrame* frame, int line);

}  // namespace lifehedge::host
