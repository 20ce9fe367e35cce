"""move_inpaint reports the errors of the paper's table A.1."""

import json
import shutil

import numpy as np
import pytest
import torch
from PIL import Image

from support.drawn_data import PHOTOS
from support.full_size import random_mae
from support.network_probe import probe
from support.programs import run

MEAN = torch.tensor([0.485, 0.456, 0.406]).view(3, 1, 1)
STD = torch.tensor([0.229, 0.224, 0.225]).view(3, 1, 1)


def measure(weights, folder, *arguments, **options):
    result = run(
        "move_inpaint", "--inpainter.weights", weights, "--json", folder / "e.json", *arguments, **options
    )
    return json.loads((folder / "e.json").read_text()), result


def test_with_every_patch_hidden_the_errors_are_those_of_the_mask_token(paper_weights, tmp_path):
    weights, photos = paper_weights / "mae.pth", PHOTOS[:2]
    expected = {"default": [], "modified": [], "difference": []}
    for photo in map(Image.open, photos):
        side = min(photo.size)
        left, top = (photo.width - side) // 2, (photo.height - side) // 2
        square = (
            photo.convert("RGB").crop((left, top, left + side, top + side)).resize((224, 224), Image.BICUBIC)
        )
        view = torch.from_numpy(np.array(square)).permute(2, 0, 1)[None] / 255
        nothing = torch.zeros(1, 0, dtype=torch.long)
        inputs = {"images": (view - MEAN) / STD, "hole": torch.ones(1, 1, 14, 14), "visible": nothing}
        outputs, _ = probe("inpainter", weights, inputs)
        sparse, soft = ((outputs[name] * STD + MEAN).clamp(0, 1) for name in ("sparse", "inpainted"))
        for name, error in zip(expected, (sparse - view, soft - view, sparse - soft), strict=True):
            expected[name].append(float(error.square().mean()))

    errors, _ = measure(weights, tmp_path, "--hidden.least", 1, "--hidden.most", 1, *photos)
    assert errors["images"] == 2
    for name, values in expected.items():  # Both sides compute in float32.
        assert errors[name]["mean"] == pytest.approx(np.mean(values), rel=1e-4)
        assert errors[name]["std"] == pytest.approx(np.std(values), rel=1e-2)


def test_only_hidden_patches_count(tmp_path):
    """This MAE paints the mean colour everywhere, so on a black photo each pixel has the same known error."""
    tensors = random_mae(width=64, depth=1, decoder_width=32, decoder_depth=1)
    for name in ("decoder_pred.weight", "decoder_pred.bias"):
        tensors[name].zero_()
    torch.save(tensors, tmp_path / "flat.pth")
    Image.new("RGB", (40, 30)).save(tmp_path / "black.png")
    errors, _ = measure(tmp_path / "flat.pth", tmp_path, tmp_path / "black.png")
    assert errors["default"]["mean"] == pytest.approx(float(MEAN.square().mean()), rel=1e-5)
    assert errors["modified"] == errors["default"]
    assert errors["difference"]["mean"] == 0


def test_ranks_agree_and_an_unreadable_photo_is_named_and_left_out(paper_weights, tmp_path):
    weights, photos = paper_weights / "mae.pth", tmp_path / "photos"
    photos.mkdir()
    for photo in PHOTOS:
        shutil.copy(photo, photos)
    (photos / "0000.jpg").write_bytes(b"no photo")
    alone, result = measure(weights, tmp_path, "--limit", 4, "--threads", 1, photos, status=1)
    assert alone["images"] == 3
    assert alone["difference"]["mean"] > 0
    assert "0000.jpg" in result.stderr
    assert f"{alone['default']['mean']:.4f}" in result.stdout and "0.0683 ± 0.0427" in result.stdout
    assert measure(weights, tmp_path, "--limit", 4, "--threads", 1, photos, status=1, ranks=2)[0] == alone
