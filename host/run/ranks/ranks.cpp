#include "host/run/ranks/ranks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <exception>
#include <iostream>

#include "host/base/parallel.hpp"
#include "host/run/ranks/messages.hpp"

namespace lifehedge::host {
namespace {

/// What the first rank tells the others. Each kind but the last is followed by its own messages.
struct Order {
  enum class Kind { choose, job, round, dismiss };

  Kind kind = Kind::dismiss;
  Backend backend = Backend::automatic;
  Precision precision = Precision::single;
  int threads = 0;
  bool saves = false;
  kernels::Settings settings{};
  int batch_paths = 0;
  std::uint64_t first_path = 0;
  std::uint64_t end_path = 0;
  std::uint64_t pass_paths = 0;
  std::uint64_t each = 0;  ///< The paths of a round that each rank takes in turn.
  /// For a book in parts: so many are dealt out, and each rank runs its own on all the paths.
  int parts = 0;
  int parts_each = 0;

  kernels::Range parts_of(int rank) const {
    return {rank * parts_each, std::clamp(parts - rank * parts_each, 0, parts_each)};
  }

  kernels::Job job_of(int rank, std::span<const double> strategy) const {
    kernels::Job job{settings, strategy, first_path, end_path, batch_paths, {}, pass_paths};
    if (parts > 0) return job;
    job.first_path = std::min(first_path + rank * each, end_path);
    job.end_path = std::min(first_path + (rank + 1) * each, end_path);
    return job;
  }
};

void tell(Order order) {
  share(order);
}

std::string cause_of(const std::exception& error) {
  return dynamic_cast<const std::bad_alloc*>(&error) != nullptr
             ? "out of memory; start fewer ranks on a node, or split the book"
             : error.what();
}

/// Runs one rank's side of an exchange of messages. If that fails part of the way, the others would
/// wait for ever, so all are stopped.
template <class Action>
void exchange(const Action& action) {
  try {
    action();
  } catch (const std::exception& error) {
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    std::cerr << "lifehedge: rank " << rank << ": " << cause_of(error) << '\n';
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
}

std::string kind_of(const kernels::Backend& backend) {
  return backend.name() + " " + backend.device();
}

using PartLists = std::vector<kernels::PolicyList<kernels::Vector>>;

/// Makes some parts on all of this rank's cores. The first fault is the first part's that has one.
PartLists make_parts(const kernels::BookParts& book, kernels::Range parts) {
  PartLists lists(parts.count);
  for_each_task(lists.size(),
                [&](std::size_t n) { lists[n] = book.make(parts.first + static_cast<int>(n)); });
  return lists;
}

/// Runs a rank's share of a round. A whole book counts as part 0.
void run_share(kernels::Backend& backend, const kernels::Plan& plan,
               std::span<const PartLists::value_type> lists, const kernels::Job& job,
               const kernels::PartSink& sink) {
  if (!plan.policies.in_parts)
    return backend.run(plan, job, [&](std::uint64_t end_path, std::span<const double> totals) {
      sink(0, end_path, totals);
    });
  if (!lists.empty())
    backend.run_parts(plan, {static_cast<int>(lists.size()), [&](int n) { return lists[n]; }}, job,
                      sink);
}

class DistributedBackend final : public kernels::Backend {
 public:
  DistributedBackend(std::unique_ptr<kernels::Backend> own, int ranks, int workers)
      : own_(std::move(own)), ranks_(ranks), workers_(workers) {}

  std::string name() const override { return own_->name(); }
  std::string device() const override { return own_->device(); }
  kernels::Compiler compiler(const kernels::Plan& plan) const override {
    return own_->compiler(plan);
  }
  int workers() const override { return workers_; }
  int ranks() const override { return ranks_; }
  int batch_paths(const kernels::Plan& plan, const kernels::Job& job) const override {
    return own_->batch_paths(plan, job);
  }

  /// Rounds grow until they take about a second, or a rank would hold too many totals.
  void run(const kernels::Plan& plan, const kernels::Job& job,
           const kernels::BatchSink& sink) override {
    if (job.first_path >= job.end_path) return;
    Order order = announce(plan, job);
    const std::uint64_t most =
        (std::uint64_t{32} << 20U) / (totals_size(plan, job.settings.pass) + 1);
    std::uint64_t batches = own_->workers();
    for (order.first_path = job.first_path; order.first_path < job.end_path;
         order.first_path += ranks_ * order.each) {
      const std::uint64_t even_share =
          (job.end_path - order.first_path - 1) / ranks_ / order.batch_paths + 1;
      order.each = std::min(batches, even_share) * order.batch_paths;
      const auto start = std::chrono::steady_clock::now();
      run_round(order, plan, {}, job,
                [&](int, std::uint64_t end_path, std::span<const double> totals) {
                  sink(end_path, totals);
                });
      if (std::chrono::steady_clock::now() - start < std::chrono::milliseconds(700) &&
          2 * batches <= most)
        batches *= 2;
    }
  }

  kernels::PartSize part_size() const override { return own_->part_size(); }

  /// The first rank stages a few parts for each rank at a time, so none holds the whole book's.
  void run_parts(const kernels::Plan& plan, const kernels::BookParts& parts,
                 const kernels::Job& job, const kernels::PartSink& sink) override {
    kernels::Plan common = plan;
    take_policies(common, {});
    Order order = announce(common, job);
    order.parts_each = std::min(4 * own_->workers(), (parts.count + ranks_ - 1) / ranks_);
    for (int first = 0; first < parts.count; first += order.parts) {
      order.parts = std::min(ranks_ * order.parts_each, parts.count - first);
      run_round(order, common, make_parts(parts, {first, order.parts}), job,
                [&](int part, std::uint64_t end_path, std::span<const double> totals) {
                  sink(first + part, end_path, totals);
                });
    }
  }

 private:
  /// Gives the other ranks a job's plan, and returns the order for a round over all its paths.
  Order announce(const kernels::Plan& plan, const kernels::Job& job) const {
    std::vector<double> strategy(job.strategy.begin(), job.strategy.end());
    const std::string name = compiler(plan).name;
    std::vector<char> compiler_name(name.begin(), name.end());
    tell({Order::Kind::job});
    // The first rank's arrays are only read.
    share(const_cast<kernels::Plan&>(plan));
    share(strategy);
    share(compiler_name);
    Order order{Order::Kind::round};
    order.settings = job.settings;
    order.batch_paths = batch_paths(plan, job);
    order.first_path = job.first_path;
    order.end_path = job.end_path;
    order.pass_paths = job.all_paths();
    return order;
  }

  /// Whatever is thrown waits for the round's end, so that the others are ready for the next order.
  void run_round(const Order& order, const kernels::Plan& plan, const PartLists& lists,
                 const kernels::Job& job, const kernels::PartSink& sink) {
    kernels::Job own = order.job_of(0, job.strategy);
    own.poll = job.poll;
    tell(order);
    exchange([&] {
      for (int n = order.parts_each; n < order.parts; ++n)
        send_policies(n / order.parts_each, lists[n]);
    });
    std::exception_ptr fault;
    const auto attempt = [&](const auto& action) {
      try {
        if (!fault) action();
      } catch (...) {
        fault = std::current_exception();
      }
    };
    attempt([&] {
      run_share(*own_, plan, std::span(lists).first(order.parts_of(0).count), own, sink);
    });
    const auto collect = [&](int rank) {
      while (!has_message_from(rank)) {
        if (job.poll) attempt(job.poll);
      }
      const auto problem = receive_from<std::string>(rank);
      if (!problem.empty())
        attempt([&] { throw std::runtime_error(fmt::format("rank {}: {}", rank, problem)); });
      if (!problem.empty()) return;
      const kernels::Job share = order.job_of(rank, {});
      const kernels::Range parts = order.parts > 0 ? order.parts_of(rank) : kernels::Range{0, 1};
      for (int part = parts.first; part < parts.first + parts.count; ++part) {
        for (std::uint64_t path = share.first_path; path < share.end_path;) {
          path = std::min(path + order.batch_paths, share.end_path);
          const auto totals = receive_from<std::vector<double>>(rank);
          attempt([&] { sink(part, path, totals); });
        }
      }
    };
    for (int rank = 1; rank < ranks_; ++rank) exchange([&] { collect(rank); });
    if (fault) std::rethrow_exception(fault);
  }

  std::unique_ptr<kernels::Backend> own_;
  int ranks_;
  int workers_;
};

/// Compiled and interpreted code round differently, and so may two compilers' code.
void check_compiler(const kernels::Compiler& own, std::string_view of_first_rank) {
  if (own.name == of_first_rank) return;
  throw std::runtime_error(fmt::format(
      "it has {} and rank 0 has {}, which would give other bits; give all ranks the same, or set "
      "simulation.compile to false",
      own.name.empty() ? fmt::format("no compiler ({})", own.problem) : own.name,
      of_first_rank.empty() ? "no compiler" : of_first_rank));
}

void work(kernels::Backend& backend, const kernels::Plan& plan, const PartLists& lists,
          const kernels::Job& job, std::string_view compiler_name) {
  std::vector<std::vector<double>> batches;
  try {
    check_compiler(backend.compiler(plan), compiler_name);
    run_share(backend, plan, lists, job, [&](int, std::uint64_t, std::span<const double> totals) {
      batches.emplace_back(totals.begin(), totals.end());
    });
  } catch (const std::exception& error) {
    batches = {};
    return send_to_first(cause_of(error));
  }
  send_to_first(std::string());
  for (const std::vector<double>& totals : batches) send_to_first(totals);
}

/// Chooses this rank's back end, and tells the first rank its name and workers, or else why there
/// is none.
std::unique_ptr<kernels::Backend> join(const Order& order, PlaceOnNode place) {
  Options options;
  options.backend = order.backend;
  options.precision = order.precision;
  options.threads = order.threads;
  share(options.devices);
  // The first rank saves and then dismisses the others.
  for (const int number : {SIGINT, SIGTERM})
    static_cast<void>(std::signal(number, order.saves ? SIG_IGN : SIG_DFL));
  std::unique_ptr<kernels::Backend> backend;
  std::string kind;
  try {
    backend = choose_on_node(options, place).backend;
    kind = kind_of(*backend);
  } catch (const std::exception& error) {
    kind = error.what();
  }
  send_to_first(kind);
  send_to_first(std::vector<int>{backend ? backend->workers() : 0});
  return backend;
}

}  // namespace

Ranks::Ranks() : started_(launched_ranks() > 1) {
  if (!started_) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  if (provided < MPI_THREAD_FUNNELED) {
    MPI_Finalize();
    throw std::runtime_error(
        "this MPI library does not allow a process to have threads (MPI_THREAD_FUNNELED); use one "
        "that does, or run without it");
  }
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Comm_rank(node, &on_node_.rank);
  MPI_Comm_size(node, &on_node_.ranks);
  MPI_Comm_free(&node);
}

Ranks::~Ranks() {
  if (!started_) return;
  if (leads()) tell({Order::Kind::dismiss});
  MPI_Finalize();
}

void Ranks::serve() const {
  std::unique_ptr<kernels::Backend> backend;
  kernels::Plan plan;
  std::vector<double> strategy;
  std::vector<char> compiler_name;
  Order order;
  const auto obey = [&] {
    if (order.kind == Order::Kind::choose) {
      backend = join(order, on_node_);
    } else if (order.kind == Order::Kind::job) {
      share(plan);
      share(strategy);
      share(compiler_name);
    } else if (backend) {
      PartLists lists(order.parts_of(rank_).count);
      std::ranges::generate(lists, receive_policies);
      work(*backend, plan, lists, order.job_of(rank_, strategy),
           {compiler_name.data(), compiler_name.size()});
    }
  };
  for (share(order); order.kind != Order::Kind::dismiss; share(order)) exchange(obey);
}

ChosenBackend Ranks::choose(const Options& options) const {
  if (size_ == 1) return choose_backend(options);
  ChosenBackend chosen = choose_on_node(options, on_node_);
  tell({Order::Kind::choose, options.backend, options.precision, options.threads,
        !options.checkpoint.empty()});
  std::vector<int> devices = options.devices;
  share(devices);
  int workers = chosen.backend->workers();
  std::string problem;
  for (int rank = 1; rank < size_; ++rank) {
    const auto kind = receive_from<std::string>(rank);
    const int more = receive_from<std::vector<int>>(rank).at(0);
    workers += more;
    if (more == 0) {
      problem = fmt::format("rank {}: {}", rank, kind);
    } else if (kind != kind_of(*chosen.backend)) {
      problem = fmt::format(
          "rank {} runs on {} and rank 0 on {}, which would give other bits; choose one with "
          "--backend and LIFEHEDGE_CPU_TARGET",
          rank, kind, kind_of(*chosen.backend));
    }
  }
  if (!problem.empty()) throw std::runtime_error(problem);
  chosen.backend = std::make_unique<DistributedBackend>(std::move(chosen.backend), size_, workers);
  return chosen;
}

}  // namespace lifehedge::host
