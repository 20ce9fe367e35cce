#include <opencv2/imgproc.hpp>

#include <set>

#include "sources/image_file.h"
#include "support/fixtures.h"
#include "support/tensors.h"
#include "tasks/detector/views.h"
#include "tasks/mask_views.h"
#include "tasks/selfmask/views.h"

namespace moveseg {
namespace {

// One wide image that is its own mask: a white block off the centre.
class LabelledViews : public ::testing::Test {
 protected:
  LabelledViews() {
    cv::Mat image = cv::Mat::zeros(120, 200, CV_8U);
    image(cv::Rect(10, 20, 80, 60)) = 255;
    const auto file = folder.write("photo.png", encode_png(image));
    World alone;
    images = scan_images({file}, {}, alone, [] {});
    labels = mask_file_labels(
        {file}, [](const fs::path& mask) { return read_mask(mask, MaskFormat::kFirstChannel).mask; }, "");
    for (uint64_t key = 0; key < 40; ++key) samples.push_back({.key = key});
  }

  static cv::Rect2d white_box(const Views& views, int64_t row) {
    const auto white = (views.pixels[row].select(2, 0) > 127).to(at::kByte).contiguous();
    return cv::boundingRect(
        cv::Mat(static_cast<int>(white.size(0)), static_cast<int>(white.size(1)), CV_8U, white.data_ptr()));
  }

  // Returns the boxes' left edges.
  static std::set<double> expect_boxes_on_the_block(const Views& views) {
    std::set<double> lefts;
    for (int64_t row = 0; const auto& boxes : views.boxes) {
      const auto right = white_box(views, row++);
      EXPECT_LT(cv::norm(boxes.at(0).tl() - right.tl()) + cv::norm(boxes.at(0).br() - right.br()), 1.5);
      lefts.insert(right.x);
    }
    return lefts;
  }

  ScratchFolder folder;
  TrainingSet images;
  std::unique_ptr<PseudoLabels> labels;
  std::vector<Sample> samples;
  ViewOptions options{.size = 64, .encoder_size = 64};
};

TEST_F(LabelledViews, MasksFollowTheCrop) {
  const auto views = crops_with_masks(live_views(images, options), images, *labels)->read(samples);
  EXPECT_TRUE(views.masks.equal(views.pixels.select(3, 0)));
  EXPECT_TRUE(views.masks.ne(views.masks[0]).any().item<bool>());
}

TEST_F(LabelledViews, BoxesFollowTheCropAndTheMirror) {
  const auto views =
      crops_with_boxes(live_views(images, options), images, *labels, BoxChoice::kBiggest, 64)->read(samples);
  EXPECT_EQ(expect_boxes_on_the_block(views).size(), 2U);
}

TEST_F(LabelledViews, WholeImagesTakeEachSideUpToTheCap) {
  const auto views =
      whole_images_with_boxes(images, *labels, BoxChoice::kBiggest, {60, 240}, 300)->read(samples);
  EXPECT_EQ(expect_boxes_on_the_block(views).size(), 4U);
  EXPECT_THAT(views.sizes, ::testing::Each(::testing::AnyOf(cv::Size(100, 60), cv::Size(300, 180))));
}

TEST_F(LabelledViews, AugmentedMasksStayOnTheBlockAtManyScales) {
  const auto views = augmented_views(images, *labels, options)->read(samples);
  const auto inside = (views.masks > 127).to(at::kFloat);
  const auto brightness = views.pixels.select(3, 1).to(at::kFloat);
  const auto mean_over = [&](const at::Tensor& part) {
    return (brightness * part).sum({1, 2}) / part.sum({1, 2});
  };
  EXPECT_TRUE((mean_over(inside) > mean_over(1 - inside)).all().item<bool>());
  EXPECT_LT(inside.mean({1, 2}).min().item<double>(), 0.01);
  EXPECT_GT(inside.mean({1, 2}).max().item<double>(), 0.15);
  EXPECT_LT(mean_over(inside).min().item<double>(), 100) << "some views are darkened";
}

}  // namespace
}  // namespace moveseg
