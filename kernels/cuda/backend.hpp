#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "kernels/backend.hpp"
#include "kernels/compile/nvrtc.hpp"

namespace lifehedge::kernels {

struct Gpu {
  int id = 0;
  std::string name;
  int architecture = 0;  ///< 80 for sm_80.
  int multiprocessors = 0;
  std::size_t memory = 0;
  std::string problem;            ///< Why it cannot be used; empty if it can.
  std::size_t shared_memory = 0;  ///< Of a multiprocessor.
};

struct GpuSurvey {
  std::vector<Gpu> gpus;
  std::string problem;  ///< Why there are none.

  std::vector<Gpu> usable() const {
    std::vector<Gpu> working = gpus;
    std::erase_if(working, [](const Gpu& gpu) { return !gpu.problem.empty(); });
    return working;
  }
};

/// Lists the GPUs with these ids, or all of them if none is given, without opening any. It does not
/// throw if there is none.
GpuSurvey list_gpus(const std::vector<int>& ids = {});

/// Lists them and opens each, which finds further problems. That takes time, and memory on the GPU.
GpuSurvey survey_gpus(const std::vector<int>& ids = {});

/// The GPUs, which must be usable, share the batches.
std::unique_ptr<Backend> make_cuda_backend(const std::vector<Gpu>& gpus, bool in_double,
                                           const KernelCache& cache = {});

/// Runs `turns` loops of multiply-adds on all the GPUs' threads, and returns the number of
/// operations.
double cuda_multiply_adds(const std::vector<Gpu>& gpus, bool in_double, int turns);

}  // namespace lifehedge::kernels
