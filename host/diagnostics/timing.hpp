#pragma once

#include <chrono>
#include <functional>

#include "kernels/backend.hpp"

namespace lifehedge::host {

inline double seconds_for(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Describes itself as another back end does, so that a subclass can time that one's jobs.
class WrappedBackend : public kernels::Backend {
 public:
  explicit WrappedBackend(kernels::Backend& inner) : inner_(inner) {}

  std::string name() const override { return inner_.name(); }
  std::string device() const override { return inner_.device(); }
  kernels::Compiler compiler(const kernels::Plan& plan) const override {
    return inner_.compiler(plan);
  }
  int workers() const override { return inner_.workers(); }
  int batch_paths(const kernels::Plan& plan, const kernels::Job& job) const override {
    return inner_.batch_paths(plan, job);
  }
  kernels::PartSize part_size() const override { return inner_.part_size(); }
  void expect(const kernels::Plan& plan, const kernels::Job& job) override {
    inner_.expect(plan, job);
  }

 protected:
  kernels::Backend& inner() const { return inner_; }

 private:
  kernels::Backend& inner_;
};

}  // namespace lifehedge::host
