#pragma once

// The records of a plan. They hold integers only: a "row" is a row of the tile's workspace, and
// every other index points into one of the plan's arrays. Real numbers live in `numbers` alone, so
// one set of records serves both precisions.

#include "kernels/records/background.hpp"
#include "kernels/records/book.hpp"
#include "kernels/records/hedging.hpp"
#include "kernels/records/programs.hpp"
#include "kernels/records/risk.hpp"
