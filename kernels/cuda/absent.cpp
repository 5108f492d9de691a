// Stands in for the back end in a build without the CUDA Toolkit.

#include <stdexcept>

#include "kernels/cuda/backend.hpp"

namespace lifehedge::kernels {

GpuSurvey list_gpus(const std::vector<int>& /*ids*/) {
  return {{}, "this program was built without CUDA"};
}

GpuSurvey survey_gpus(const std::vector<int>& ids) {
  return list_gpus(ids);
}

std::unique_ptr<Backend> make_cuda_backend(const std::vector<Gpu>& /*gpus*/, bool /*in_double*/,
                                           const KernelCache& /*cache*/) {
  throw std::runtime_error(survey_gpus().problem);
}

double cuda_multiply_adds(const std::vector<Gpu>& /*gpus*/, bool /*in_double*/, int /*turns*/) {
  throw std::runtime_error(survey_gpus().problem);
}

}  // namespace lifehedge::kernels
