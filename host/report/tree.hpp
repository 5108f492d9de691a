#pragma once

#include <filesystem>
#include <string>

#include "host/tree/solution.hpp"

namespace lifehedge::host {

std::string summary_of(const Tree& tree, const TreeSolution& solution);
std::string to_json(const Tree& tree, const TreeSolution& solution);

/// Writes `results.json` and `nodes.csv`.
void write_tree(const Tree& tree, const TreeSolution& solution,
                const std::filesystem::path& folder);

}  // namespace lifehedge::host
