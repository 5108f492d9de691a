#pragma once

#include <memory>
#include <string>
#include <utility>

#include "kernels/backend.hpp"

namespace lifehedge::test {

/// Describes itself as another back end does. A test defines `run` to change or watch the jobs.
class ForwardingBackend : public kernels::Backend {
 public:
  explicit ForwardingBackend(std::unique_ptr<Backend> inner) : inner_(std::move(inner)) {}

  std::string name() const override { return inner_->name(); }
  std::string device() const override { return inner_->device(); }
  int workers() const override { return inner_->workers(); }
  int batch_paths(const kernels::Plan& plan, const kernels::Job& job) const override {
    return inner_->batch_paths(plan, job);
  }

 protected:
  Backend& inner() const { return *inner_; }

 private:
  std::unique_ptr<Backend> inner_;
};

}  // namespace lifehedge::test
