// Prints the shared memory that each CUDA kernel asks for on a study, for scripts/kernel_report.py.

#include <iostream>

#include "host/analytic/risk.hpp"
#include "host/plan/plan.hpp"
#include "kernels/cuda/geometry.cuh"
#include "lifehedge/study.hpp"

int main(int /*argc*/, char** argv) {
  using namespace lifehedge;  // NOLINT(google-build-using-namespace)
  using kernels::Pass;
  const Study study = Study::read(argv[1]);
  const host::Plan valuation = make_plan(contents_of(study), host::Task::value);
  const host::Plan hedging = make_plan(contents_of(study), host::Task::hedge);
  const Study by_policy = Study::read(argv[1], {"simulation.kernel=policies"});
  const host::Plan policies = make_plan(contents_of(by_policy), host::Task::value);
  for (const auto& [precision, size] :
       {std::pair{"single", sizeof(float)}, {"double", sizeof(double)}}) {
    for (const auto& [name, pass] : {std::pair{"value", Pass::value},
                                     {"fit", Pass::fit},
                                     {"replay", Pass::replay},
                                     {"sources", Pass::sources}}) {
      kernels::Job job;
      job.settings.pass = pass;
      const kernels::Plan& plan = (pass == Pass::value ? valuation : hedging).flat;
      std::cout << name << ' ' << precision << ' ' << geometry_for(plan, job, size).shared_bytes
                << '\n';
    }
    std::cout << "policies " << precision << ' '
              << geometry_for(policies.flat, {}, size).shared_bytes << '\n';
    std::cout << "statistics " << precision << ' ' << kernels::statistics_shared_bytes << '\n';
  }
  const host::Book book = sort_book(contents_of(study));
  const host::Scope scope = scope_of(contents_of(study), book, Method::analytic, true);
  const host::Plan risks = integrate_risk(contents_of(study), book, scope, [](double) {}).plan;
  kernels::Job job;
  job.settings.pass = Pass::risk;
  std::cout << "risk double " << geometry_for(risks.flat, job, sizeof(double)).shared_bytes << '\n';
}
