#include "kernels/cuda/general_kernels.cuh"

namespace lifehedge::kernels {

template const void* general_kernel<double>(Pass, bool);
template const void* statistics_kernel<double>();

}  // namespace lifehedge::kernels
