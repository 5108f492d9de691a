// The passes for one instruction set. The build compiles this file once for each.

#include "kernels/cpu/target_lanes.hpp"

lifehedge::kernels::Target lifehedge::kernels::LIFEHEDGE_TARGET() {
  return {LIFEHEDGE_TARGET_NAME,
          TargetLanes<float>::width,
          TargetLanes<double>::width,
          run_batch<TargetLanes<float>>,
          run_batch<TargetLanes<double>>,
          multiply_add<TargetLanes<float>::Narrow, TargetLanes<double>::Narrow>,
          add_gradient<TargetLanes<float>>};
}
