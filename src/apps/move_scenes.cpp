// Draws pictures with known masks, for trying the method without any photos.
#include <opencv2/imgproc.hpp>

#include <array>
#include <numbers>

#include "data/random.h"
#include "distributed/program.h"
#include "io/owned_folder.h"
#include "io/text.h"
#include "sources/folders.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

constexpr std::string_view kLedger = ".move-scenes";

struct DrawnScene {
  cv::Mat image;  // RGB
  cv::Mat mask;   // 0 or 255
};

constexpr double kTurn = 2 * std::numbers::pi;

// A random colour that varies smoothly, `cells` times across.
cv::Mat3f mottled(int side, int cells, double spread, Random& random) {
  const cv::Vec3d base{random.uniform(0.2, 0.8), random.uniform(0.2, 0.8), random.uniform(0.2, 0.8)};
  cv::Mat3f coarse(cells, cells);
  for (auto& cell : coarse) {
    for (int channel = 0; channel < 3; ++channel)
      cell[channel] = static_cast<float>(base[channel] + random.uniform(-spread, spread));
  }
  cv::Mat3f field;
  cv::resize(coarse, field, {side, side}, 0, 0, cv::INTER_CUBIC);
  return field;
}

// One shaded, speckled blob on a mottled background.
DrawnScene draw_scene(int side, uint64_t seed, uint64_t number) {
  Random random(Purpose::kScene, {seed, number});
  // The background is smooth, since the pyramid inpainter cannot continue a pattern even under the true mask.
  auto image = mottled(side, 6, 0.1, random);
  const auto texture = mottled(side, 24, 0.12, random);
  const double radius = random.uniform(0.22, 0.34) * side;
  const cv::Point2d centre{random.uniform(0.38, 0.62) * side, random.uniform(0.38, 0.62) * side};
  std::array<cv::Point2d, 3> ripples;  // Amplitude and phase.
  for (auto& ripple : ripples) ripple = {random.uniform(0, 0.12), random.uniform(0, kTurn)};

  cv::Mat1b mask(side, side, uchar{0});
  for (int y = 0; y < side; ++y) {
    for (int x = 0; x < side; ++x) {
      const auto offset = (cv::Point2d(x, y) - centre) / radius;
      double outline = 1;
      for (int waves = 2; const auto& ripple : ripples)
        outline += ripple.x * std::sin(waves++ * std::atan2(offset.y, offset.x) + ripple.y);
      const double distance = cv::norm(offset) / outline;
      if (distance >= 1) continue;
      mask(y, x) = 255;
      image(y, x) = texture(y, x) * (1.15 - 0.45 * distance * distance - 0.12 * (offset.x + offset.y));
    }
  }
  DrawnScene scene{.mask = mask};
  image.convertTo(scene.image, CV_8UC3, 255);
  return scene;
}

// Releases 0.1 and 0.2 kept no ledger, so their scenes are known by our PNG encoder.
void begin_job(const fs::path& out, int ranks) {
  OwnedFolder folder(out, kLedger);
  for (std::error_code absent; const auto* part : {"images", "masks"}) {
    remove_abandoned_files(out / part);
    if (!folder.is_new() || fs::exists(out / kPredictionRecords)) continue;
    for (const auto& file : fs::directory_iterator(out / part, absent)) {
      if (file.is_regular_file() && is_from_encode_png(read_start(file, 1 << 16)))
        folder.adopt(part / file.path().filename());
    }
  }
  folder.begin_job(ranks);
}

// An image and its mask belong together, so if one is a person's, both stay.
void write_scene(const DrawnScene& scene, const std::string& name, OwnedFolder& folder) {
  const auto image = "images/" + name;
  const auto mask = "masks/" + name;
  if (!folder.rules().overwrite &&
      (folder.owner(image) == Owner::kPerson || folder.owner(mask) == Owner::kPerson))
    return folder.count_as_kept(name);
  folder.write(image, encode_png(scene.image));
  folder.write(mask, encode_png(scene.mask));
}

[[noreturn]] void move_scenes(int argc, char** argv) {
  const Usage usage{
      .program = "move_scenes",
      .synopsis = "--out DIR",
      .summary = "Draws scenes with known masks: DIR/images to train on, and DIR/masks to score against."};
  std::string out;
  int count = 128;
  int side = 224;
  int64_t seed = 0;
  Schema schema;
  schema.add("out", out, "The folder in which images/ and masks/ are written");
  schema.add("count", count, "The number of scenes to draw").at_least(1);
  schema.add("size", side, "The side of each square scene, in pixels").between(32, 4096);
  schema.add("seed", seed, "The random seed; another gives other scenes").at_least(0);
  bool overwrite = false;
  schema.add("overwrite", overwrite, "Also replace scenes whose image or mask a person has changed or added");
  const auto check = [&](World& /*world*/, int /*ranks*/) {
    if (out.empty()) throw UsageError("no folder is given. Pass --out DIR.");
  };
  const auto draw = [&](World& world) {
    check(world, world.size());
    world.on_root([&] { begin_job(out, world.size()); });
    OwnedFolder folder(out, kLedger, {.overwrite = overwrite}, world.rank());
    for (int number = world.rank(); number < count; number += world.size()) {
      const auto scene = draw_scene(side, static_cast<uint64_t>(seed), static_cast<uint64_t>(number));
      write_scene(scene, fmt::format("scene-{:05}.png", number), folder);
    }
    if (const auto kept = world.sum(std::ssize(folder.kept())); kept > 0 && world.is_root())
      fmt::print("{} kept, which a person changed or added; --overwrite replaces them.\n",
                 counted(kept, "scene"));
    return 0;
  };
  run_program({argv, static_cast<size_t>(argc)}, usage, schema, draw, check);
}

}  // namespace
}  // namespace moveseg

int main(int argc, char** argv) {
  moveseg::move_scenes(argc, argv);
}
