#pragma once

#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <string>
#include <thread>
#include <type_traits>
#include <vector>

#include "kernels/plan.hpp"

// Ranks run one program on one kind of processor, so records travel as their bytes.

namespace lifehedge::host {

/// MPI's own waiting spins, which would slow a rank that is working on the same node.
inline void wait_quietly(MPI_Request& request) {
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;)
    std::this_thread::sleep_for(std::chrono::microseconds(200));
}

/// Broadcasts a value from the first rank to all. Any rank may have long to wait.
template <class T>
void share(T& value) {
  static_assert(std::is_trivially_copyable_v<T>);
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibcast(&value, sizeof(T), MPI_BYTE, 0, MPI_COMM_WORLD, &request);
  wait_quietly(request);
}

template <class T>
void share(std::vector<T>& values) {
  static_assert(std::is_trivially_copyable_v<T>);
  std::size_t size = values.size();
  MPI_Bcast(&size, sizeof(size), MPI_BYTE, 0, MPI_COMM_WORLD);
  values.resize(size);
  constexpr std::size_t piece = (std::size_t{1} << 30U) / sizeof(T);
  for (std::size_t at = 0; at < size; at += piece)
    MPI_Bcast(&values[at], static_cast<int>(std::min(piece, size - at) * sizeof(T)), MPI_BYTE, 0,
              MPI_COMM_WORLD);
}

inline void share(kernels::Plan& plan) {
  kernels::visit_fields([](auto& field) { share(field); }, plan);
}

/// A pass's totals, and a part's numbers, are within the limit of an `int`'s count, as bytes too.
template <class Container>
void send_to(int rank, const Container& values) {
  MPI_Send(values.data(), static_cast<int>(values.size() * sizeof(values[0])), MPI_BYTE, rank, 0,
           MPI_COMM_WORLD);
}

template <class Container>
void send_to_first(const Container& values) {
  send_to(0, values);
}

/// Waits a moment if there is none yet.
inline bool has_message_from(int rank) {
  int arrived = 0;
  MPI_Iprobe(rank, 0, MPI_COMM_WORLD, &arrived, MPI_STATUS_IGNORE);
  if (arrived == 0) std::this_thread::sleep_for(std::chrono::microseconds(200));
  return arrived != 0;
}

template <class Container>
Container receive_from(int rank) {
  MPI_Status status{};
  MPI_Probe(rank, 0, MPI_COMM_WORLD, &status);
  int bytes = 0;
  MPI_Get_count(&status, MPI_BYTE, &bytes);
  Container values;
  values.resize(bytes / sizeof(values[0]));
  MPI_Recv(values.data(), bytes, MPI_BYTE, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return values;
}

inline void send_policies(int rank, const kernels::PolicyList<kernels::Vector>& list) {
  kernels::visit_fields(
      [&]<class Field>(const Field& field) {
        if constexpr (std::is_arithmetic_v<Field>) {
          send_to(rank, std::vector{field});
        } else {
          send_to(rank, field);
        }
      },
      list);
}

inline kernels::PolicyList<kernels::Vector> receive_policies() {
  kernels::PolicyList<kernels::Vector> list;
  kernels::visit_fields(
      []<class Field>(Field& field) {
        if constexpr (std::is_arithmetic_v<Field>) {
          field = receive_from<std::vector<Field>>(0).at(0);
        } else {
          field = receive_from<Field>(0);
        }
      },
      list);
  return list;
}

}  // namespace lifehedge::host
