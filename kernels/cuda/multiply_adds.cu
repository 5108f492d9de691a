#include <deque>
#include <numeric>

#include "kernels/cuda/backend.hpp"
#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/resources.cuh"
#include "kernels/path/core/multiply_adds.hpp"

namespace lifehedge::kernels {

struct Spin {
  int turns = 0;
  double one = 1;
  double* operations = nullptr;  ///< By thread.
};

template <class Real>
__global__ void spin(Spin work) {
  // A turn is short, as a multiprocessor has a thousand threads.
  constexpr int rounds = most_rounds / 64;
  auto one = static_cast<Real>(work.one);
  double operations = 0;
  for (int turn = 0; turn < work.turns; ++turn) {
    const Real done = multiply_adds(rounds, one);
    operations += done;
    // Still 1, but now the turns cannot be folded into one.
    one = min(one, done);
  }
  work.operations[blockIdx.x * block_threads + threadIdx.x] = operations;
}

namespace {

/// A kernel of multiply-adds that is running on one GPU.
class Spinning {
 public:
  Spinning(const Gpu& gpu, bool in_double, int turns) : id_(gpu.id) {
    const unsigned blocks = 8 * gpu.multiprocessors;
    check(cudaSetDevice(id_), "selecting a device");
    stream_ = make_stream();
    operations_ = std::make_unique<DeviceArray<double>>(blocks * block_threads);
    counts_ = make_pinned(operations_->size());
    Spin work{turns, 1, operations_->data()};
    void* argument = &work;
    check(cudaLaunchKernel(in_double ? spin<double> : spin<float>, dim3(blocks),
                           dim3(block_threads), &argument, 0, stream_.get()),
          "launching the multiply-adds");
  }
  Spinning(const Spinning&) = delete;
  Spinning& operator=(const Spinning&) = delete;

  ~Spinning() {
    ignore_on_release(cudaSetDevice(id_));
    ignore_on_release(cudaStreamSynchronize(stream_.get()));
  }

  double finish() {
    check(cudaSetDevice(id_), "selecting a device");
    check(cudaMemcpyAsync(counts_.get(), operations_->data(), operations_->size() * sizeof(double),
                          cudaMemcpyDeviceToHost, stream_.get()),
          "copying totals to the host");
    check(cudaStreamSynchronize(stream_.get()), "running the multiply-adds");
    return std::accumulate(counts_.get(), counts_.get() + operations_->size(), 0.0);
  }

 private:
  int id_;
  Stream stream_;
  std::unique_ptr<DeviceArray<double>> operations_;
  Pinned counts_;
};

}  // namespace

double cuda_multiply_adds(const std::vector<Gpu>& gpus, bool in_double, int turns) {
  std::deque<Spinning> all;
  for (const Gpu& gpu : gpus) all.emplace_back(gpu, in_double, turns);
  double operations = 0;
  for (Spinning& spinning : all) operations += spinning.finish();
  return operations;
}

}  // namespace lifehedge::kernels
