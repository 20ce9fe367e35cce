"""The detector's parts compute what torchvision's and timm's do."""

import pytest
import timm
import torch
import torch.nn.functional as F
from safetensors.torch import save_file
from torchvision import ops
from torchvision.models.detection._utils import BoxCoder, Matcher
from torchvision.models.detection.anchor_utils import AnchorGenerator
from torchvision.models.detection.image_list import ImageList

from support.network_probe import probe, refusal, relative_error

ROUNDING = 1e-5


def random_boxes(count, place, side):
    corners = torch.rand(count, 2) * place
    return torch.cat([corners, corners + 1 + torch.rand(count, 2) * side], 1)


def test_box_ops_agrees_with_torchvision():
    torch.manual_seed(0)
    boxes, others = random_boxes(1500, 150, 80) - 20, random_boxes(1500, 150, 80)
    scores, deltas = torch.rand(1500), 12 * torch.randn(1500, 4)  # Some stretch beyond the cap.
    ours = probe("box_ops", "", {"boxes": boxes, "others": others, "scores": scores, "deltas": deltas})[0]
    coder = BoxCoder((10, 10, 5, 5))
    anchors = AnchorGenerator(((32, 64, 128, 256, 512),), ((0.5, 1, 2),))
    expected = {
        "iou": ops.box_iou(boxes, others),
        "encoded": coder.encode_single(others, boxes),
        "decoded": coder.decode_single(deltas, boxes),
        "clipped": ops.clip_boxes_to_image(boxes, (90, 120)),
        "kept_0.4": ops.nms(boxes, scores, 0.4),
        "kept_0.7": ops.nms(boxes, scores, 0.7)[:300],
        "anchors": anchors(ImageList(torch.zeros(1, 3, 80, 112), [(80, 112)]), [torch.zeros(1, 1, 5, 7)])[0],
    }
    assert 100 < len(expected["kept_0.4"]) < 1000
    for name, theirs in expected.items():
        torch.testing.assert_close(ours[name], theirs, rtol=ROUNDING, atol=1e-3, msg=name)


@pytest.mark.parametrize("side", [7, 14])
def test_roi_align_and_its_gradient_agree_with_torchvision(side):
    torch.manual_seed(0)
    odd = torch.tensor([[0, 0, 608, 400], [-90, -70, 700, 500], [30, 30, 30, 30], [650, 10, 700, 50]])
    boxes = torch.cat([random_boxes(100, 400, 300) - 20, random_boxes(30, 400, 10), odd])
    features = torch.randn(1, 5, 25, 38, requires_grad=True)
    theirs = ops.roi_align(features, [boxes], side, 1 / 16, sampling_ratio=0, aligned=True)
    upstream = torch.randn_like(theirs)
    theirs.backward(upstream)
    ours = probe("roi_align", "", {"map": features[0], "boxes": boxes, "upstream": upstream})[0]
    assert relative_error(ours["pooled"], theirs) < ROUNDING
    assert relative_error(ours["gradient"], features.grad[0]) < ROUNDING


@pytest.mark.parametrize("objects", [1, 40])
@pytest.mark.parametrize(
    ("name", "matcher", "count", "share", "weights"),
    [
        ("anchors", Matcher(0.7, 0.3, allow_low_quality_matches=True), 256, 2, (1, 1, 1, 1)),
        ("regions", Matcher(0.5, 0.5), 512, 4, (10, 10, 5, 5)),
    ],
)
def test_sampled_targets_follow_torchvisions_matching(objects, name, matcher, count, share, weights):
    torch.manual_seed(0)
    boxes, truth = random_boxes(6000, 200, 100), random_boxes(objects, 200, 100)
    boxes[:5] = truth[0] + 0.2 * torch.rand(5, 4)  # Chance alone may not bring one near a single object.
    logits, deltas = torch.randn(6000), torch.randn(6000, 4)
    ours = probe("targets", "", {"boxes": boxes, "truth": truth, "logits": logits, "deltas": deltas})[0]
    chosen, is_object = ours[f"{name}/chosen"], ours[f"{name}/is_object"].bool()
    matches = matcher(ops.box_iou(truth, boxes))
    assert len(chosen.unique()) == count
    assert 0 < is_object.sum() == min(count // share, (matches >= 0).sum())
    assert (matches[chosen[is_object]] >= 0).all()
    assert (matches[chosen[~is_object]] == Matcher.BELOW_LOW_THRESHOLD).all()

    found = chosen[is_object]
    right = BoxCoder(weights).encode_single(truth[matches[found]], boxes[found])
    objectness = F.binary_cross_entropy_with_logits(logits[chosen], is_object.float())
    fit = F.l1_loss(deltas[found], right, reduction="sum") / count
    assert relative_error(ours[f"{name}/losses"], torch.stack([objectness, fit])) < ROUNDING


def test_the_resnet_and_its_gradients_agree_with_timm(tmp_path):
    torch.manual_seed(0)
    resnet, last = timm.create_model("resnet50"), torch.nn.BatchNorm2d(2048)
    for name, tensor in resnet.state_dict().items():
        if tensor.dim() == 1:
            tensor.uniform_(*((0.1, 0.3) if "bn3.weight" in name else (0.7, 1.3)))
            tensor -= name.endswith(("bias", "mean")) * 1.0
    save_file(resnet.state_dict(), tmp_path / "resnet.safetensors")
    images, upstream = torch.randn(2, 3, 90, 120), torch.randn(2, 2048)
    ours = probe("resnet_body", tmp_path / "resnet.safetensors", {"images": images, "upstream": upstream})[0]

    predicted = last.eval()(resnet.eval().forward_features(images)).mean((2, 3))
    assert relative_error(ours["predicted"], predicted) < ROUNDING
    for part in (resnet.layer2, resnet.layer3, resnet.layer4, last):
        part.train()
    features = last(resnet.forward_features(images)).mean((2, 3))
    (features * upstream).sum().backward()
    assert ours["maps"].shape == (2, 1024, 6, 8)
    assert relative_error(ours["features"], features) < 10 * ROUNDING
    trained = [
        name for name, _ in resnet.named_parameters() if name.startswith(("layer2", "layer3", "layer4"))
    ]
    assert {name for name in ours if name.startswith("gradient/body.")} == {
        f"gradient/body.{n}" for n in trained
    }
    for name in ("layer2.0.conv2.weight", "layer3.5.bn1.bias", "layer4.0.downsample.0.weight"):
        # Rounding turns a few ReLUs the other way.
        assert relative_error(ours[f"gradient/body.{name}"], resnet.get_parameter(name).grad) < 1e-2, name
    assert relative_error(ours["body.layer3.0.bn2.running_var"], resnet.layer3[0].bn2.running_var) < ROUNDING


def test_a_resnet_18_is_refused(tiny_weights):
    assert "it is a ResNet-18" in refusal("resnet_body", tiny_weights / "resnet.safetensors")
