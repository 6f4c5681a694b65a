// A host that owns MPI: flow through a duct, with the time, memory and messages of steps 21 to 100.
//   mpirun -np 2 build/mpi/bin/duct_mpi [cells along each axis]

#include <mpi.h>
#include <sys/resource.h>

#include <cstdio>
#include <cstdlib>
#include <gpav/gpav.hpp>
#include <gpav/mesh/on_mpi.hpp>

#include "flows/duct.hpp"

namespace duct_mpi {

void run(std::size_t cells) {
  const gpav::Mesh<3> mesh = flows::duct_mesh(cells);
  const gpav::Parallel parallel = gpav::on_mpi(mesh, MPI_COMM_WORLD);
  gpav::Stepper<3, 7> stepper(mesh, flows::duct_problem(),
                              {.time_step = 0.016 / static_cast<double>(cells), .parallel = parallel});
  while (stepper.steps() < 20) stepper.step();

  const auto& ranks = dynamic_cast<const gpav::MpiCommunicator&>(*parallel.communicator);
  const gpav::Traffic before = ranks.traffic();
  const double start = MPI_Wtime();
  while (stepper.steps() < 100) stepper.step();
  const double seconds = MPI_Wtime() - start;
  const gpav::Traffic after = ranks.traffic();

  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const double megabytes = ranks.max(static_cast<double>(usage.ru_maxrss) / 1024);
  if (ranks.rank() > 0) return;
  const auto per_step = [&](std::size_t gpav::Traffic::* count) {
    return static_cast<double>(after.*count - before.*count) / 80;
  };
  std::printf("%zu ranks: %.1f ms a step, at most %.0f MB a rank, energy %.9f\n", ranks.size(), 1e3 * seconds / 80,
              megabytes, stepper.energy());
  std::printf(
      "rank 0, a step: %.1f reductions of %.0f bytes in all; %.1f exchanges in %.1f messages of %.0f bytes in all\n",
      per_step(&gpav::Traffic::reductions), per_step(&gpav::Traffic::reduced_bytes),
      per_step(&gpav::Traffic::exchanges), per_step(&gpav::Traffic::messages), per_step(&gpav::Traffic::message_bytes));
}

}  // namespace duct_mpi

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int status = 0;
  try {
    duct_mpi::run(argc > 1 ? std::strtoul(argv[1], nullptr, 10) : 8);
  } catch (const gpav::Error& error) {
    // Every rank gets the same error, so all leave together.
    std::fprintf(stderr, "%s\n", error.what());
    status = 1;
  }
  MPI_Finalize();
  return status;
}
