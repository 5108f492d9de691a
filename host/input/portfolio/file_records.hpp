#pragma once

#include "host/input/portfolio/records.hpp"

namespace lifehedge::host {

/// Opens a portfolio's file and those that are joined to it, and applies its `columns`.
std::unique_ptr<Records> open_file_records(const Value& portfolio, const std::optional<Date>& today,
                                           Files& files);

}  // namespace lifehedge::host
