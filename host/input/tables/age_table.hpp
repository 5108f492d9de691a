#pragma once

#include "host/expression/table.hpp"
#include "host/input/tables/table_file.hpp"

namespace lifehedge::host {

/// The table of a file that the study's keys choose, or its select and ultimate pair. Refuses a
/// choice that is left open, and lists the options.
AgeTable age_table_from(const TableFile& file, const Fields& keys, Files& files);

/// From a scale of yearly rates of improvement. `today` is a calendar time.
AgeTable::Improvement improvement_from(const TableFile& file, const Fields& keys, double today,
                                       Files& files);

/// Returns whether the publisher calls the file an improvement scale.
bool is_scale(const TableFile& file);

}  // namespace lifehedge::host
