// Writes a model with its encoder as one ONNX file.
#include "distributed/program.h"
#include "inference/predictor.h"
#include "io/owned_folder.h"
#include "io/text.h"

int main(int argc, char** argv) {
  const moveseg::Usage usage{
      .program = "move_export",
      .synopsis = "[--model RUN] [--out FILE.onnx]",
      .summary =
          "Writes a model with its encoder as one ONNX file. Its input `image` is RGB, uint8 [H, W, 3], of "
          "any size.\n"
          "Its output `mask` is float32 [H, W] from 0 to 1: the mask of move_predict --refine none.\n\n"
          "  move_export --model move-fast --out model.onnx"};
  moveseg::PredictorOptions model{.device = {.device = "cpu"}};
  std::string out = "model.onnx";
  moveseg::Schema schema;
  model.declare_model(schema);
  schema.add("out", out, "The file to write, whose name ends in .onnx");
  bool overwrite = false;
  schema.add("overwrite", overwrite, "Replace that file even if move_export did not write it");
  const auto check = [&](moveseg::World& /*world*/, int /*ranks*/) {
    if (!out.ends_with(".onnx"))
      throw moveseg::UsageError("out is '{}'. Name a file that ends in .onnx.", out);
  };
  const auto write = [&](moveseg::World& world) {
    check(world, world.size());
    const auto names_our_producer = [](std::string_view start) {
      return start.substr(0, 16).find(moveseg::kOnnxProducer) != std::string_view::npos;
    };
    world.on_root([&] { moveseg::require_replaceable(out, overwrite, names_our_producer); });
    const auto predictor = moveseg::load_predictor(model, world);
    if (!predictor.to_onnx) {
      throw moveseg::UsageError(
          "this kind of model cannot be exported. Distil it: move_dist --config distill.yaml --teacher {} "
          "--data.train PHOTO_DIR",
          model.model);
    }
    world.on_root([&] {
      const auto bytes = predictor.to_onnx();
      moveseg::write_atomically(out, bytes);
      fmt::print("{} ({})\n", out, moveseg::describe_bytes(static_cast<double>(bytes.size())));
    });
    return 0;
  };
  moveseg::run_program({argv, argv + argc}, usage, schema, write, check);
}
