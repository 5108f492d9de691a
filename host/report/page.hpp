#pragma once

#include <string>
#include <vector>

#include "lifehedge/result.hpp"

// The parts of an HTML page that needs no other file and runs no script.

namespace lifehedge::host {

/// Its first row is the header. Every cell is text.
using TextRows = std::vector<std::vector<std::string>>;

std::string table_html(const TextRows& rows);

/// An estimate with its error, as one cell.
std::string cell_of(const Statistic& statistic);

/// Nothing if there is no content.
std::string section_of(const std::string& title, const std::string& content);

/// Figures side by side.
std::string figures_of(const std::string& figures);

std::string warnings_html(const std::vector<std::string>& warnings);
std::string inputs_html(const std::vector<InputHash>& inputs);

std::string page_of(const std::string& title, const std::string& subtitle, const std::string& body);

}  // namespace lifehedge::host
