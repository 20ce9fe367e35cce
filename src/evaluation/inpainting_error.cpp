#include "evaluation/inpainting_error.h"

#include <ATen/ATen.h>
#include <ATen/CPUGeneratorImpl.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <cmath>

#include "data/pixels.h"
#include "data/sampler.h"
#include "io/digest.h"
#include "io/progress.h"
#include "media/resample.h"
#include "models/vit/mae.h"
#include "sources/folders.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

// Evenly spaced, so that a limit covers all the class folders of ImageNet.
std::vector<fs::path> choose_images(const InpaintingOptions& options) {
  std::vector<fs::path> all;
  for (const auto& source : options.images) {
    const auto found = fs::is_regular_file(source) ? std::vector<fs::path>{source} : find_images(source);
    if (found.empty()) throw Error("there are no photos in {}.", source);
    all.insert(all.end(), found.begin(), found.end());
  }
  return evenly_spaced(std::move(all), options.limit);
}

// The central square, as 8-bit [1, side, side, 3].
Tensor central_view(const cv::Mat& image, int side) {
  const int square = std::min(image.cols, image.rows);
  const cv::Rect centre((image.cols - square) / 2, (image.rows - square) / 2, square, square);
  return to_tensor(resample(image(centre), {side, side}, Filter::kBicubic)).unsqueeze(0);
}

// The indices [1, K] of the visible patches. They depend only on the seed and the image's index.
Tensor draw_visible(const InpaintingOptions& options, size_t image, int64_t patches) {
  auto generator = at::detail::createCPUGenerator(hash64(std::to_string(image), options.seed));
  const double hidden =
      std::lerp(options.least_hidden, options.most_hidden, at::rand({}, generator).item<double>());
  const auto kept = static_cast<int64_t>(static_cast<double>(patches) * (1 - hidden));
  return at::randperm(patches, generator).slice(0, 0, kept).unsqueeze(0);
}

// The errors of one view, on the host: sparse, soft, difference.
Tensor compare(const Mae& mae, const Tensor& pixels, const Tensor& visible) {
  const auto intensities = [](const Tensor& normalised) { return denormalize(normalised).clamp(0, 1); };
  const auto image = normalize(pixels);
  const auto view = intensities(image);
  const int64_t grid = mae.image_size() / mae.patch_size();
  const auto hole =
      at::ones({1, grid * grid}, view.options()).scatter(1, visible, 0).view({1, 1, grid, grid});
  const auto error = [&](const Tensor& a, const Tensor& b) {
    return (at::avg_pool2d((a - b).square().mean(1, true), mae.patch_size()) * hole).sum() / hole.sum();
  };
  const auto sparse = intensities(mae.reconstruct_from(image, visible));
  const auto soft = intensities(mae.decode(mae.encode(image), hole));
  return at::stack({error(sparse, view), error(soft, view), error(sparse, soft)}).cpu();
}

// `rows` holds three float32 errors an image.
InpaintingErrors summarise(std::string rows, int64_t attempted) {
  const auto images = static_cast<int64_t>(rows.size() / (3 * sizeof(float)));
  if (images == 0) throw Error("none of the {} photos could be read.", attempted);
  // Sorted, the sums do not depend on which rank had which image.
  const auto errors =
      std::get<0>(at::from_blob(rows.data(), {images, 3}, at::kFloat).to(at::kDouble).sort(0));
  const auto spread = [&](int64_t column) {
    const auto values = errors.select(1, column);
    return Spread{values.mean().item<double>(), values.std(/*unbiased=*/false).item<double>()};
  };
  return {images, attempted - images, spread(0), spread(1), spread(2)};
}

std::string table_row(std::string_view name, int64_t images, Spread sparse, Spread soft, Spread difference) {
  auto row = fmt::format("{:<20}{:>7}", name, images);
  for (const auto& [mean, deviation] : {sparse, soft, difference})
    row += fmt::format("  {:.4f} ± {:.4f}", mean, deviation);
  return row + "\n";
}

}  // namespace

InpaintingOptions::InpaintingOptions() : weights(kMaeWithGanLoss) {}

void InpaintingOptions::declare(Schema& schema) {
  schema.add("photos", images, "Photos, or folders of them. The paper uses ImageNet's validation set.");
  schema.add("inpainter.weights", weights, "MAE with its decoder: a file, a folder, a URL or a hub name.");
  schema.add("limit", limit, "Use at most this many photos, evenly spaced.").at_least(1);
  schema.add("hidden.least", least_hidden, "The lowest mask ratio: the fraction of patches hidden.")
      .between(0.01, 1);
  schema.add("hidden.most", most_hidden, "The highest mask ratio: the fraction of patches hidden.")
      .between(0.01, 1);
  schema.add("seed", seed, "Decides which patches are hidden.");
  device.declare(schema);
}

void InpaintingOptions::check() const {
  if (least_hidden > most_hidden) throw UsageError("hidden.least must not exceed hidden.most.");
  if (images.empty()) throw UsageError("name the photos to inpaint, or their folder.");
}

InpaintingErrors measure_inpainting(const InpaintingOptions& options, World& world) {
  const auto images = choose_images(options);
  const auto placement = take_device(options.device, world);
  const Mae mae(locate_weights("inpainter.weights", options.weights, world), placement);
  const int64_t grid = mae.image_size() / mae.patch_size();

  std::string rows;
  Progress progress("inpainting", std::ssize(images));
  for (size_t i = world.rank(); i < images.size(); i += world.size()) {
    try {
      const auto view = central_view(read_image(images[i]), static_cast<int>(mae.image_size()));
      const auto visible = draw_visible(options, i, grid * grid);
      const auto errors = compare(mae, view.to(placement.device), visible.to(placement.device));
      rows.append(static_cast<const char*>(errors.const_data_ptr()), errors.nbytes());
    } catch (const UnreadableImage& error) {
      spdlog::warn("{}", error.what());
    }
    progress.update(static_cast<int64_t>(std::min(i + world.size(), images.size())));
  }
  std::string all_rows;
  for (const auto& part : world.all_gather(rows)) all_rows += part;
  return summarise(std::move(all_rows), std::ssize(images));
}

std::string inpainting_table(const InpaintingErrors& errors) {
  return fmt::format("{:<20}{:>7}  {:<17}{:<17}{}\n", "MAE", "photos", "default", "modified", "difference") +
         table_row("measured", errors.images, errors.sparse, errors.soft, errors.difference) +
         table_row("the paper, GAN loss", 5000, {0.0683, 0.0427}, {0.0647, 0.0398}, {0.0070, 0.0059}) +
         table_row("the paper, MSE loss", 5000, {0.0639, 0.0411}, {0.0617, 0.0390}, {0.0055, 0.0056});
}

std::string inpainting_json(const InpaintingErrors& errors) {
  const auto object = [](Spread spread) {
    return fmt::format(R"({{"mean": {}, "std": {}}})", spread.mean, spread.deviation);
  };
  return fmt::format(R"({{"version": 1, "images": {}, "default": {}, "modified": {}, "difference": {}}})"
                     "\n",
                     errors.images, object(errors.sparse), object(errors.soft), object(errors.difference));
}

}  // namespace moveseg
