"""A wrong weights file gets one line that names the option, the mistake and the right file."""

import argparse

import pytest
import torch
from safetensors.torch import save_file

from support.full_size import random_dino, random_mae
from support.network_probe import probe, refusal

DINO = random_dino(width=64, depth=3)
MAE = random_mae(width=64, depth=2, decoder_width=32, decoder_depth=1)
DINOV2 = DINO | {f"blocks.{i}.ls{j}.gamma": torch.ones(64) for i in range(3) for j in (1, 2)}
RIGHT_FILES = {
    "dino": "dino_deitsmall8_pretrain.pth",
    "dinov2": "facebook/dinov2-small",
    "inpainter": "mae_visualize_vit_large_ganloss.pth",
}


def without(tensors, *starts):
    return {name: tensor for name, tensor in tensors.items() if not name.startswith(starts)}


def pretrained_mae():
    """Without a decoder, and with what a table of sines and cosines starts with."""
    table = MAE["pos_embed"].clone()
    table[0, 0], table[0, 1] = 0, torch.tensor([0.0, 1, 0, 1]).repeat_interleave(16)
    return {"model": without(MAE, "decoder", "mask") | {"pos_embed": table}}


@pytest.mark.parametrize(
    ("task", "contents", "finding"),
    [
        ("inpainter", pretrained_mae(), "no decoder"),
        ("inpainter", DINO, "no decoder"),
        ("inpainter", {"model": MAE, "args": argparse.Namespace(norm_pix_loss=True)}, "normalised per patch"),
        ("inpainter", without(MAE, "blocks.1.norm2.bias"), "lacks the tensor blocks.1.norm2.bias"),
        ("dino", pretrained_mae(), "it is a MAE"),
        ("dino", MAE, "it is a MAE"),
        ("dino", DINOV2, "as DINOv2 does"),
        ("dinov2", DINO, "like the first DINO"),
        ("dinov2", DINOV2 | {"register_tokens": torch.ones(1, 4, 32)}, "register_tokens has the shape"),
        ("dino", {"conv1.weight": torch.ones(1)}, "another kind of network"),
        ("dino", {"epoch": 3}, "no tensors"),
        ("dino", {"a": DINO, "b": DINO}, "several networks"),
        ("dino", without(DINO, "blocks.2.mlp"), "lacks the tensor blocks.2.mlp.fc1.weight"),
        ("dino", DINO | {"blocks.1.attn.proj.bias": torch.ones(65)}, "has the shape [65], not [64]"),
        ("dino", DINO | {"blocks.0.attn.q_norm.weight": torch.ones(64)}, "q_norm"),
        ("dino", DINO | {"pos_embed": torch.ones(1, 786, 64)}, "786 positions"),
        ("dino", DINO | {"cls_token": torch.ones(1, 1, 64, dtype=torch.int8)}, "quantised"),
        ("dino", DINO | {"blocks.0.norm1.bias": torch.full([64], torch.nan)}, "not finite"),
        ("dino", random_dino(width=96, depth=2), "not a multiple"),
    ],
)
def test_the_mistake_and_the_right_file_are_named(task, contents, finding, tmp_path):
    torch.save(contents, tmp_path / "w.pth")
    message = refusal(task, tmp_path / "w.pth")
    assert message.startswith(f"probe.weights: {tmp_path / 'w.pth'} ")
    assert finding in message
    assert RIGHT_FILES[task] in message


def test_a_full_mae_is_known_by_its_name_or_its_config_and_still_serves_as_encoder(tmp_path):
    torch.save({"model": MAE}, tmp_path / "mae_pretrain_vit_large_full.pth")
    save_file(MAE, tmp_path / "model.safetensors")
    (tmp_path / "config.json").write_text('{\n  "norm_pix_loss": true\n}')
    for name in ("mae_pretrain_vit_large_full.pth", "model.safetensors"):
        assert "normalised per patch" in refusal("inpainter", tmp_path / name)
        assert probe("mae", tmp_path / name)[1]["identity"]


def test_the_identity_follows_the_numbers_that_are_used(tmp_path):
    def identity(changes):
        torch.save(DINO | changes, tmp_path / "w.pth")
        return probe("dino", tmp_path / "w.pth")[1]["identity"]

    assert identity({"blocks.2.norm1.bias": torch.ones(64), "norm.bias": torch.ones(64)}) == identity({})
    assert identity({"blocks.1.norm1.bias": torch.ones(64)}) != identity({})


def test_an_image_of_the_wrong_size_is_refused(tmp_path):
    torch.save(MAE, tmp_path / "w.pth")
    inputs = {"images": torch.zeros(1, 3, 100, 96)}
    assert "multiples of 16" in refusal("mae", tmp_path / "w.pth", inputs)
    assert "224 x 224" in refusal("inpainter", tmp_path / "w.pth", inputs)
