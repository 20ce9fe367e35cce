#include "data/batches.h"

#include <ATen/ATen.h>

#include <algorithm>

#include "distributed/placement.h"
#include "distributed/transfer.h"
#include "io/error.h"
#include "io/progress.h"

namespace moveseg {
namespace {

Batch read_on_host(const ViewSource& source, std::span<const Sample> samples) {
  Batch batch{.views = source.read(samples)};
  for (const auto& sample : samples) batch.keys.push_back(sample.key);
  return batch;
}

void send_ahead(Views& views, c10::Device device) {
  for (auto* part : views.parts()) {
    if (part->defined()) *part = upload_ahead(*part, device);
  }
}

}  // namespace

void BatchOptions::declare(Schema& schema) {
  schema.add("train.batch", size, "The global batch size, over all ranks").between(1, 1 << 20);
  schema
      .add("train.micro_batches", micro_batches,
           "Gradient accumulation: split each batch into this many passes, to save memory. BatchNorm then "
           "sees one pass at a time")
      .at_least(1);
  schema.add("train.seed", seed, "Seeds the initial weights, the order of images and all augmentation")
      .at_least(0);
  schema.add("data.prefetch", prefetch, "Batches that each rank reads ahead, each on a thread")
      .between(1, 256)
      .operational();
}

void BatchOptions::check(int ranks) const {
  if (size / micro_batches >= ranks) return;
  throw UsageError("train.batch is {}, too few for {} ranks{}. Use fewer ranks or a larger batch.", size,
                   ranks,
                   micro_batches > 1 ? fmt::format(" with {} train.micro_batches", micro_batches) : "");
}

Batch read_batch(const ViewSource& source, std::span<const Sample> samples, c10::Device device) {
  auto batch = read_on_host(source, samples);
  batch.views = upload(batch.views, device);
  return batch;
}

at::Tensor drop_channels(const at::Tensor& tokens, const std::vector<uint64_t>& keys, double rate) {
  if (rate == 0) return tokens;
  std::vector<float> factors;
  for (const auto key : keys) {
    Random random(Purpose::kDropout, {key});
    for (int64_t channel = 0; channel < tokens.size(3); ++channel)
      factors.push_back(random.uniform() < rate ? 0 : static_cast<float>(1 / (1 - rate)));
  }
  return tokens * upload(at::tensor(factors).view({-1, 1, 1, tokens.size(3)}), tokens.device());
}

Batches::Batches(const ViewSource& source, int64_t images, Span numbers, const BatchOptions& options,
                 const World& world, c10::Device device)
    : sampler_(images, options.size, static_cast<uint64_t>(options.seed)),
      prefetch_(numbers.begin * options.micro_batches, numbers.end * options.micro_batches, options.prefetch,
                [this, &source, &world, options, device](int64_t pass) {
                  const auto mine = Span{0, options.size}
                                        .part(pass % options.micro_batches, options.micro_batches)
                                        .part(world.rank(), world.size());
                  return [&source, options, device,
                          samples = sampler_.samples(pass / options.micro_batches, mine)] {
                    select_device(device);
                    auto batch = read_on_host(source, samples);
                    batch.share = static_cast<double>(samples.size()) / static_cast<double>(options.size);
                    send_ahead(batch.views, device);
                    return batch;
                  };
                }),
      device_(device) {}

Batch Batches::next() {
  const Stopwatch watch;
  auto batch = prefetch_.take();
  waited_seconds_ += watch.seconds();
  batch.views = upload(batch.views, device_);
  return batch;
}

}  // namespace moveseg
