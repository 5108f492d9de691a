#pragma once

#include "lifehedge/command.hpp"
#include "lifehedge/data_frame.hpp"
#include "lifehedge/error.hpp"
#include "lifehedge/result.hpp"
#include "lifehedge/run.hpp"
#include "lifehedge/study.hpp"
