// Preloaded into a rank, this plants the fault that LIFEHEDGE_FAULT names. It wraps MPI's functions
// through their profiling interface.

#include <mpi.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <new>
#include <string_view>

namespace {

bool has_fault(std::string_view name) {
  const char* fault = std::getenv("LIFEHEDGE_FAULT");
  return fault != nullptr && name == fault;
}

/// The next large allocation of this thread fails.
thread_local bool is_short_of_memory = false;

}  // namespace

// NOLINTBEGIN(readability-identifier-naming,*-no-malloc)

void* operator new(std::size_t size) {
  if (is_short_of_memory && size > 4096) {
    is_short_of_memory = false;
    throw std::bad_alloc();
  }
  return std::malloc(size > 0 ? size : 1);
}

void operator delete(void* memory) noexcept {
  std::free(memory);
}

void operator delete(void* memory, std::size_t /*size*/) noexcept {
  std::free(memory);
}

int MPI_Init_thread(int* argc, char*** argv, int required, int* provided) {
  const int status = PMPI_Init_thread(argc, argv, required, provided);
  if (has_fault("one-thread")) *provided = MPI_THREAD_SINGLE;
  return status;
}

int MPI_Bcast(void* buffer, int count, MPI_Datatype datatype, int root, MPI_Comm comm) {
  // The first broadcast is of the devices, and the second begins the plan.
  static int calls = 0;
  if (has_fault("memory-for-the-plan") && ++calls == 2) is_short_of_memory = true;
  return PMPI_Bcast(buffer, count, datatype, root, comm);
}

int MPI_Get_count(const MPI_Status* status, MPI_Datatype datatype, int* count) {
  const int result = PMPI_Get_count(status, datatype, count);
  if (has_fault("memory-for-totals") && *count > 4096) is_short_of_memory = true;
  return result;
}

int MPI_Send(const void* buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm) {
  // A round's totals follow an empty message.
  if (has_fault("late-totals") && count == 0) sleep(30);
  return PMPI_Send(buf, count, datatype, dest, tag, comm);
}

int MPI_Iprobe(int source, int tag, MPI_Comm comm, int* flag, MPI_Status* status) {
  static bool signalled = false;
  if (has_fault("signal-then-kill") && !signalled) {
    signalled = true;
    static_cast<void>(std::raise(SIGTERM));
    static_cast<void>(std::signal(SIGALRM, [](int) { PMPI_Abort(MPI_COMM_WORLD, 1); }));
    alarm(2);
  }
  return PMPI_Iprobe(source, tag, comm, flag, status);
}

// NOLINTEND(readability-identifier-naming,*-no-malloc)
