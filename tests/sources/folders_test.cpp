#include "sources/folders.h"

#include <sys/stat.h>

#include "sources/image_file.h"
#include "support/fixtures.h"

namespace moveseg {
namespace {

using ::testing::ElementsAre;

std::vector<std::string> found_in(const ScratchFolder& folder) {
  std::vector<std::string> names;
  for (const auto& image : find_images(folder.path()))
    names.push_back(image.lexically_relative(folder.path()));
  return names;
}

TEST(ImageSearch, FindsImagesUnderAnyNameAndLeavesLitterOut) {
  const ScratchFolder folder;
  for (const auto* name : {"B.JPG", "a/deep/été 写真.jpeg", "phone.HEIC", ".DS_Store", "._B.JPG", "Thumbs.db",
                           "notes.txt", "__MACOSX/c.jpg", ".thumbnails/d.png", "clip.mp4"}) {
    folder.write(name, "BMW");
  }
  folder.write("download.php", encode_png(cv::Mat::zeros(2, 2, CV_8U)));
  ASSERT_EQ(mkfifo((folder / "pipe.jpg").c_str(), 0600), 0);
  EXPECT_THAT(found_in(folder), ElementsAre("B.JPG", "a/deep/été 写真.jpeg", "download.php", "phone.HEIC"));
}

TEST(ImageSearch, FollowsLinksButEntersNoFolderTwice) {
  const ScratchFolder folder;
  const ScratchFolder elsewhere;
  folder.write("real/a.jpg", "");
  fs::create_symlink(elsewhere.write("b.jpg", ""), folder / "linked.jpg");
  fs::create_symlink("nothing", folder / "broken.jpg");
  fs::create_symlink("itself", folder / "itself");
  fs::create_directory_symlink("real", folder / "alias");
  fs::create_directory_symlink("..", folder / "real/loop");
  fs::create_directory_symlink(elsewhere.path(), folder / "more");
  EXPECT_THAT(found_in(folder), ElementsAre("broken.jpg", "linked.jpg", "more/b.jpg", "real/a.jpg"));
}

TEST(ImageSearch, NamesAMissingFolder) {
  EXPECT_THAT(error_of([] { find_images("no/such/folder"); }), HasSubstr("no/such/folder"));
}

TEST(ImageList, ReadsListsAsWindowsWritesThem) {
  const ScratchFolder folder;
  const auto image = folder.write("sub/a b.jpg", "");
  const auto list =
      folder.write("list.txt", "\xEF\xBB\xBF# mine\r\nsub/a b.jpg\r\n\r\n\"sub\\a b.jpg\"\r\n/gone.jpg");
  EXPECT_THAT(read_image_list(list), ElementsAre(image, image, "/gone.jpg"));
}

}  // namespace
}  // namespace moveseg
