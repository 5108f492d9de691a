#include "kernels/cuda/general_kernels.cuh"

namespace lifehedge::kernels {

template const void* general_kernel<float>(Pass, bool);
template const void* statistics_kernel<float>();

int oldest_architecture() {
  // nvcc lists the architectures in ascending order, as 750 for sm_75.
  return *std::initializer_list<int>{__CUDA_ARCH_LIST__}.begin() / 10;
}

}  // namespace lifehedge::kernels
