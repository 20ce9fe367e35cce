#include "sources/training_images.h"

#include "support/fixtures.h"

namespace moveseg {
namespace {

using ::testing::ElementsAre;

class TrainingImages : public ::testing::Test {
 protected:
  void touch(const std::vector<std::string>& names) const {
    for (const auto& name : names) root.write(name, "");
  }

  std::vector<std::string> found(const std::string& source) const {
    std::vector<std::string> names;
    for (const auto& image : training_images(source, root.path())) {
      names.push_back(image.lexically_relative(root.path()));
    }
    return names;
  }

  std::string refusal(const std::string& source) const {
    return error_of([&] { found(source); });
  }

  ScratchFolder root;
};

TEST_F(TrainingImages, AreAllThoseOfAFolder) {
  touch({"a=b/2.jpg", "a=b/deep/1.png", "a=b/notes.txt"});
  EXPECT_THAT(found(root / "a=b"), ElementsAre("a=b/2.jpg", "a=b/deep/1.png"));
}

TEST_F(TrainingImages, AreListedFromTheListsFolderAndCountOnce) {
  touch({"my photos/b.jpg", "a.jpg"});
  const auto list =
      root.write("list.txt", "my photos/b.jpg\r\n\r\n./my photos/b.jpg\r\n" + (root / "a.jpg").string());
  EXPECT_THAT(found(list), ElementsAre("my photos/b.jpg", "a.jpg"));
  EXPECT_THAT(refusal(root.write("stale.txt", "a.jpg\ngone.jpg")),
              HasSubstr("do not exist: " + (root / "gone.jpg").string()));
}

TEST_F(TrainingImages, OfDutsAreFoundFromTheRootTheFolderOrItsParent) {
  touch({"DUTS-TR/DUTS-TR-Image/a.jpg", "DUTS-TR/DUTS-TR-Mask/a.png"});
  for (const auto& where : {std::string(), "=" + root.path().string(), "=" + (root / "DUTS-TR").string()}) {
    EXPECT_THAT(found("duts-tr" + where), ElementsAre("DUTS-TR/DUTS-TR-Image/a.jpg"));
  }
}

TEST_F(TrainingImages, OfImageNet100AreThoseInItsClassFolders) {
  touch({"imagenet/train/n01558993/a.JPEG", "imagenet/train/n01440764/other-class.JPEG",
         "imagenet/val/n01558993/b.JPEG", "imagenet/val/unsorted.JPEG"});
  EXPECT_THAT(found("imagenet100"),
              ElementsAre("imagenet/train/n01558993/a.JPEG", "imagenet/val/n01558993/b.JPEG"));
}

TEST_F(TrainingImages, OfCubAreThoseOfRedosTrainingSplit) {
  touch({"CUB_200_2011/images/1.Auk/a.jpg", "CUB_200_2011/images/1.Auk/b.jpg",
         "CUB_200_2011/images/2.Tit/c.jpg"});
  root.write("CUB_200_2011/images.txt", "1 1.Auk/a.jpg\n2 1.Auk/b.jpg\n3 2.Tit/c.jpg\n");
  EXPECT_THAT(refusal("cub"), HasSubstr("lacks train_val_test_split.txt. `move_data cub`"));
  root.write("CUB_200_2011/train_val_test_split.txt", "3 0\n2 1\n1 2\n");
  EXPECT_THAT(found("cub"), ElementsAre("CUB_200_2011/images/2.Tit/c.jpg"));
}

TEST_F(TrainingImages, OfANewSetNeedOnlyItsDescription) {
  touch({"Pets/jpg/a.jpg", "Pets/jpg/b.jpg"});
  root.write("sets/chosen.txt", "b");
  const auto description = root.write("sets/pets.yaml", "folders: Pets\nphotos: jpg\nlist: chosen.txt");
  EXPECT_THAT(found(description), ElementsAre("Pets/jpg/b.jpg"));
}

TEST_F(TrainingImages, OfAWrongDescriptionAreRefusedWithTheCause) {
  const auto cause = [&](const char* text) { return refusal(root.write("set.yaml", text)); };
  EXPECT_THAT(cause("photos: a\nfolder: b"),
              HasSubstr("line 2: unknown key 'folder'. Did you mean 'folders'?"));
  EXPECT_THAT(cause("photos: a\ncount: many"), HasSubstr("'count' must be a whole number"));
  EXPECT_THAT(cause("version: 2\nphotos: a"), HasSubstr("only 'version: 1'"));
  EXPECT_THAT(cause("photos: a\ntask: saliency"), HasSubstr("'task' and 'truth' go together"));
  EXPECT_THAT(cause("photos: a\ndownloads: [{url: u, provides: a, into: ../b}]"),
              HasSubstr("inside the data root"));
}

TEST_F(TrainingImages, ThatAreAbsentAreExplained) {
  touch({"empty/notes.txt", "one.jpg"});
  EXPECT_THAT(refusal(root / "empty"), HasSubstr("there are no photos in"));
  EXPECT_THAT(refusal(root / "nowhere"), HasSubstr("nowhere does not exist"));
  EXPECT_THAT(refusal(root / "one.jpg"), HasSubstr("is one photo"));
  EXPECT_THAT(refusal("duts_tr"), HasSubstr("such as 'duts-tr'"));
  EXPECT_THAT(refusal("duts-tr"), HasSubstr("`move_data duts-tr` downloads it"));
}

TEST_F(TrainingImages, OfVocAreThoseOfItsTrainvalList) {
  touch({"VOCdevkit/VOC2012/JPEGImages/2008_000002.jpg", "VOCdevkit/VOC2012/JPEGImages/2007_000027.jpg"});
  root.write("VOCdevkit/VOC2012/ImageSets/Main/trainval.txt", "2008_000002\n");
  EXPECT_THAT(found("voc12"), ElementsAre("VOCdevkit/VOC2012/JPEGImages/2008_000002.jpg"));
}

}  // namespace
}  // namespace moveseg
