#pragma once

#include "kernels/path/core/functions.hpp"
#include "kernels/records/core.hpp"

// The arithmetic of expressions. A NaN passes through every operation that reads it, so `max` and
// comparisons cannot hide a fault. Only the branch that `if` does not take may hold one.

namespace lifehedge::kernels {

template <class Lane>
LIFEHEDGE_INLINE Lane unless_nan(Lane a, Lane b, Lane result) {
  return select(is_nan(a) || is_nan(b), a + b, result);
}

template <class Lane>
LIFEHEDGE_INLINE Lane min_or_nan(Lane a, Lane b) {
  return select(a < b || is_nan(a), a, b);
}

template <class Lane>
LIFEHEDGE_INLINE Lane max_or_nan(Lane a, Lane b) {
  return select(a > b || is_nan(a), a, b);
}

#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 800
// These GPUs have an instruction for each, which CUDA has no function for.
LIFEHEDGE_INLINE float min_or_nan(float a, float b) {
  float result = 0;
  asm("min.NaN.f32 %0, %1, %2;" : "=f"(result) : "f"(a), "f"(b));
  return result;
}

LIFEHEDGE_INLINE float max_or_nan(float a, float b) {
  float result = 0;
  asm("max.NaN.f32 %0, %1, %2;" : "=f"(result) : "f"(a), "f"(b));
  return result;
}
#endif

template <class Lane>
LIFEHEDGE_INLINE Lane power(Lane base, Lane exponent) {
  const Lane size = exp(exponent * log(abs(base)));
  const Lane half = Lane(0.5) * exponent;
  const Lane of_negative = select(floor(half) == half, size, Lane(0) - size);
  const Lane result =
      select(base < Lane(0), select(floor(exponent) == exponent, of_negative, log(base)), size);
  return unless_nan(base, exponent, select(exponent == Lane(0), Lane(1), result));
}

template <Op Operation, class Lane>
LIFEHEDGE_INLINE Lane apply(Lane a, [[maybe_unused]] Lane b, [[maybe_unused]] Lane c) {
  [[maybe_unused]] const Lane yes(1);
  [[maybe_unused]] const Lane no(0);
  if constexpr (Operation == Op::add)
    return a + b;
  else if constexpr (Operation == Op::subtract)
    return a - b;
  else if constexpr (Operation == Op::multiply)
    return a * b;
  else if constexpr (Operation == Op::divide)
    return a / b;
  else if constexpr (Operation == Op::power)
    return kernels::power(a, b);
  else if constexpr (Operation == Op::less)
    return unless_nan(a, b, select(a < b, yes, no));
  else if constexpr (Operation == Op::less_equal)
    return unless_nan(a, b, select(a > b, no, yes));
  else if constexpr (Operation == Op::equal)
    return unless_nan(a, b, select(a == b, yes, no));
  else if constexpr (Operation == Op::not_equal)
    return unless_nan(a, b, select(a == b, no, yes));
  else if constexpr (Operation == Op::minimum)
    return min_or_nan(a, b);
  else if constexpr (Operation == Op::maximum)
    return max_or_nan(a, b);
  else if constexpr (Operation == Op::absolute)
    return abs(a);
  else if constexpr (Operation == Op::exp)
    return exp(a);
  else if constexpr (Operation == Op::log)
    return log(a);
  else if constexpr (Operation == Op::sqrt)
    return sqrt(a);
  else if constexpr (Operation == Op::floor)
    return floor(a);
  else if constexpr (Operation == Op::choose)
    return unless_nan(a, a, select(a == no, c, b));
  else if constexpr (Operation == Op::multiply_add)
    return a * b + c;
  else if constexpr (Operation == Op::normal_tail)
    return probability_above(a);
  else if constexpr (Operation == Op::if_less)
    return select(a < b, c, no);
  else
    return a;
}

/// Calls `work.run<op>()`, so that a loop over lanes has its operation fixed when it is compiled.
template <class Work>
LIFEHEDGE_INLINE auto dispatch(Op op, const Work& work) {
  switch (op) {
    case Op::add: return work.template run<Op::add>();
    case Op::subtract: return work.template run<Op::subtract>();
    case Op::multiply: return work.template run<Op::multiply>();
    case Op::divide: return work.template run<Op::divide>();
    case Op::power: return work.template run<Op::power>();
    case Op::less: return work.template run<Op::less>();
    case Op::less_equal: return work.template run<Op::less_equal>();
    case Op::equal: return work.template run<Op::equal>();
    case Op::not_equal: return work.template run<Op::not_equal>();
    case Op::minimum: return work.template run<Op::minimum>();
    case Op::maximum: return work.template run<Op::maximum>();
    case Op::absolute: return work.template run<Op::absolute>();
    case Op::exp: return work.template run<Op::exp>();
    case Op::log: return work.template run<Op::log>();
    case Op::sqrt: return work.template run<Op::sqrt>();
    case Op::floor: return work.template run<Op::floor>();
    case Op::choose: return work.template run<Op::choose>();
    case Op::multiply_add: return work.template run<Op::multiply_add>();
    case Op::normal_tail: return work.template run<Op::normal_tail>();
    case Op::binomial:
    case Op::if_less:
    case Op::copy: break;
  }
  return work.template run<Op::copy>();
}

}  // namespace lifehedge::kernels
