#include "tasks/batches.h"

#include <ATen/ATen.h>

#include <cmath>

#include "distributed/cuda.h"
#include "io/error.h"
#include "io/progress.h"

namespace moveseg {
namespace {

void send_ahead(Views& views, c10::Device device) {
  for (auto* part : views.parts()) {
    if (part->defined()) *part = upload_ahead(*part, device);
  }
}

}  // namespace

void BatchOptions::declare(Schema& schema) {
  schema.add("train.batch", size, "Photos in a batch, over all ranks").between(1, 1 << 20);
  schema
      .add("train.micro_batches", micro_batches,
           "Split each batch into this many passes, to save memory. BatchNorm then sees one pass at a time")
      .at_least(1);
  schema.add("train.seed", seed, "Seeds the networks, the order of photos and every draw").at_least(0);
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

Batch draw_batch(const ViewSource& source, std::span<const Sample> samples, double max_shift) {
  Batch batch{.views = source.read(samples), .colours = at::empty({kImageSets, std::ssize(samples), 3})};
  const double reach = max_shift * static_cast<double>(batch.views.pixels.size(1));
  auto colours = batch.colours.accessor<float, 3>();
  for (int64_t row = 0; const auto& sample : samples) {
    batch.keys.push_back(sample.key);
    Random shift(Purpose::kShift, {sample.key});
    batch.shifts.push_back({.right = std::lround(shift.uniform(-reach, reach)),
                            .down = std::lround(shift.uniform(-reach, reach))});
    Random colour(Purpose::kColour, {sample.key});
    for (int64_t draw = 0; draw < kImageSets * 3; ++draw)
      colours[draw / 3][row][draw % 3] = static_cast<float>(colour.uniform());
    ++row;
  }
  return batch;
}

Tensor draw_dropout(const Batch& batch, int64_t channels, double rate) {
  std::vector<float> factors;
  for (const auto key : batch.keys) {
    Random random(Purpose::kDropout, {key});
    for (int64_t channel = 0; channel < channels; ++channel)
      factors.push_back(random.uniform() < rate ? 0 : static_cast<float>(1 / (1 - rate)));
  }
  return at::tensor(factors).view({-1, 1, 1, channels});
}

Batch upload(Batch batch, c10::Device device) {
  batch.views = upload(batch.views, device);
  batch.colours = upload(batch.colours, device);
  return batch;
}

Batches::Batches(const ViewSource& source, int64_t photos, Span numbers, const BatchOptions& options,
                 double max_shift, const World& world, c10::Device device)
    : sampler_(photos, options.size, static_cast<uint64_t>(options.seed)),
      prefetch_(numbers.begin * options.micro_batches, numbers.end * options.micro_batches, options.prefetch,
                [this, &source, &world, options, max_shift, device](int64_t pass) {
                  const auto mine = Span{0, options.size}
                                        .part(pass % options.micro_batches, options.micro_batches)
                                        .part(world.rank(), world.size());
                  return [&source, options, max_shift, device,
                          samples = sampler_.samples(pass / options.micro_batches, mine)] {
                    auto batch = draw_batch(source, samples, max_shift);
                    batch.share = static_cast<double>(samples.size()) / static_cast<double>(options.size);
                    if (device.is_cuda()) send_ahead(batch.views, device);
                    return batch;
                  };
                }),
      device_(device) {}

Batch Batches::next() {
  const Stopwatch watch;
  auto batch = prefetch_.take();
  waited_seconds_ += watch.seconds();
  return upload(std::move(batch), device_);
}

}  // namespace moveseg
