// The YOLO data set holds all that the folder has labelled.
#include "labelling/labeller.h"
#include "labelling/yolo_split.h"

namespace moveseg {
namespace {

class YoloDatasetOf : public Labeller {
 protected:
  YoloDatasetOf() {
    add_image("monday/a.png");
    add_image("monday/b.png");
    add_image("tuesday/c.png");
    options.inputs = {folder / "monday"};
    options.write = {"yolo-dataset"};
    run();
    options.write = {};
  }

  // Those that open.
  std::set<std::string> images() const {
    auto names = files_in("yolo-dataset/images");
    std::erase_if(names,
                  [&](const auto& name) { return !fs::exists(folder / "out/yolo-dataset/images" / name); });
    return names;
  }
};

TEST_F(YoloDatasetOf, MondayGrowsOnTuesday) {
  EXPECT_THAT(images(), ElementsAre("train/a.png", "val/b.png"));
  options.inputs = {folder / "tuesday"};
  run();
  EXPECT_THAT(images(), ElementsAre("train/a.png", "train/b.png", "val/c.png"));
  EXPECT_THAT(files_in("yolo-dataset/labels"), ElementsAre("train/a.txt", "train/b.txt", "val/c.txt"));
  EXPECT_THAT(text("instances.json"), Not(HasSubstr("a.png")));
}

TEST_F(YoloDatasetOf, MondayKeepsAnEditedOrMovedLabelOnItsSide) {
  folder.write("out/yolo-dataset/labels/val/b.txt", "mine");
  fs::rename(folder / "out/yolo-dataset/labels/train/a.txt", folder / "out/yolo-dataset/labels/val/a.txt");
  options.inputs = {folder / "tuesday", add_image("d.png")};
  run();
  EXPECT_THAT(images(), ElementsAre("train/c.png", "val/a.png", "val/b.png", "val/d.png"));
  EXPECT_THAT(files_in("yolo-dataset/labels"),
              ElementsAre("train/c.txt", "val/a.txt", "val/b.txt", "val/d.txt"));
  EXPECT_EQ(text("yolo-dataset/labels/val/b.txt"), "mine");
}

TEST_F(YoloDatasetOf, MondayKeepsTheLabelsOfPhotosThatAreAway) {
  const auto label = text("yolo-dataset/labels/train/a.txt");
  fs::rename(folder / "monday", folder / "away");
  options.inputs = {add_image("wednesday/a.png", two_objects().t())};
  run();
  fs::rename(folder / "away", folder / "monday");
  EXPECT_EQ(text("yolo-dataset/labels/train/a.txt"), label);
  EXPECT_THAT(images(), ElementsAre("train/a.png", "train/a.png.png", "val/b.png"));
}

TEST_F(YoloDatasetOf, MondayMovesTogetherWithItsPhotos) {
  const ScratchFolder elsewhere;
  for (const auto* name : {"monday", "tuesday", "out"}) fs::rename(folder / name, elsewhere / name);
  const auto linked = elsewhere / "out/yolo-dataset/images/train";
  EXPECT_EQ(fs::canonical(linked / "a.png"), fs::canonical(elsewhere / "monday/a.png"));
  options.inputs = {elsewhere / "tuesday"};
  options.out = elsewhere / "out";
  run();
  EXPECT_EQ(fs::canonical(linked / "b.png"), fs::canonical(elsewhere / "monday/b.png"));
}

TEST_F(YoloDatasetOf, MondayCanBeLabelledItselfAndLosesNothing) {
  const auto only_copy = encode_jpeg(two_objects()) + "a motion photo's video";
  folder.write("out/yolo-dataset/images/train/mine.jpg", only_copy);
  options.inputs = {folder / "out/yolo-dataset/images"};
  for (const bool overwrite : {false, true}) {
    options.overwrite = overwrite;
    EXPECT_EQ(run().images.size(), 3);
    EXPECT_THAT(images(), ElementsAre("train/a.png", "train/mine.jpg", "val/b.png"));
    EXPECT_EQ(read_bytes(folder / "out/yolo-dataset/images/train/mine.jpg"), only_copy);
  }
}

// For each clip of 20 frames, a letter for each frame.
std::vector<std::string> sides_of_clips(int clips) {
  std::vector<Item> items;
  for (int frame = 0; frame < 20 * clips; ++frame)
    items.push_back({fmt::format("{:02}.mp4/{:06}", frame / 20, frame % 20), "", frame % 20});
  std::vector<std::string> sides(static_cast<size_t>(clips));
  for (size_t i = 0; const bool validation : validation_split(items, std::vector<std::string>(items.size())))
    sides[i++ / 20] += validation ? 'v' : 't';
  return sides;
}

TEST(ValidationSplit, PutsEachClipOnOneSideAndTheEndOfALoneOneAside) {
  EXPECT_THAT(sides_of_clips(1), ElementsAre("ttttttttttttttttttvv"));
  for (const int clips : {2, 5, 40}) {
    const auto sides = sides_of_clips(clips);
    EXPECT_THAT(std::set(sides.begin(), sides.end()),
                ElementsAre(std::string(20, 't'), std::string(20, 'v')));
  }
}

}  // namespace
}  // namespace moveseg
