#pragma once

#include "host/plan/dynamics.hpp"

namespace lifehedge::host {

/// Adds all that is random apart from the lives, but only as much of it as the task needs, and
/// prices the instruments. The book's expressions `read` these variables.
Dynamics add_background(Builder& builder, Variables read, Task task);

}  // namespace lifehedge::host
