#include "distributed/start_deadline.h"

#include <arpa/inet.h>
#include <fmt/ranges.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <spdlog/spdlog.h>

#include <array>
#include <chrono>
#include <condition_variable>
#include <cstring>
#include <mutex>

#include "io/error.h"
#include "io/places.h"

namespace moveseg {
namespace {

// A launcher kills all ranks when the first ends, so each waits for the other hosts to have their say.
constexpr std::chrono::seconds kTimeToPrint(3);

// "eth0 10.0.0.1", for each IPv4 address of an interface that is up, but for the loopback.
std::vector<std::string> interfaces() {
  ifaddrs* first = nullptr;
  if (getifaddrs(&first) != 0) return {};
  const std::unique_ptr<ifaddrs, void (*)(ifaddrs*)> list(first, &freeifaddrs);
  std::vector<std::string> found;
  for (const auto* entry = first; entry != nullptr; entry = entry->ifa_next) {
    if (entry->ifa_addr == nullptr || entry->ifa_addr->sa_family != AF_INET) continue;
    if ((entry->ifa_flags & (IFF_UP | IFF_LOOPBACK)) != IFF_UP) continue;
    sockaddr_in address{};
    std::memcpy(&address, entry->ifa_addr, sizeof address);
    std::array<char, INET_ADDRSTRLEN> text{};
    inet_ntop(AF_INET, &address.sin_addr, text.data(), text.size());
    found.push_back(fmt::format("{} {}", entry->ifa_name, text.data()));
  }
  return found;
}

// Where the launcher does not say, every rank takes itself for the first.
bool is_first_on_host() {
  for (const auto* variable : {"OMPI_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID", "SLURM_LOCALID"}) {
    if (const auto value = environment(variable); !value.empty()) return value == "0";
  }
  return true;
}

double allowed_seconds(Network network, int ranks) {
  const double wish = std::strtod(environment("MOVE_START_SECONDS").c_str(), nullptr);
  if (wish > 0) return std::min(wish, 1e6);
  return network == Network::kNccl ? 600 : 60 + (ranks / 4.0);
}

// False if it is stopped sooner.
bool sleep_through(double seconds, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, std::chrono::duration<double>(seconds),
                                         [] { return false; });
  return !stop.stop_requested();
}

void watch_start(const std::stop_token& stop, Network network, double seconds, bool on_one_host) {
  const auto advice = [&] {
    return on_one_host ? "Check the GPUs with nvidia-smi, and run again with NCCL_DEBUG=INFO."
                       : interface_advice(network);
  };
  if (!sleep_through(seconds / 10, stop)) return;
  if (network == Network::kNccl && is_first_on_host()) {
    spdlog::warn("NCCL is slow to start, and the job will end if it takes over {:.0f} s. If so: {}", seconds,
                 advice());
  }
  if (!sleep_through(seconds - (seconds / 10), stop)) return;
  if (is_first_on_host()) {
    spdlog::error("{} has not reached all ranks in {:.0f} s (MOVE_START_SECONDS). {}",
                  network == Network::kNccl ? "NCCL" : "MPI", seconds, advice());
  }
  std::this_thread::sleep_for(kTimeToPrint);
  std::_Exit(kExitFailure);
}

}  // namespace

std::string interface_advice(Network network) {
  return fmt::format("The interfaces of {} are: {}. Choose one that joins all hosts, with {}.", host_name(),
                     fmt::join(interfaces(), ", "),
                     network == Network::kNccl
                         ? "NCCL_SOCKET_IFNAME=NAME"
                         : "OMPI_MCA_btl_tcp_if_include=NAME (for UCX, UCX_NET_DEVICES)");
}

StartDeadline::StartDeadline(Network network, int ranks, bool on_one_host)
    : thread_(watch_start, network, allowed_seconds(network, ranks), on_one_host) {}

}  // namespace moveseg
