// Lets the Python oracles see what the file reader and the frozen networks compute.
// Answers each line TASK WEIGHTS INPUTS OUTPUTS PRECISION with an empty line or an error: libtorch is slow to
// start. Each input is a batch of images, but for those named "hole" and "visible", which MAE takes.
#include <ATen/ATen.h>
#include <fmt/ranges.h>

#include <iomanip>
#include <iostream>
#include <iterator>
#include <sstream>

#include "io/error.h"
#include "models/discriminator/backbone.h"
#include "models/vit/encoder.h"
#include "models/vit/mae.h"
#include "second_stage_probe.h"

namespace moveseg {
namespace {

TensorFile probe_encoder(const Encoder& encoder, const NamedTensors& inputs) {
  TensorFile result{.metadata = {{"identity", encoder.identity()}}};
  for (const auto& [name, images] : inputs) result.tensors[name] = encoder.tokens(images);
  return result;
}

// Gradients are those of half the sum of the squared outputs.
TensorFile probe_backbone(const Backbone& backbone, const NamedTensors& inputs) {
  TensorFile result{.metadata = {{"channels", fmt::format("{}", backbone.channels())}}};
  for (const auto& [name, images] : inputs) {
    auto loss = at::zeros({});
    for (int level = 0; const auto& map : backbone.features(images.requires_grad_())) {
      result.tensors[fmt::format("{}/{}", name, level++)] = map;
      loss = loss + map.square().sum() / 2;
    }
    loss.backward();
    result.tensors[name + "/gradient"] = images.grad();
  }
  return result;
}

TensorFile probe_inpainter(const Mae& mae, const NamedTensors& inputs) {
  const auto tokens = mae.encode(inputs.at("images"));
  const auto hole = inputs.at("hole").requires_grad_();
  const auto inpainted = mae.decode(tokens, hole);
  (inpainted.square().sum() / 2).backward();
  TensorFile result{
      {{"autoencoded", mae.decode(tokens)}, {"inpainted", inpainted}, {"gradient", hole.grad()}},
      {{"identity", mae.identity()}}};
  if (inputs.contains("visible")) {
    result.tensors["sparse"] = mae.reconstruct_from(inputs.at("images"), inputs.at("visible"));
  }
  return result;
}

TensorFile probe(const std::string& task, const WeightsFile& weights, const NamedTensors& inputs,
                 Placement placement) {
  if (task == "copy") return read_tensor_file(weights.file);
  if (auto tensors = probe_second_stage(task, weights, inputs, placement))
    return {.tensors = *std::move(tensors)};
  if (task == "inpainter") return probe_inpainter(Mae(weights, placement), inputs);
  if (const auto colon = task.find(':'); colon != std::string::npos) {  // KIND:LEVELS
    const int levels = std::stoi(task.substr(colon + 1));
    return probe_backbone(
        *(task.starts_with("resnet") ? load_resnet18 : load_efficientnet_lite0)(levels, weights, placement),
        inputs);
  }
  std::istringstream words(task);  // KIND BLOCK...
  std::string kind;
  words >> kind;
  const std::vector<int> blocks(std::istream_iterator<int>(words), {});
  return probe_encoder(*load_encoder(choice_named<EncoderKind>(kind), weights, placement, blocks), inputs);
}

}  // namespace
}  // namespace moveseg

// NOLINTNEXTLINE(bugprone-exception-escape): any other error should crash the probe.
int main() {
  std::string task, file, inputs, outputs, precision;
  while (std::cin >> std::quoted(task) >> std::quoted(file) >> std::quoted(inputs) >> std::quoted(outputs) >>
         std::quoted(precision)) {
    try {
      const moveseg::Placement placement{.dtype = precision == "bfloat16" ? at::kBFloat16 : at::kFloat};
      const moveseg::WeightsFile weights{.key = "probe.weights", .file = file};
      moveseg::write_safetensors(
          outputs, moveseg::probe(task, weights, moveseg::read_tensor_file(inputs).tensors, placement));
    } catch (const moveseg::Error& error) {
      std::cout << error.what();
    }
    std::cout << '\n' << std::flush;
  }
}
