// Images and videos in; masks, boxes and a report out.
#include "distributed/program.h"
#include "distributed/stop.h"
#include "io/error.h"
#include "labelling/folder_model.h"
#include "labelling/formats.h"
#include "labelling/labelling.h"
#include "labelling/single_output.h"

namespace moveseg {
namespace {

[[noreturn]] void move_predict(int argc, char** argv) {
  const Usage usage{
      .program = "move_predict",
      .synopsis = "[--model RUN] [--out DIR] PHOTO_OR_DIR...",
      .summary =
          R"(Labels the objects in photos and videos: soft masks, COCO JSON and a report, and more on request.
Run again, it does only what is missing, and keeps what you have changed: the other formats follow a corrected mask.
Under mpirun or srun, the ranks share the photos.

  move_predict photo.jpg
  move_predict --model runs/mine --out labels photos/
  move_predict --model runs/mine --write cutouts --write yolo-boxes --objects.min_area 0.01 a.jpg clip.mp4
  move_predict --background white --out - - < photo.jpg > on-white.png
  mpirun -np 8 move_predict --model checkpoint.pth --encoder.weights dino.pth --refine bilateral list.txt)",
      .arguments = "inputs"};
  LabelOptions options;
  PredictorOptions model;
  Schema schema;
  options.declare(schema);
  model.declare(schema);

  const auto predict = [&](World& world) {
    const auto load = [&](const std::vector<Input>& inputs) {
      if (model.model.empty())
        model.model = world.from_root([&] { return model_of_folder(options, inputs, model); });
      auto predictor = load_predictor(model, world);
      catch_stop_signals();  // Only now, so that Ctrl-C still aborts a download at once.
      return predictor;
    };
    World this_rank;  // Ranks are not in lockstep between images, so each polls alone.
    StopRequests stop(this_rank);
    const auto label = [&] { return label_images(options, load, [&] { return stop.pending(); }, world); };
    if (options.out == "-") {
      const SingleOutput output(options, world);
      output.print(label());
      return 0;
    }
    const auto result = label();
    world.on_root([&] {
      const auto report = fs::path(options.out) / format_named("report").entry;
      fmt::print("{}\nThe labels are in {}; open {} to see them.\n", summarise(result), options.out,
                 report.string());
    });
    return result.failures.empty() ? 0 : kExitFailure;
  };
  run_program({argv, static_cast<size_t>(argc)}, usage, schema, predict,
              [&](World& /*world*/, int /*ranks*/) { options.check(); });
}

}  // namespace
}  // namespace moveseg

int main(int argc, char** argv) {
  moveseg::move_predict(argc, argv);
}
