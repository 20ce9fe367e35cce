#include "distributed/world.h"

#include <unistd.h>

#include <algorithm>

#include "distributed/transport.h"
#include "distributed/watchdog.h"
#include "io/error.h"
#include "io/places.h"

namespace moveseg {

void Deadlines::declare(Schema& schema) {
  schema
      .add("job.silence_seconds", silence_seconds,
           "End the job when a rank has shown no sign of life for this long")
      .at_least(1)
      .operational();
  schema
      .add("job.stall_seconds", stall_seconds,
           "End the job when a living rank has kept the others waiting for this long")
      .at_least(1)
      .operational();
}

World::World() : hosts_{host_name()} {}

World::~World() = default;

std::unique_ptr<World> World::join() {
  auto world = std::make_unique<World>();
  if (!Transport::launched()) return world;
  world->transport_ = Transport::start();
  world->rank_ = world->transport_->rank();
  world->hosts_ = world->transport_->meet();
  if (world->size() > 1) world->watchdog_ = std::make_unique<Watchdog>(*world->transport_, world->hosts_);
  return world;
}

int World::rank_on_host() const {
  return static_cast<int>(std::count(hosts_.begin(), hosts_.begin() + rank_, host(rank_)));
}

int World::ranks_on_host() const {
  return static_cast<int>(std::ranges::count(hosts_, host(rank_)));
}

void World::set_deadlines(const Deadlines& deadlines) {
  if (watchdog_) watchdog_->set_deadlines(deadlines);
}

std::vector<std::string> World::all_gather(const std::string& bytes) {
  return size() == 1 ? std::vector{bytes} : transport_->gather(bytes, true);
}

std::vector<std::string> World::gather(const std::string& bytes) {
  return size() == 1 ? std::vector{bytes} : transport_->gather(bytes, false);
}

std::string World::from_root(const std::function<std::string()>& work) {
  auto result = is_root() ? work() : "";
  if (size() == 1) return result;
  auto length = static_cast<int64_t>(result.size());
  transport_->all_sum(std::span(&length, 1), is_root() ? Activity::kWaiting : Activity::kPatient);
  result.resize(static_cast<size_t>(length));
  if (length > 0) transport_->broadcast(result, 0);
  return result;
}

void World::on_root(const std::function<void()>& work) {
  from_root([&] {
    work();
    return std::string();
  });
}

int64_t World::sum(int64_t value) {
  if (size() > 1) transport_->all_sum(std::span(&value, 1), Activity::kWaiting);
  return value;
}

void World::require_same(const std::string& value, const std::string& what, const std::string& cure) {
  const auto values = all_gather(value);
  const auto other =
      std::ranges::find_if(values, [&](const auto& theirs) { return theirs != values.front(); });
  if (other == values.end()) return;
  if (other - values.begin() == rank_)
    throw Error("its {} differs from that of rank 0 on {}. {}", what, host(0), cure);
  barrier();  // Never passed: the rank that threw ends the job.
}

void World::finish() {
  if (!transport_) return;
  gather("");
  barrier();
  // Nobody watches from here on, so a rank that stops now would keep the others in MPI_Finalize for ever.
  if (watchdog_) alarm(static_cast<unsigned>(watchdog_->silence_seconds()) + 30);
  watchdog_.reset();
  transport_->finalize();
  alarm(0);
}

void World::fail(int status, const std::string& message) {
  if (watchdog_) watchdog_->fail(status, message);
  exit_with(status, message);
}

}  // namespace moveseg
