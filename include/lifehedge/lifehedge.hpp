#pragma once

#include "lifehedge/error.hpp"
#include "lifehedge/result.hpp"
#include "lifehedge/run.hpp"
#include "lifehedge/study.hpp"
