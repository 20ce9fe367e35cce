#include "evaluation/benchmarks.h"

#include "sources/image_file.h"
#include "support/fixtures.h"
#include "support/mpi_main.h"

namespace moveseg {
namespace {

constexpr int kImages = 5;

// Image i is red in its first i + 1 of 10 columns, and its truth is all foreground.
class BenchmarksTest : public ::testing::Test {
 protected:
  BenchmarksTest() {
    root = world().from_root([&] {
      for (int i = 0; i < kImages; ++i) {
        cv::Mat image = cv::Mat::zeros(4, 10, CV_8UC3);
        image.colRange(0, i + 1).setTo(cv::Scalar(255, 0, 0));
        scratch.write(fmt::format("ECSSD/images/{}.png", i), encode_png(image));
        scratch.write(fmt::format("ECSSD/ground_truth_mask/{}.png", i),
                      encode_png(cv::Mat(4, 10, CV_8U, 255.0)));
      }
      return scratch.path().string();
    });
  }

  void TearDown() override { world().barrier(); }

  ScratchFolder scratch;
  fs::path root;
  int predictions = 0;
  Predictor redness{.segment = [this](Images images) {
    predictions += static_cast<int>(images.size());
    for (auto& image : images) cv::extractChannel(cv::Mat(image), image, 0);
    return images;
  }};
};

TEST_F(BenchmarksTest, RanksShareTheImagesAndEachCountsOnce) {
  const Benchmarks benchmarks({.benchmarks = {"ecssd", "ecssd"}}, root, world());
  const auto scores = benchmarks.score(redness, world(), [] { return world().any(false); });
  EXPECT_GE(predictions, kImages / world().size());
  EXPECT_EQ(world().sum(predictions), kImages);
  ASSERT_EQ(scores.size(), world().is_root() ? 1 : 0);
  if (!world().is_root()) return;
  EXPECT_EQ(scores[0].images, kImages);
  EXPECT_EQ(scores[0].values[0].metric, "iou");
  EXPECT_DOUBLE_EQ(scores[0].values[0].value, 0.3);
}

TEST_F(BenchmarksTest, FewerImagesThanRanksAreScored) {
  const auto scores =
      Benchmarks({.benchmarks = {"ecssd"}, .limit = 1}, root, world()).score(redness, world(), {});
  EXPECT_EQ(world().sum(predictions), 1);
  for (const auto& each : scores) EXPECT_DOUBLE_EQ(each.values[0].value, 0.1);
}

TEST_F(BenchmarksTest, OneThatTheDiskLacksIsLeftOut) {
  EXPECT_TRUE(Benchmarks({.benchmarks = {"voc07"}}, root, world()).empty());
  EXPECT_FALSE(Benchmarks({.benchmarks = {"voc07", "ecssd"}}, root, world()).empty());
}

TEST_F(BenchmarksTest, OneWhoseFolderWasGivenMustBeThere) {
  World alone;
  const auto message = error_of([&] { Benchmarks({.benchmarks = {"voc07=" + root.string()}}, root, alone); });
  EXPECT_THAT(message, HasSubstr("lacks JPEGImages"));
}

TEST_F(BenchmarksTest, AllRanksStopBetweenImages) {
  const Benchmarks benchmarks({.benchmarks = {"ecssd"}}, root, world());
  EXPECT_THROW(
      benchmarks.score(redness, world(), [&] { return world().any(world().is_root() && predictions > 0); }),
      Stopped);
  EXPECT_EQ(predictions, 1);
}

TEST_F(BenchmarksTest, AModelsOwnRefinementIsTheDefault) {
  redness.refinement = Refinement::kSmooth;
  for (const auto& each : Benchmarks({.benchmarks = {"ecssd"}}, root, world()).score(redness, world(), {})) {
    EXPECT_EQ(each.refinement, Refinement::kSmooth);
  }
}

TEST_F(BenchmarksTest, ScoringWithAndWithoutTheSolverPredictsOnce) {
  const Benchmarks benchmarks({.benchmarks = {"ecssd"}, .refine = Refinement::kBoth}, root, world());
  EXPECT_EQ(benchmarks.score(redness, world(), {}).size(), world().is_root() ? 2 : 0);
  EXPECT_EQ(world().sum(predictions), kImages);
}

}  // namespace
}  // namespace moveseg
