"""The bilateral solver, PAMR and the RLE, against the authors' output and Python's libraries."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from pycocotools import mask as coco_mask
from scipy import ndimage

from support.tiers import cases


def test_the_solver_gives_the_authors_output(probe, real_data):
    for number in ("0001", "0009"):
        (truth,) = (real_data / "ECSSD").glob(f"*/{number}.png")
        solved = probe("solve", real_data / "ECSSD" / "images" / f"{number}.jpg", truth)
        expected = np.asarray(Image.open(real_data / "parity" / f"bilateral-{number}.png")) / 65535
        assert np.abs(solved.clip(0, 1) - expected).max() < 2 / 65535  # The file's own rounding.


def blobs(draws, shape, smoothness):
    return ndimage.gaussian_filter(draws.normal(size=shape), smoothness) > 0


@pytest.mark.parametrize("refinement", ["bilateral", "smooth", "edges", "matte"])
@pytest.mark.parametrize("level", [0, 255])
@pytest.mark.parametrize("size", [(1, 1), (1, 3000), (40, 30)])
def test_refinement_leaves_a_flat_mask_flat(probe, tmp_path, refinement, level, size):
    Image.radial_gradient("L").resize(size).save(tmp_path / "photo.png")
    Image.new("L", size, level).save(tmp_path / "mask.png")
    if refinement in ("edges", "matte") and size == (1, 1):
        level = 0  # One pixel is a blank picture, which has no object.
    assert_array_equal(
        probe(refinement, tmp_path / "photo.png", tmp_path / "mask.png"), np.full(size[::-1], level)
    )


def neighbours(picture):
    padded = np.pad(picture, [(8, 8), (8, 8), (0, 0)], mode="edge")
    steps = [(y * far, x * far) for far in (1, 2, 4, 8) for y in (-1, 0, 1) for x in (-1, 0, 1) if x or y]
    return np.stack([np.roll(padded, step, (0, 1))[8:-8, 8:-8] for step in steps])


def test_pamr_follows_its_definition(probe, tmp_path):
    draws = np.random.default_rng(0)
    photo = (blobs(draws, (41, 53, 3), (4, 4, 0)) * 150 + draws.integers(0, 30, (41, 53, 3))).astype(np.uint8)
    photo[:20, :20] = 7
    mask = (blobs(draws, (41, 53), 5) * 255).astype(np.uint8)
    Image.fromarray(photo).save(tmp_path / "photo.png")
    Image.fromarray(mask).save(tmp_path / "mask.png")

    around = neighbours(photo / 255)
    distance = (np.abs(around - photo / 255) / (0.1 * around.std(0, ddof=1) + 1e-4)).mean(3, keepdims=True)
    weights = np.exp(distance.min(0) - distance)
    expected = mask[..., None].astype(float)
    for _ in range(10):
        expected = (weights * neighbours(expected)).sum(0) / weights.sum(0)
    found = probe("smooth", tmp_path / "photo.png", tmp_path / "mask.png")
    assert np.abs(found - expected[..., 0]).max() < 0.51  # Rounding to 8 bits.


def test_edges_follow_a_large_photo_to_the_pixel(probe, tmp_path):
    rows, columns = np.ogrid[-750:750, -1100:1100]
    right = np.hypot(rows, columns) < 450 + 60 * np.sin(7 * np.arctan2(rows, columns))
    noise = np.random.default_rng(0).integers(0, 20, (*right.shape, 3))
    Image.fromarray((right[..., None] * [120, 60, 0] + noise).astype(np.uint8)).save(tmp_path / "photo.bmp")
    coarse = Image.fromarray(np.roll(right, 6, 1)).convert("L").resize((110, 75), Image.Resampling.BOX)
    coarse.save(tmp_path / "mask.png")
    plain, fitted = (probe(name, tmp_path / "photo.bmp", tmp_path / "mask.png") for name in ("none", "edges"))
    outline = (right & ~ndimage.binary_erosion(right)).sum()
    assert ((plain > 127) != right).sum() > 3 * outline
    assert ((fitted > 127) != right).sum() < 0.05 * outline
    assert ((fitted > 25) & (fitted < 230)).sum() < outline  # No haze around a cut-out.


@pytest.mark.parametrize("size", cases([(400, 200), (2400, 1200), (8000, 300)], (400, 200), (8000, 300)))
@pytest.mark.parametrize(("confidence", "right", "level"), [(175, 170, 220), (160, 190, 190), (160, 170, 0)])
def test_edges_keep_confidence_and_drop_a_lesser_unconfident_object(
    probe, tmp_path, size, confidence, right, level
):
    mask = np.zeros((100, 200), np.uint8)
    mask[20:80, 20:80], mask[20:80, 120:right] = 230, confidence
    Image.fromarray(mask).save(tmp_path / "mask.png")
    Image.fromarray(mask).resize(size, Image.Resampling.NEAREST).convert("RGB").save(tmp_path / "photo.bmp")
    middle = probe("edges", tmp_path / "photo.bmp", tmp_path / "mask.png")[size[1] // 2]
    assert middle[size[0] // 4] == 255
    assert middle[size[0] * 3 // 4] == pytest.approx(level, abs=5)


@pytest.mark.parametrize("side", [400, 1200])
def test_edges_drop_specks_pinholes_and_haze_but_no_lone_object(probe, tmp_path, side):
    def fitted(mask):
        picture = Image.fromarray(mask).resize((side, side), Image.Resampling.NEAREST)
        picture.save(tmp_path / "mask.png")
        picture.convert("RGB").save(tmp_path / "photo.bmp")
        return probe("edges", tmp_path / "photo.bmp", tmp_path / "mask.png")[:: side // 400, :: side // 400]

    mask = np.zeros((400, 400), np.uint8)
    mask[20:28, 20:28] = 255
    assert fitted(mask)[24, 24] > 127
    mask[20:32, 120:132] = mask[100:300, 100:300] = 255
    mask[150:158, 150:158] = mask[250:262, 250:262] = 0
    mask[350:380, 20:50], mask[200:230, 130:160] = 120, 135
    found = fitted(mask)
    assert [found[24, 24], found[26, 126], found[154, 154], found[256, 256]] == [0, 255, 255, 0]
    assert [found[365, 35], found[215, 145]] == [0, 255]


def test_rle_equals_pycocotools(probe, tmp_path):
    draws = np.random.default_rng(0)
    for _ in range(400):
        shape = draws.integers(1, draws.choice([4, 60]), 2)
        pixels = draws.random(shape) < draws.choice([0, 0.02, 0.5, 0.98, 1])
        margins = draws.integers(0, draws.choice([1, 3, 700]), (2, 2))
        whole = np.pad(pixels, margins).astype(np.uint8)
        Image.fromarray(pixels).save(tmp_path / "a.png")
        found = probe("rle", tmp_path / "a.png", *margins[::-1, 0], *whole.shape[::-1])
        assert found == coco_mask.encode(np.asfortranarray(whole))["counts"].decode()
