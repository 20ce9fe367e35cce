#include "distributed/transport.h"

#include <algorithm>

#include "distributed/start_deadline.h"
#include "io/module.h"
#include "io/places.h"

namespace moveseg {
namespace {

int number_in(const char* variable) {
  return static_cast<int>(std::strtol(environment(variable).c_str(), nullptr, 10));
}

void* mpi_function(const char* name) {
  return module_function("mpi", name, "MPI",
                         "Load the MPI that this was built with, or build from source with yours.",
                         /*shares_symbols=*/true);
}

}  // namespace

bool Transport::launched() {
  for (const auto* variable : {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"}) {
    if (!environment(variable).empty()) return true;
  }
  if (number_in("SLURM_STEP_NUM_TASKS") > 1) {
    throw UsageError(
        "srun started several tasks without MPI, so they would all do the same work. "
        "Use srun --mpi=pmix, or mpirun.");
  }
  return false;
}

std::string Transport::library() try {
  std::string description;
  reinterpret_cast<decltype(&move_describe_mpi)>(mpi_function("move_describe_mpi"))(&description);
  return description.substr(0, description.find_first_of(",\n"));
} catch (const Error&) {
  return "no MPI";
}

std::unique_ptr<Transport> Transport::start() {
  std::unique_ptr<Transport> transport(
      reinterpret_cast<decltype(&move_start_mpi)>(mpi_function("move_start_mpi"))());
  if (transport->size() == 1 && std::max(number_in("PMI_SIZE"), number_in("OMPI_COMM_WORLD_SIZE")) > 1) {
    throw UsageError(
        "the launcher belongs to another MPI than this program was built with. Use that MPI's mpirun.");
  }
  return transport;
}

std::vector<std::string> Transport::meet() try {
  const StartDeadline deadline(Network::kMpi, size());
  open_notes();
  return gather(host_name(), true);
} catch (const Error& error) {
  throw Error("{} {}", error.what(), interface_advice(Network::kMpi));
}

}  // namespace moveseg
