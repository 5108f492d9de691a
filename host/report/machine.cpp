#include "host/report/machine.hpp"

#include <fmt/format.h>

#include <fstream>

#include "host/io/text_file.hpp"
#include "kernels/compile/orc.hpp"
#include "kernels/cpu/backend.hpp"

namespace lifehedge::host {
namespace {

std::string processor_name() {
  std::ifstream file("/proc/cpuinfo");
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with("model name"))
      return std::string(trimmed(std::string_view(line).substr(line.find(':') + 1)));
  }
  return "unknown processor";
}

}  // namespace

Machine survey_machine() {
  Machine machine{{},
                  kernels::available_threads(),
                  kernels::survey_gpus(),
                  processor_name(),
                  kernels::find_llvm(),
                  kernels::find_nvrtc()};
  for (const kernels::Target& target : kernels::usable_targets())
    machine.instruction_sets.emplace_back(target.name);
  return machine;
}

std::string summary_of(const Machine& machine) {
  std::string text =
      fmt::format("cpu     {} thread{}; {}\n", machine.threads, machine.threads == 1 ? "" : "s",
                  fmt::join(machine.instruction_sets, ", "));
  if (machine.cuda.gpus.empty())
    text += fmt::format("cuda    not usable: {}\n", machine.cuda.problem);
  for (const kernels::Gpu& gpu : machine.cuda.gpus) {
    text += fmt::format("cuda {:<2} {}, sm_{}, {} multiprocessors, {:.1f} GiB{}\n", gpu.id,
                        gpu.name, gpu.architecture, gpu.multiprocessors,
                        static_cast<double>(gpu.memory) / (1U << 30U),
                        gpu.problem.empty() ? "" : "; not usable: " + gpu.problem);
  }
  for (const auto& [label, compiler] : {std::pair{"llvm", machine.llvm}, {"nvrtc", machine.nvrtc}})
    text += fmt::format("{:<8}{}\n", label,
                        compiler.name.empty() ? "not usable: " + compiler.problem : compiler.name);
  return text;
}

std::string one_line(const Machine& machine) {
  std::string text = fmt::format("{}, {} thread{}", machine.processor, machine.threads,
                                 machine.threads == 1 ? "" : "s");
  for (const kernels::Gpu& gpu : machine.cuda.usable())
    text += fmt::format("; cuda {}: {}", gpu.id, gpu.name);
  return text;
}

}  // namespace lifehedge::host
