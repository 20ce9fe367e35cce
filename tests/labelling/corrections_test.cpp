// Nothing of a person's in a label folder is lost.
#include <opencv2/imgproc.hpp>

#include "labelling/labeller.h"

namespace moveseg {
namespace {

// As another program would save it: not by our PNG encoder.
std::string as_pgm(const cv::Mat& mask) {
  return fmt::format("P5 {} {} 255\n", mask.cols, mask.rows) + std::string(mask.datastart, mask.dataend);
}

cv::Mat one_box(uint8_t level = 255) {
  cv::Mat mask = cv::Mat::zeros(20, 40, CV_8U);
  mask(cv::Rect(20, 10, 10, 4)) = level;
  return mask;
}

constexpr std::string_view kItsYoloBox = "0 0.625000 0.600000 0.250000 0.200000\n";

class Corrections : public Labeller {
 protected:
  Corrections() {
    add_image("photos/a.png");
    add_image("photos/b.png");
    options.write = {"binary", "cutouts",        "overlays",      "yolo-boxes",  "yolo-polygons",
                     "voc",    "object-cutouts", "coco-polygons", "yolo-dataset"};
    run();
  }

  void correct(const std::string& bytes) const { folder.write("out/masks/a.png", bytes); }
};

TEST_F(Corrections, AnEditedFileOfAnyFormatOutlivesEveryChangeUntilItIsOverwritten) {
  std::set<std::string> edited;
  for (const auto& name : files_in("")) {
    if (name.starts_with('.') || name.starts_with("masks/") || name == "instances.json") continue;
    folder.write(fs::path("out") / *edited.insert(name).first, "mine");
  }
  EXPECT_THAT(summarise(run()), HasSubstr("\n25 files kept"));
  const std::vector<std::function<void()>> changes = {[] {}, [&] { options.background = "white"; },
                                                      [&] { options.objects.most = 1; },
                                                      [&] { brightness = 50; }};
  for (const auto& change : changes) {
    change();
    EXPECT_EQ(run().kept, edited);
    for (const auto& name : edited) EXPECT_EQ(text(name), "mine") << name;
  }
  options.overwrite = true;
  EXPECT_THAT(run().kept, IsEmpty());
  for (const auto& name : files_in("")) EXPECT_NE(read_bytes(folder / "out" / name), "mine") << name;
}

TEST_F(Corrections, AnEditThatKeepsSizeAndTimeOrEmptiesALabelIsSeen) {
  const auto label = folder / "out/yolo-boxes/a.txt";
  const auto time = fs::last_write_time(label);
  const auto other_class = "1" + text("yolo-boxes/a.txt").substr(1);
  fs::last_write_time(folder.write(label, other_class), time);
  folder.write("out/yolo-boxes/b.txt", "");
  brightness = 200;
  EXPECT_THAT(run().kept, ElementsAre("yolo-boxes/a.txt", "yolo-boxes/b.txt"));
  EXPECT_EQ(text("yolo-boxes/a.txt"), other_class);
  EXPECT_EQ(text("yolo-boxes/b.txt"), "");
}

TEST_F(Corrections, AnEditThatIsUndoneOrDeletedIsBroughtUpToDate) {
  const auto first = text("yolo-boxes/a.txt");
  for (const auto* name : {"out/yolo-boxes/a.txt", "out/yolo-boxes/b.txt"}) folder.write(name, "mine");
  brightness = 200;
  run();
  folder.write("out/yolo-boxes/a.txt", first);
  fs::remove(folder / "out/yolo-boxes/b.txt");
  EXPECT_THAT(run().kept, IsEmpty());
  for (const auto* name : {"yolo-boxes/a.txt", "yolo-boxes/b.txt"})
    EXPECT_EQ(text(name), "0 0.500000 0.500000 1.000000 1.000000\n");
}

TEST_F(Corrections, ACopyOfTheFolderHasNoCorrections) {
  fs::copy(folder / "out", folder / "copy", fs::copy_options::recursive);  // With new times, and no links.
  options.out = folder / "copy";
  const auto result = run();
  EXPECT_EQ(result.written, 0);
  EXPECT_THAT(result.kept, IsEmpty());
}

TEST_F(Corrections, EveryFormatFollowsACorrectedMaskUnderAnyModelAndFilter) {
  correct(as_pgm(one_box()));
  const std::vector<std::function<void()>> changes = {
      [] {}, [&] { brightness = 200; }, [&] { options.objects.min_area = 0.5; },
      [&] {
        fs::last_write_time(folder / "photos/a.png",
                            fs::file_time_type::clock::now() + std::chrono::hours(1));
      },
      [&] {
        detect = [](const Images&) { return std::vector(1, std::vector{Detection{{0, 0, 40, 20}, 1}}); };
        brightness = 1;
      }};
  for (const auto& change : changes) {
    change();
    EXPECT_THAT(summarise(run()),
                HasSubstr("1 file kept, which a person changed or added; --overwrite replaces them:\n  "
                          "masks/a.png\nThe other formats follow 1 corrected mask."));
    EXPECT_EQ(read_bytes(folder / "out/masks/a.png"), as_pgm(one_box()));
    EXPECT_EQ(cv::norm(image("binary/a.png"), one_box()), 0);
    cv::Mat alpha;
    cv::extractChannel(read_stored(folder / "out/cutouts/a.png").pixels, alpha, 3);
    EXPECT_EQ(cv::norm(alpha, one_box()), 0);
    EXPECT_EQ(text("yolo-boxes/a.txt"), kItsYoloBox);
    EXPECT_EQ(text("yolo-polygons/a.txt"),
              "0 0.512500 0.525000 0.512500 0.675000 0.737500 0.675000 0.737500 0.525000\n");
    EXPECT_EQ(text("yolo-dataset/labels/train/a.txt"), text("yolo-polygons/a.txt"));
    EXPECT_THAT(text("voc/a.xml"), AllOf(HasSubstr("<xmin>21<"), Not(HasSubstr("<xmin>5<"))));
    EXPECT_EQ(image("object-cutouts/a-1.png").size(), cv::Size(10, 4));
    EXPECT_FALSE(fs::exists(folder / "out/object-cutouts/a-2.png"));
    for (const auto* name : {"instances.json", "instances-polygons.json"})
      EXPECT_THAT(text(name),
                  AllOf(HasSubstr(R"("bbox": [20, 10, 10, 4])"), HasSubstr(R"(a.png", "corrected": true)")));
  }
  EXPECT_EQ(run().written, 0);
}

TEST_F(Corrections, DeletingOrOverwritingOneBringsBackTheModelsMask) {
  const auto models = text("yolo-boxes/a.txt");
  for (const bool overwrite : {false, true}) {
    correct(as_pgm(one_box()));
    run();
    if (!overwrite) fs::remove(folder / "out/masks/a.png");
    options.overwrite = overwrite;
    EXPECT_EQ(run().written, 1);
    EXPECT_EQ(cv::norm(image("masks/a.png"), two_objects()), 0);
    EXPECT_EQ(text("yolo-boxes/a.txt"), models);
  }
}

TEST_F(Corrections, AMaskIsReadAsEditorsAndScriptsSaveIt) {
  cv::Mat red = cv::Mat::zeros(20, 40, CV_8UC3);
  red.setTo(cv::Scalar(200, 0, 0), one_box());
  cv::Mat erased;  // The first objects are still there, under transparent pixels.
  cv::merge(std::vector<cv::Mat>{two_objects() | one_box(), two_objects() <= 127}, erased);
  for (const auto& bytes : {as_pgm(one_box(1)), as_pgm(one_box(7)), encode_png(red), encode_png(erased)}) {
    correct(bytes);
    EXPECT_EQ(run().written, 1);
    EXPECT_EQ(text("yolo-boxes/a.txt"), kItsYoloBox);
  }
  cv::Mat haze(20, 40, CV_8U);
  cv::randu(haze, 0, 60);
  correct(as_pgm(haze));
  run();
  EXPECT_EQ(text("yolo-boxes/a.txt"), "");
}

TEST_F(Corrections, AMaskThatCannotBeUsedIsNamedAndKept) {
  for (const auto& bytes : {as_pgm(one_box().t()), std::string("words")}) {
    correct(bytes);
    EXPECT_THAT(run().failures, ElementsAre(AllOf(HasSubstr("masks/a.png"), HasSubstr("is kept"))));
    EXPECT_EQ(read_bytes(folder / "out/masks/a.png"), bytes);
  }
}

TEST_F(Corrections, AMaskThatWasThereBeforeItsPhotoIsOne) {
  add_image("photos/c.png");
  folder.write("out/masks/c.png", encode_png(one_box()));
  run();
  EXPECT_EQ(segmented, 0);
  EXPECT_EQ(text("yolo-boxes/c.txt"), kItsYoloBox);
}

TEST_F(Corrections, OneIsFollowedThoughItsPhotoIsNoInputAndOverwritingOthersSparesIt) {
  correct(as_pgm(one_box()));
  options.inputs = {folder / "photos/b.png"};
  EXPECT_EQ(run().images.size(), 1);
  EXPECT_EQ(text("yolo-boxes/a.txt"), kItsYoloBox);
  EXPECT_EQ(text("yolo-dataset/labels/train/a.txt"), text("yolo-polygons/a.txt"));
  folder.write("out/yolo-dataset/labels/train/a.txt", "mine");
  options.overwrite = true;
  run();
  EXPECT_EQ(cv::norm(image("masks/a.png"), one_box()), 0);
  EXPECT_EQ(text("yolo-dataset/labels/train/a.txt"), "mine");
}

TEST_F(Corrections, OneFollowsItsPhotoButPassesToNoOtherOfThatName) {
  correct(as_pgm(one_box()));
  fs::rename(folder / "photos", folder / "moved");
  options.inputs = {add_image("new/a.png", two_objects() + 1)};
  EXPECT_THAT(names(), ElementsAre("a.png"));
  EXPECT_EQ(segmented, 1);
  options.inputs = {folder / "moved/a.png"};
  EXPECT_THAT(names(), ElementsAre("a"));
  EXPECT_EQ(text("yolo-boxes/a.txt"), kItsYoloBox);
}

TEST_F(Corrections, AnEditedInstancesFileStaysWhileItFitsAndIsThenSetAside) {
  folder.write("out/instances.json", "mine");
  EXPECT_THAT(run().kept, ElementsAre("instances.json"));
  EXPECT_EQ(text("instances.json"), "mine");
  for (const auto* name : {"a", "b"}) {
    folder.write("out/instances.json", name);
    options.inputs = {folder / "photos" / (name + std::string(".png"))};
    run();
    EXPECT_THAT(text("instances.json"), HasSubstr(fmt::format(R"("id": 1, "file_name": "{}.png")", name)));
  }
  EXPECT_EQ(text("instances.edited-1.json") + text("instances.edited-2.json"), "ab");
}

TEST_F(Corrections, NoInputIsReplacedOrRemovedEvenWithOverwrite) {
  options.overwrite = true;
  options.background = folder / "out/cutouts/a.png";
  EXPECT_THAT(error_of([&] { run(); }), HasSubstr("cutouts/a.png is an input"));

  options.background = "";
  options.objects.most = 1;
  const auto second = read_bytes(folder / "out/object-cutouts/a-2.png");
  options.inputs.push_back(folder / "out/object-cutouts/a-2.png");
  EXPECT_THAT(run().kept, ElementsAre("object-cutouts/a-2.png"));
  EXPECT_EQ(read_bytes(folder / "out/object-cutouts/a-2.png"), second);
  EXPECT_FALSE(fs::exists(folder / "out/object-cutouts/b-2.png"));
}

}  // namespace
}  // namespace moveseg
