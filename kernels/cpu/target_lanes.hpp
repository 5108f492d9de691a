#pragma once

// The path code and its lanes for the instruction set that the build names in HWY_BASELINE_TARGETS.
// A file includes this before any other header of kernels/path.
//
// No compiler flag enables the instructions. They are enabled only between Highway's two markers,
// and all that is defined there is a template of this target's own lane type or is always inlined.
// Whatever other files may share is included first, so the linker can never give a processor a copy
// of a function that it cannot run.

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numbers>

#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

#include "kernels/cpu/batch.hpp"
#include "kernels/cpu/scalar_lanes.hpp"
#include "kernels/path/core/philox.hpp"
#include "kernels/path/passes/statistics.hpp"

HWY_BEFORE_NAMESPACE();

#include "kernels/cpu/gradient.hpp"
#include "kernels/cpu/run_batch.hpp"

#if HWY_TARGET == HWY_SCALAR || HWY_HAVE_SCALABLE
template <class Real>
using TargetLanes = lifehedge::kernels::ScalarLanes<Real>;
#else
#include "kernels/cpu/pair_lanes.hpp"
#include "kernels/cpu/simd_lanes.hpp"
template <class Real>
using TargetLanes =
    lifehedge::kernels::PairLanes<lifehedge::kernels::HWY_NAMESPACE::SimdLanes<Real> >;
#endif

HWY_AFTER_NAMESPACE();
