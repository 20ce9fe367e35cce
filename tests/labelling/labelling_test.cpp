#include "annotations/record_log.h"
#include "io/places.h"
#include "labelling/labeller.h"
#include "labelling/out_folder.h"

namespace moveseg {
namespace {

TEST_F(Labeller, EveryFormatDescribesTheSameObjects) {
  add_image("photos/sub/a&b.jpg");
  options.write = {"binary", "yolo-boxes", "yolo-polygons", "voc"};
  EXPECT_EQ(count_labels(run()),
            "1 photo labelled (1 now, 0 already done), with 2 objects; 0 files skipped.");
  EXPECT_EQ(cv::norm(image("masks/sub/a&b.png"), two_objects()), 0);
  EXPECT_EQ(cv::norm(image("binary/sub/a&b.png"), two_objects() > 127), 0);
  EXPECT_EQ(text("yolo-boxes/sub/a&b.txt"),
            "0 0.200000 0.250000 0.200000 0.300000\n0 0.775000 0.800000 0.050000 0.100000\n");
  EXPECT_EQ(text("yolo-polygons/sub/a&b.txt"),
            "0 0.112500 0.125000 0.112500 0.375000 0.287500 0.375000 0.287500 0.125000\n"
            "0 0.750000 0.750000 0.800000 0.750000 0.800000 0.850000 0.750000 0.850000\n");
  for (const auto* part : {">a&amp;b.jpg<", "<xmin>5<", "<ymin>3<", "<xmax>12<", "<ymax>8<"}) {
    EXPECT_THAT(text("voc/sub/a&b.xml"), HasSubstr(part));
  }
  EXPECT_THAT(text("instances.json"), HasSubstr(R"("score": 0.6, "area": 2, "bbox": [30, 15, 2, 2])"));
}

TEST_F(Labeller, AnImageWithoutAnObjectGetsAnEmptyMaskAndNoBox) {
  add_image("photos/a.png", cv::Mat(5, 7, CV_8U, cv::Scalar(127)));
  options.write = {"yolo-boxes"};
  run();
  EXPECT_EQ(image("masks/a.png").size(), cv::Size(7, 5));
  EXPECT_EQ(cv::countNonZero(image("masks/a.png")), 0);
  EXPECT_EQ(text("yolo-boxes/a.txt"), "");
  EXPECT_THAT(text("instances.json"), HasSubstr(R"("annotations": [])"));
  EXPECT_EQ(run().written, 0);
}

TEST_F(Labeller, FiltersApplyToEveryOutputAndChangeWithoutTheNetwork) {
  add_image("photos/a.png");
  run();
  for (const auto& filter : {ObjectFilter{.min_score = 0.61}, {.min_area = 0.01}, {.most = 1}}) {
    options.objects = filter;
    EXPECT_EQ(run().images.at(0).objects, 1);
    EXPECT_EQ(cv::countNonZero(image("masks/a.png") > 127), 48);
    EXPECT_EQ(segmented, 0);
  }
  options.objects = {};
  EXPECT_EQ(run().images.at(0).objects, 2);
  EXPECT_EQ(cv::norm(image("masks/a.png"), two_objects()), 0);
  EXPECT_EQ(segmented, 0);
}

TEST_F(Labeller, RunAgainItDoesOnlyWhatIsMissing) {
  for (const auto* name : {"photos/kept.png", "photos/lost.png", "photos/edited.png", "photos/emptied.png"})
    add_image(name);
  run();
  const auto instances = text("instances.json");
  EXPECT_EQ(run().written, 0);
  EXPECT_EQ(text("instances.json"), instances);

  const auto written_at = fs::last_write_time(folder / "out/masks/kept.png");
  fs::remove(folder / "out/masks/lost.png");
  folder.write("out/masks/emptied.png", "");
  add_image("photos/edited.png", two_objects().t());
  add_image("photos/new.png");
  options.write = {"cutouts"};
  EXPECT_EQ(run().images.size(), 5);
  EXPECT_EQ(segmented, 4);
  EXPECT_TRUE(fs::exists(folder / "out/cutouts/kept.png"));
  EXPECT_EQ(fs::last_write_time(folder / "out/masks/kept.png"), written_at);

  fs::rename(folder / "photos", folder / "moved");
  options.inputs = {folder / "moved"};
  EXPECT_EQ(run().written, 0);
}

TEST_F(Labeller, AnotherModelOrRefinementRedoesAllThatAnImageHas) {
  add_image("photos/a.png");
  options.write = {"binary"};
  run();
  options.write = {};
  brightness = 200;
  run();
  EXPECT_EQ(cv::countNonZero(image("binary/a.png")), 800);
  options.refine = Refinement::kSmooth;
  run();
  EXPECT_EQ(segmented, 1);
}

TEST_F(Labeller, AnInterruptedRunKeepsItsWorkAndLeavesNoFalseRecord) {
  for (int i = 0; i < 8; ++i) add_image(fmt::format("photos/{}.png", i));
  fail_at = 5;
  EXPECT_EQ(error_of([&] { run(); }), "stopped");
  fail_at = -1;
  run();
  EXPECT_EQ(segmented, 3);

  // Another model replaces the masks, and dies while it writes its first record.
  brightness = 200;
  run();
  fs::resize_file(folder / "out/.move-predict/records-0.txt", 80);
  brightness = 0;
  run();
  EXPECT_EQ(cv::norm(image("masks/0.png"), two_objects()), 0);
}

TEST_F(Labeller, EqualNamesNeverShareAnOutput) {
  for (const auto* name : {"x/in/a.jpg", "x/in/a.png", "x/in/b.jpg", "y/in/b.jpg", "y/in/C.jpg", "y/in/c.jpg",
                           "y/in/d.jpg", "y/in/d.png/e.jpg"}) {
    add_image(name);
  }
  options.inputs = {folder / "x/in", folder / "y/in", folder / "x/in/../in/a.jpg"};
  EXPECT_THAT(names(), ElementsAre("a.jpg", "a.png", "x/in/b", "C-1", "y/in/b", "c-2", "d.jpg", "d.png/e"));
}

TEST_F(Labeller, ANameStaysWithItsImageFromRunToRun) {
  const auto first = add_image("photos/a.jpg");
  run();
  options.inputs = {add_image("other/a.jpg")};
  EXPECT_THAT(names(), ElementsAre("a.jpg"));
  options.inputs.push_back(first);
  EXPECT_THAT(names(), ElementsAre("a.jpg", "a"));
  EXPECT_EQ(segmented, 0);
}

TEST_F(Labeller, NothingOfTheUsersIsOverwritten) {
  add_image("photos/a.png");
  folder.write("out/masks/a.png", "ground truth");
  EXPECT_THAT(error_of([&] { run(); }), HasSubstr("was not made by move_predict"));
  EXPECT_EQ(text("masks/a.png"), "ground truth");

  fs::remove(folder / "out/masks/a.png");
  run();
  fs::remove(folder / "photos/a.png");
  fs::create_symlink(folder / "out/masks/a.png", folder / "photos/a.png");
  brightness = 1;
  EXPECT_THAT(error_of([&] { run(); }), HasSubstr("is an input"));
}

TEST_F(Labeller, LabelsAmongTheImagesAreNotTakenForImages) {
  add_image("photos/a.png");
  options.out = folder / "photos";
  run();
  EXPECT_THAT(names(), ElementsAre("a"));
}

TEST_F(Labeller, TwoJobsCannotShareAFolder) {
  add_image("photos/a.png");
  const OutFolder taken(options, {});
  EXPECT_THAT(error_of([&] { run(); }), HasSubstr("is labelling into"));
}

TEST_F(Labeller, AnImageThatBreaksIsNamedAndLeavesTheInstances) {
  add_image("photos/a.png");
  add_image("photos/b.png");
  run();
  folder.write("photos/a.png", "");
  const auto result = run();
  EXPECT_THAT(result.failures, ElementsAre(HasSubstr("photos/a.png: it is empty")));
  EXPECT_THAT(text("instances.json"), AllOf(HasSubstr("b.png"), Not(HasSubstr("a.png"))));
}

TEST_F(Labeller, AListKeepsThePathsBelowIt) {
  add_image("photos/sub/a.png");
  add_image("b.png");
  options.inputs = {folder.write("photos/list.txt", "sub/a.png\n../b.png\ngone.png\n"),
                    folder.write("Thumbs.db", "")};
  EXPECT_THAT(names(), ElementsAre("sub/a", "b"));
  EXPECT_THAT(run().failures, ElementsAre(HasSubstr("gone.png: No such file")));
}

TEST_F(Labeller, ANameOfAnyLengthGetsEveryFormat) {
  const std::string stem(251, 'n');
  add_image("photos/" + stem + ".png");
  add_image("photos/" + stem + "four");
  options.write = {"object-cutouts", "yolo-dataset"};
  const auto result = run();
  EXPECT_THAT(result.failures, IsEmpty());
  EXPECT_EQ(result.images.at(0).item.mask_file(), "masks/" + stem + ".png");
  for (const auto& each : result.images) EXPECT_EQ(cv::norm(image(each.item.mask_file()), two_objects()), 0);
  EXPECT_EQ(files_in("masks").size(), 2);
  EXPECT_EQ(files_in("object-cutouts").size(), 6);
  EXPECT_EQ(files_in("yolo-dataset").size(), 5);
  EXPECT_EQ(run().written, 0);
}

TEST_F(Labeller, APhotoThatDoesNotFitInMemoryIsNamedAndTheRestIsDone) {
  add_image("photos/a.png");
  add_image("photos/huge.png", cv::Mat::zeros(9, 99, CV_8U));
  add_image("photos/z.png");
  widest = 50;
  EXPECT_THAT(run().failures, ElementsAre(HasSubstr("huge.png: it does not fit in memory")));
  EXPECT_EQ(segmented, 4);  // It got a second try, alone.
  EXPECT_THAT(text("instances.json"), AllOf(HasSubstr("a.png"), HasSubstr("z.png"), Not(HasSubstr("huge"))));
}

TEST_F(Labeller, WhatAKilledJobLeftIsRemovedButNoOtherPartialFile) {
  add_image("photos/sub/a.png");
  options.write = {"yolo-dataset"};
  run();
  const auto dead = fmt::format(".0a1b2c3d@{}@{}.partial", host_name(), INT_MAX);
  std::vector<fs::path> left;
  for (const fs::path place : {"", "masks/sub", "yolo-dataset/labels/train", ".move-predict/unfiltered"})
    left.push_back(folder.write("out" / place / dead, "half"));
  const auto download = folder.write("out/film.partial", "the user's");
  fs::last_write_time(download, fs::file_time_type::clock::now() - std::chrono::hours(100));
  run();
  for (const auto& file : left) EXPECT_FALSE(fs::exists(file)) << file;
  EXPECT_TRUE(fs::exists(download));
}

TEST(Records, KeepAnyName) {
  const Record record{.item = {"a \"b\"\\\n\xE9", "/c\td\n"}, .objects = {{{1, 2, 3, 4}, 5, 0.75, "0\\1"}}};
  const auto line = to_line(record);
  EXPECT_THAT(line, Not(HasSubstr("\n")));
  const auto again = parse_record(line).value();
  EXPECT_EQ(again.item.name, record.item.name);
  EXPECT_EQ(to_line(again), line);
  EXPECT_FALSE(parse_record(line.substr(0, line.size() - 1)));
}

TEST(Records, OfVersion1StayReadableAndNewerOnesAreRefused) {
  const ScratchFolder folder;
  folder.write(".move-predict/records.txt", read_bytes(source_folder() / "tests/labelling/records-1.txt"));
  const auto record = RecordLog(folder.path()).find("sub/a").value();
  EXPECT_EQ(record.size, cv::Size(40, 20));
  EXPECT_EQ(record.objects.at(0).box, cv::Rect(4, 2, 8, 6));

  folder.write(".move-predict/records.txt", "move-predict records, version 3\n");
  EXPECT_THAT(error_of([&] { RecordLog{folder.path()}; }), HasSubstr("newer"));
}

}  // namespace
}  // namespace moveseg
