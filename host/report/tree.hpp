#pragma once

#include <filesystem>
#include <string>

#include "host/tree/solution.hpp"
#include "lifehedge/data_frame.hpp"

namespace lifehedge::host {

std::string summary_of(const Tree& tree, const TreeSolution& solution);
std::string to_json(const Tree& tree, const TreeSolution& solution);

DataFrame nodes_table(const Tree& tree, const TreeSolution& solution);

}  // namespace lifehedge::host
