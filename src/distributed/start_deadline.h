// A deadline for a job's first exchange between ranks, which hangs if a host tries the wrong network
// interface.
#pragma once

#include <string>
#include <thread>

namespace moveseg {

enum class Network : uint8_t { kMpi, kNccl };

// This host's interfaces, and the setting with which to choose one.
std::string interface_advice(Network network);

// Unless it is destroyed in time, ends the process, after one rank of each host has printed what to check.
// The time is $MOVE_START_SECONDS. If that is not set, MPI gets a minute and a second for every four ranks.
// NCCL, whose healthy start can take a minute, gets ten, and a warning after a tenth of its time.
class StartDeadline {
 public:
  StartDeadline(Network network, int ranks, bool on_one_host = false);

 private:
  std::jthread thread_;
};

}  // namespace moveseg
