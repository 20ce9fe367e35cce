#include "data/batches.h"

#include <set>

#include "support/fixtures.h"
#include "support/mpi_main.h"
#include "support/tensors.h"

namespace moveseg {
namespace {

// Every pixel is the image's number.
class NumberedViews : public ViewSource {
 public:
  Views read(std::span<const Sample> samples) const override {
    auto views = blank_views(std::ssize(samples), {.size = 64, .encoder_size = 64});
    for (int64_t row = 0; const auto& sample : samples) views.pixels[row++].fill_(sample.image);
    return views;
  }
};

// Three bytes for each sample of each global batch: its image, and two of the key that seeds its draws.
std::string global_samples(int64_t images, Span numbers, const BatchOptions& options, World& ranks) {
  const NumberedViews source;
  Batches batches(source, images, numbers, options, ranks, c10::kCPU);
  std::string all;
  for (int64_t pass = 0; pass < numbers.size() * options.micro_batches; ++pass) {
    const auto batch = batches.next();
    std::string mine;
    for (int64_t row = 0; const auto key : batch.keys) {
      mine += {batch.views.pixels[row].max().to(at::kChar).item<int8_t>(), static_cast<char>(key),
               static_cast<char>(key >> 8U)};
      ++row;
    }
    EXPECT_DOUBLE_EQ(batch.share * static_cast<double>(options.size), static_cast<double>(batch.keys.size()));
    for (const auto& part : ranks.all_gather(mine)) all += part;
  }
  return all;
}

std::multiset<int> column(const std::string& samples, size_t index) {
  std::multiset<int> values;
  for (size_t at = index; at < samples.size(); at += 3) values.insert(static_cast<signed char>(samples[at]));
  return values;
}

TEST(Batches, RanksTogetherSeeNoImageTwiceInAnEpoch) {
  const auto first = global_samples(38, {0, 5}, {.size = 7}, world());
  const auto second = global_samples(38, {5, 10}, {.size = 7}, world());
  for (const auto& images : {column(first, 0), column(second, 0)}) {
    EXPECT_EQ(images.size(), 35U);
    EXPECT_EQ(std::set(images.begin(), images.end()).size(), 35U);
  }
  EXPECT_NE(column(first, 0), column(second, 0)) << "each epoch leaves out other photos";
}

TEST(Batches, DependOnNeitherRanksNorMicroBatchesNorWhereTheyStart) {
  World alone;
  const auto right = global_samples(38, {0, 8}, {.size = 7}, alone);
  EXPECT_EQ(global_samples(38, {0, 8}, {.size = 7, .micro_batches = 2}, world()), right);
  EXPECT_EQ(global_samples(38, {3, 8}, {.size = 7}, world()), right.substr(3 * 7 * 3));
  EXPECT_NE(global_samples(38, {0, 8}, {.size = 7, .seed = 1}, world()), right);
}

TEST(Batches, RepeatImagesWhenThereAreFewerThanABatch) {
  EXPECT_EQ(column(global_samples(2, {0, 1}, {.size = 6}, world()), 0), (std::multiset{0, 0, 0, 1, 1, 1}));
}

TEST(Crops, KeepThePapersAreaAndAspectOrFallBackOnTheCentre) {
  Random random(Purpose::kView, {0});
  std::set<int> widths;
  for (int i = 0; i < 200; ++i) {
    const auto region = random_region({300, 300}, random);
    EXPECT_EQ(region & cv::Rect(0, 0, 300, 300), region);
    EXPECT_GT(region.area(), 0.895 * 300 * 300);
    widths.insert(region.width);
  }
  EXPECT_GT(widths.size(), 20U);
  EXPECT_EQ(random_region({600, 300}, random), cv::Rect(100, 0, 400, 300));
  EXPECT_EQ(random_region({1, 1000}, random), cv::Rect(0, 499, 1, 1));
}

}  // namespace
}  // namespace moveseg
