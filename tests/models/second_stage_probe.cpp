#include "second_stage_probe.h"

#include <ATen/ATen.h>
#include <ATen/CPUGeneratorImpl.h>

#include "models/detector/roi_align.h"
#include "tasks/detector/loss.h"
#include "tasks/selfmask/loss.h"

namespace moveseg {
namespace {

NamedTensors probe_box_ops(const NamedTensors& inputs) {
  const auto& boxes = inputs.at("boxes");
  return {{"iou", box_iou(boxes, inputs.at("others"))},
          {"encoded", kRoiCoder.encode(boxes, inputs.at("others"))},
          {"decoded", kRoiCoder.decode(boxes, inputs.at("deltas"))},
          {"clipped", clip_boxes(boxes, 120, 90)},
          {"kept_0.4", nms(boxes, inputs.at("scores"), 0.4, boxes.size(0))},
          {"kept_0.7", nms(boxes, inputs.at("scores"), 0.7, 300)},
          {"anchors", make_anchors(DetectorShape().anchors, 5, 7, kResNetStride)}};
}

NamedTensors probe_roi_align(const NamedTensors& inputs) {
  const auto map = inputs.at("map").requires_grad_();
  const auto pooled = roi_align(map, inputs.at("boxes"), 16, inputs.at("upstream").size(2));
  pooled.backward(inputs.at("upstream"));
  return {{"pooled", pooled}, {"gradient", map.grad()}};
}

NamedTensors probe_targets(const NamedTensors& inputs) {
  const auto random = at::detail::createCPUGenerator(0);
  const auto& boxes = inputs.at("boxes");
  NamedTensors result;
  const auto note = [&](const std::string& name, const BoxTargets& targets, BoxCoder code) {
    const auto chosen = [&](const char* key) { return inputs.at(key).index_select(0, targets.chosen); };
    const auto loss = box_loss({chosen("boxes"), chosen("logits"), chosen("deltas")}, targets, code);
    result[name + "/chosen"] = targets.chosen;
    result[name + "/is_object"] = targets.is_object.to(at::kLong);
    result[name + "/losses"] = at::stack({loss.objectness, loss.regression});
  };
  note("anchors", sample_anchors(boxes, inputs.at("truth"), random), kRpnCoder);
  note("regions", sample_proposals(boxes, inputs.at("truth"), 512, random), kRoiCoder);
  return result;
}

// The numbers, and as "gradient/NAME" the gradients of `loss`.
NamedTensors with_gradients(const Parameters& parameters, const Tensor& loss) {
  loss.backward();
  auto result = parameters.all();
  for (const auto& [name, tensor] : parameters.trained()) result["gradient/" + name] = tensor.grad();
  return result;
}

NamedTensors probe_resnet_body(const WeightsFile& weights, const NamedTensors& inputs, Placement placement) {
  Parameters parameters(0, placement.device);
  const auto body = resnet_body(read_resnet50(weights), parameters, placement.dtype);
  const auto predicted = body->regions(body->maps(inputs.at("images"), {}), {}).detach();
  const auto maps = body->maps(inputs.at("images"), {.training = true});
  const auto features = body->regions(maps, {.training = true});
  auto result = with_gradients(parameters, (features * inputs.at("upstream")).sum());
  result.insert({{"predicted", predicted}, {"maps", maps}, {"features", features}});
  return result;
}

NamedTensors probe_selfmask(EncoderKind kind, const WeightsFile& weights, const NamedTensors& inputs,
                            Placement placement) {
  const SelfMask network({.heads = inputs.at("heads").item<int>()},
                         {.pretrained = read_encoder_to_tune(kind, weights), .placement = placement});
  const auto tokens = network.own_encoder()->tokens(inputs.at("images"));
  const auto candidates = network.candidates(tokens);
  const auto loss = selfmask_loss(candidates, inputs.at("targets"));
  auto result = with_gradients(network.parameters(), loss.dice + loss.ranking);
  result.insert({{"tokens", tokens},
                 {"masks", candidates.masks},
                 {"objectness", candidates.objectness},
                 {"losses", at::stack({loss.dice, loss.ranking})},
                 {"predicted", network.predict({.images = at::empty({0, 3, 30, 50}), .tokens = tokens})}});
  return result;
}

}  // namespace

std::optional<NamedTensors> probe_second_stage(const std::string& task, const WeightsFile& weights,
                                               const NamedTensors& inputs, Placement placement) {
  if (task == "box_ops") return probe_box_ops(inputs);
  if (task == "roi_align") return probe_roi_align(inputs);
  if (task == "targets") return probe_targets(inputs);
  if (task == "resnet_body") return probe_resnet_body(weights, inputs, placement);
  if (task.starts_with("selfmask/"))
    return probe_selfmask(choice_named<EncoderKind>(task.substr(task.find('/') + 1)), weights, inputs,
                          placement);
  return std::nullopt;
}

}  // namespace moveseg
