#pragma once

#include "host/io/fields.hpp"
#include "host/io/sheet.hpp"

namespace lifehedge::host {

/// Brings a plain table into the form that its reader expects: ages or durations down a column,
/// under a header that names them. It applies `columns`, `year_column` and `duration_column`, turns
/// a table whose ages run across, and names a column of ages that has no header.
Sheet with_labels_named(Sheet sheet, const Fields& keys);

}  // namespace lifehedge::host
