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

double allowed_seconds(int ranks) {
  const double wish = std::strtod(environment("MOVE_START_SECONDS").c_str(), nullptr);
  return wish > 0 ? std::min(wish, 1e6) : 60 + (ranks / 4.0);
}

}  // namespace

std::string interface_advice(Network network) {
  return fmt::format("The interfaces of {} are: {}. Choose one that joins all hosts, with {}.", host_name(),
                     fmt::join(interfaces(), ", "),
                     network == Network::kNccl
                         ? "NCCL_SOCKET_IFNAME=NAME"
                         : "OMPI_MCA_btl_tcp_if_include=NAME (for UCX, UCX_NET_DEVICES)");
}

StartDeadline::StartDeadline(Network network, int ranks)
    : thread_([network, seconds = allowed_seconds(ranks)](const std::stop_token& stop) {
        std::mutex mutex;
        std::unique_lock lock(mutex);
        std::condition_variable_any().wait_for(lock, stop, std::chrono::duration<double>(seconds),
                                               [] { return false; });
        if (stop.stop_requested()) return;
        if (is_first_on_host()) {
          spdlog::error("{} has not reached all ranks in {:.0f} s (MOVE_START_SECONDS). {}",
                        network == Network::kNccl ? "NCCL" : "MPI", seconds, interface_advice(network));
        }
        std::this_thread::sleep_for(kTimeToPrint);
        std::_Exit(kExitFailure);
      }) {}

}  // namespace moveseg
