#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "gpav/core/mpi.hpp"
#include "gpav/mesh/metis.hpp"

namespace gpav {

/// Collective. Spreads a mesh, which every rank has, over the ranks of the host's communicator.
template <std::size_t Dim>
Parallel on_mpi(const Mesh<Dim>& mesh, MPI_Comm host, std::size_t threads = 1) {
  const auto communicator = std::make_shared<const MpiCommunicator>(host);
  std::vector<std::size_t> partition;
  collectively(*communicator, [&] {
    if (communicator->rank() == 0) partition = metis_partition(mesh, communicator->size());
  });
  return {.threads = threads, .communicator = communicator, .partition = communicator->gather<std::size_t>(partition)};
}

}  // namespace gpav
