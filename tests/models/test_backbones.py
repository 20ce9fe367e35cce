"""ResNet-18 and EfficientNet-Lite0 give timm's features and gradients."""

import pytest
import timm
import torch
from huggingface_hub import hf_hub_download
from safetensors.torch import load_file, save_file

from support.network_probe import probe, refusal, relative_error
from support.small_paper import lite0_from_pypi

# Folding BatchNorm changes the rounding; timm's own float32 result is 4e-6 from its float64 one.
CLOSE = 2e-5
# Rounding flips a few ReLUs and maxima, and each flip changes the gradient by a finite amount.
GRADIENT_CLOSE = 1e-2
SIZES = [(224, 224), (448, 448), (97, 150)]


@pytest.fixture(scope="module")
def resnet():
    revision = "491b427b45c94c7fb0e78b5474cc919aff584bbf"
    return hf_hub_download("timm/resnet18.a1_in1k", "model.safetensors", revision=revision)


def photos(sizes):
    generator = torch.Generator().manual_seed(0)
    return {f"{w}x{h}": torch.randn(1, 3, h, w, generator=generator) for h, w in sizes}


def assert_agrees(task, weights, model):
    inputs = photos(SIZES)
    ours, facts = probe(task, weights, inputs)
    assert facts["channels"] == str(model.feature_info.channels())
    for name, images in inputs.items():
        levels = model(images.requires_grad_())
        sum(level.square().sum() / 2 for level in levels).backward()
        for number, level in enumerate(levels):
            assert relative_error(ours[f"{name}/{number}"], level) < CLOSE
        assert relative_error(ours[f"{name}/gradient"], images.grad) < GRADIENT_CLOSE
    return ours


def test_resnet_agrees_with_timm(resnet):
    model = timm.create_model("resnet18", features_only=True, out_indices=(1, 2, 3, 4))
    assert not model.load_state_dict(load_file(resnet), strict=False).missing_keys
    ours = assert_agrees("resnet:4", resnet, model.eval().requires_grad_(False))

    halved, facts = probe("resnet:2", resnet, photos(SIZES[:1]), "bfloat16")
    assert facts["channels"] == "[64, 128]"
    assert halved["224x224/1"].dtype == torch.float32
    assert 1e-4 < relative_error(halved["224x224/1"], ours["224x224/1"]) < 3e-2  # 9 layers of 8 bits.


def test_lite0_agrees_with_timm_after_the_zero_image_in_both_layouts(paper_weights):
    tensors = load_file(paper_weights / "lite0.safetensors")
    model = timm.create_model("tf_efficientnet_lite0", features_only=True, out_indices=(1, 2, 3, 4))
    assert not model.load_state_dict(tensors, strict=False).missing_keys
    model.requires_grad_(False).train()(torch.zeros(1, 3, 224, 224))
    ours = assert_agrees("lite0:4", lite0_from_pypi(), model.eval())

    again, _ = probe("lite0:3", paper_weights / "lite0.safetensors", photos(SIZES[:1]))
    assert torch.equal(again["224x224/2"], ours["224x224/2"])
    assert "224x224/3" not in again


def test_one_backbone_given_as_the_other_is_named(resnet):
    assert "timm/tf_efficientnet_lite0.in1k" in refusal("lite0:4", resnet)
    assert "timm/resnet18.a1_in1k" in refusal("resnet:3", lite0_from_pypi())


@pytest.mark.parametrize(("name", "finding"), [("resnet50", "ResNet-50"), ("resnet34", "layer1.2.")])
def test_a_deeper_resnet_is_refused(name, finding, tmp_path):
    with torch.device("meta"):
        shapes = timm.create_model(name).state_dict()
    save_file(
        {key: torch.zeros(value.shape, dtype=torch.half) for key, value in shapes.items()}, tmp_path / "w"
    )
    assert finding in refusal("resnet:3", tmp_path / "w")
