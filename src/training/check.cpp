#include "training/check.h"

#include <ATen/ATen.h>
#include <H5public.h>
#include <fmt/ranges.h>
#include <sys/resource.h>
#include <torch/version.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "cache/store.h"
#include "distributed/cuda.h"
#include "distributed/transport.h"
#include "io/disk_probe.h"
#include "io/places.h"
#include "io/text.h"
#include "sources/datasets/image_names.h"
#include "sources/training_images.h"
#include "training/cache_builder.h"
#include "training/inputs.h"
#include "training/replica.h"

namespace moveseg {
namespace {

// Work is timed on its second, warm run, unless the first took a CPU longer than this.
constexpr double kPatienceSeconds = 5;

class Checker {
 public:
  Checker(const Config& config, World& world)
      : config_(config),
        world_(world),
        files_(list_images(config, world)),
        images_(world.sum(std::ssize(files_))),
        replica_(config, world) {}

  void run() {
    say("versions", "{}, libtorch {}, {}, HDF5 {}.{}.{}", program_version(), TORCH_VERSION,
        Transport::library(), H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE);
    for (int rank = 0; const auto& device : world_.gather(describe(replica_.placement))) {
      say(fmt::format("rank {}", rank), "{}, {}", world_.host(rank), device);
      ++rank;
    }
    try_all_sum();
    try_same_arithmetic();
    say("weights", "loaded{}",
        replica_.frozen ? "; the encoder is " + replica_.frozen->encoder_source() : "");
    const Benchmarks benchmarks(config_.eval, config_.data.root, world_);
    const auto uncached = try_disks();
    try_cache_reads();
    const auto [batch, seconds_per_view] = try_data();
    const auto steps = config_.total_steps(images_);
    const double training = try_steps(batch, steps);
    const double caching =
        seconds_per_view * static_cast<double>(uncached * config_.cache.views) / world_.size();
    say("estimate", "{} to cache and {} for {} steps, without {}evaluation", describe_seconds(caching),
        describe_seconds(training), steps, config_.labels.teacher.empty() ? "" : "labelling and ");
    give_verdict(benchmarks.shortfalls());
  }

 private:
  template <typename... Args>
  void say(const std::string& topic, fmt::format_string<Args...> finding, Args&&... args) const {
    if (!world_.is_root()) return;
    fmt::print("{:<11} {}\n", topic, fmt::format(finding, std::forward<Args>(args)...));
    std::fflush(stdout);
  }

  void give_verdict(std::vector<std::string> shortfalls) const {
    if (const auto request = training_dataset(config_.data.train)) {
      const auto& set = request->dataset;
      if (images_ < set.train_count && (config_.data.limit == 0 || images_ < config_.data.limit))
        shortfalls.insert(shortfalls.begin(), describe_shortfall(set, images_, set.train_count));
    }
    if (shortfalls.empty()) return say("verdict", "ready to train");
    say("verdict",
        "it would run, but not as the recipe means: {}. move_data --config RECIPE tells how to get the rest",
        fmt::join(shortfalls, "; "));
  }

  // Times `work` until every rank's device has finished it.
  double seconds_for(const std::function<void()>& work) const {
    replica_.ranks->wait();
    world_.barrier();
    const Stopwatch watch;
    work();
    replica_.ranks->wait();
    world_.barrier();
    return watch.seconds();
  }

  void try_all_sum() const {
    // Small whole numbers, whose float32 sums are exact.
    const auto pattern =
        at::arange(1 << 23, at::TensorOptions(replica_.placement.device).dtype(at::kFloat)).remainder(7);
    double seconds = 0;
    for (int round = 0; round < 2; ++round) {
      const auto values = pattern * (world_.rank() + 1);
      seconds = seconds_for([&] { replica_.ranks->all_sum(values); });
      if (!values.equal(pattern * (world_.size() * (world_.size() + 1) / 2))) {
        throw Error("an all-reduce through {} gave wrong sums. Check the network and its drivers.",
                    replica_.ranks->name());
      }
    }
    const auto bytes = static_cast<double>(pattern.nbytes());
    constexpr int kSmallCalls = 50;
    const auto small = at::zeros({1}, pattern.options());
    const double latency = seconds_for([&] {
                             for (int call = 0; call < kSmallCalls; ++call) replica_.ranks->all_sum(small);
                           }) /
                           kSmallCalls;
    say("all-reduce", "{} verified through {}{}", describe_bytes(bytes), replica_.ranks->name(),
        world_.size() > 1 ? fmt::format(", at {}/s; a small one takes {:.3f} ms",
                                        describe_bytes(bytes / seconds), 1e3 * latency)
                          : "");
  }

  // Ranks need not round alike, but a faulty or misconfigured device differs by more.
  void try_same_arithmetic() const {
    if (world_.size() == 1) return;
    constexpr double kRounding = 0.05;  // Some roundings of bfloat16.
    const auto maps = at::arange(64 * 32 * 32, at::kFloat)
                          .sin()
                          .view({1, 64, 32, 32})
                          .to(replica_.placement.device, replica_.placement.dtype);
    const auto convolved = at::conv2d(maps, maps.view({-1, 64, 4, 4})).flatten(2)[0];
    const auto own = at::matmul(convolved, convolved.t()).to(at::kFloat);
    const auto roots = own.clone();
    replica_.ranks->broadcast(roots, 0);
    replica_.ranks->wait();
    const auto error = ((own - roots).norm() / roots.norm()).item<double>();
    if (std::isnan(error) || error > kRounding)
      throw Error(
          "its arithmetic differs from that of rank 0 by {:.2g}. Check its device, or leave that host out.",
          error);
    const auto others = world_.sum(error > 0 ? 1 : 0);
    say("arithmetic", "{}",
        others == 0
            ? "every rank computes the same bits"
            : fmt::format("{} ranks round otherwise than rank 0, so resuming is exact only on the same hosts",
                          others));
  }

  // All ranks read at once, as in training.
  void try_cache_reads() const {
    if (config_.cache.level == CacheLevel::kNone) return;
    const auto cache = cache_plan(config_, *replica_.frozen);
    const bool staged = !config_.cache.local_dir.empty();
    if (staged) require_writable(config_.cache.local_root(), "cache.local_dir");
    const auto folder = nearest_existing(staged ? config_.cache.local_root() : cache.folder);
    if (world_.any(access(folder.c_str(), W_OK) != 0))
      return say("cache reads", "not measured, since the cache is read-only");
    const DiskProbe probe(folder);
    const double rate =
        static_cast<double>(DiskProbe::kBytes * world_.size()) / seconds_for([&] { probe.read(); });
    const auto batch_bytes = static_cast<double>(cache.layout.bytes_per_image()) / config_.cache.views *
                             static_cast<double>(config_.batch.size);
    say("cache reads", "{}/s for all ranks together, or {:.3f} s a batch", describe_bytes(rate),
        batch_bytes / rate);
  }

  static void require_writable(const fs::path& wanted, const char* key) {
    const auto folder = nearest_existing(wanted);
    if (access((folder / ".").c_str(), W_OK) != 0) throw Error("{}: {}", key, write_error(folder).what());
  }

  // Returns about how many images are still to be cached.
  int64_t try_disks() const {
    int64_t uncached = 0;
    world_.on_root([&] {
      double needed = 0;
      for (const auto& tensor : values_of(replica_.learner->state()))
        needed += static_cast<double>(tensor.nbytes());
      needed *= config_.schedule.checkpoints_kept + 1;
      const auto free = static_cast<double>(free_bytes(config_.run_dir));
      require_writable(config_.run_dir, "run.dir");
      if (needed > free)
        throw Error("checkpoints need {}, but only {} are free. Choose another run.dir.",
                    describe_bytes(needed), describe_bytes(free));
      say("run folder", "{} for checkpoints, {} free", describe_bytes(needed), describe_bytes(free));
      if (config_.cache.level == CacheLevel::kNone) return;

      const auto cache = cache_plan(config_, *replica_.frozen);
      const bool adds_scenes = !config_.is_second_stage() && !config_.labels.examples.empty();
      uncached = config_.epoch_size(images_) + (adds_scenes ? config_.scenes.count : 0);
      for (const auto& shard : find_shards(cache.folder, cache.layout))
        uncached = std::max<int64_t>(0, uncached - std::ssize(shard.images));
      if (uncached > 0) require_writable(cache.folder, "cache.dir");
      require_room(cache.folder, cache.layout, uncached);
      say("cache", "at least {} still to write, {} free",
          describe_bytes(static_cast<double>(uncached) * static_cast<double>(cache.layout.bytes_per_image())),
          describe_bytes(static_cast<double>(free_bytes(cache.folder))));
    });
    return uncached;
  }

  std::pair<Batch, double> try_data() const {
    try {
      return try_images(config_.batch.size);
    } catch (const NothingToLearn&) {
      if (config_.labels.given.empty()) throw;
      return try_images(images_);  // Later ones may have labels.
    }
  }

  // This rank's part of a batch as training would get it, and the seconds that caching took for each view.
  std::pair<Batch, double> try_images(int64_t count) const {
    const auto few =
        with_those_of_examples({files_.begin(), files_.begin() + std::min(std::ssize(files_), count)}, files_,
                               ExampleNames(config_.labels.examples));
    const auto images = scan_images(few, {}, world_, [] {});
    const auto labels = open_labels(config_, images, world_, [] {});
    const auto crops = views_for(config_, replica_.placement.device);
    const auto source = TrainingData(config_, images, labels.get())
                            .views([&](const TrainingSet& set) { return live_views(set, crops); }, crops);
    auto batch =
        Batches(*source, images.size(), {0, 1}, config_.batch, world_, replica_.placement.device).next();
    say("data", "{} photos; {} of the first {} were read{}", images_, images.size(), few.size(),
        labels ? ", with their labels" : "");
    if (config_.cache.level == CacheLevel::kNone) return {batch, 0};
    const auto uploaded = batch.views;
    const auto plan = cache_plan(config_, *replica_.frozen);
    const double seconds =
        warm_seconds_for([&] { batch.views = replica_.frozen->complete(uploaded, plan.work); });
    rehearse_storing(plan, images, batch.views);
    return {batch, seconds / static_cast<double>(uploaded.pixels.size(0))};
  }

  // On a GPU, the first run also autotunes, and so says nothing of the later ones.
  double warm_seconds_for(const std::function<void()>& work) const {
    const double cold = seconds_for(work);
    return world_.any(replica_.placement.device.is_cpu() && cold > kPatienceSeconds) ? cold
                                                                                     : seconds_for(work);
  }

  double seconds_for_step(int64_t step, const Batch& batch) {
    return warm_seconds_for([&] { replica_.train(step, [&] { return batch; }); });
  }

  // Times one step of each kind, and estimates the seconds for all `steps`.
  double try_steps(const Batch& batch, int64_t steps) {
    std::vector<double> seconds;
    double total = 0;
    for (const auto& [step, count] : replica_.learner->step_kinds(steps))
      total += static_cast<double>(count) * seconds.emplace_back(seconds_for_step(step, batch));
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    const auto device = replica_.placement.device;
    const auto peak = static_cast<double>(device.is_cuda() ? peak_gpu_bytes(device) : usage.ru_maxrss * 1024);
    double most = 0;
    for (const auto& theirs : world_.gather(std::to_string(peak))) most = std::max(most, std::stod(theirs));
    say("one step", "{:.2f} s, and at most {} of {} memory on a rank", seconds.front(), describe_bytes(most),
        device.is_cuda() ? "GPU" : "host");
    return total;
  }

  const Config& config_;
  World& world_;
  std::vector<fs::path> files_;  // On rank 0.
  int64_t images_;
  Replica replica_;
};

}  // namespace

void check_job(const Config& config, World& world) {
  config.check_job(world.size());
  Checker(config, world).run();
}

}  // namespace moveseg
