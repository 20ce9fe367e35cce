"""The default model on the kinds of picture that background removers are known to get wrong."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

from support.media import EVERYDAY, iou, pixels
from support.programs import run

ROWS, COLUMNS = np.mgrid[:240, :320]
EVEN = {
    "white": np.full((240, 320), 255),
    "noise": np.random.default_rng(0).integers(0, 256, (240, 320, 3)),
    "checks": (ROWS // 20 + COLUMNS // 20) % 2 * 255,
}


def test_holes_stay_open_no_rim_shows_and_a_blank_picture_has_no_object(tmp_path):
    Image.fromarray(EVEN["white"].astype(np.uint8)).save(tmp_path / "white.png")
    photos = [EVERYDAY / f"{name}.png" for name in ("ring", "white-mug", "green")]
    run("move_predict", "--background", "white", "--out", tmp_path, *photos, tmp_path / "white.png")
    for name in "ring", "white-mug":  # Filled, they have 0.776 and 0.908.
        assert iou(pixels(tmp_path / f"masks/{name}.png"), pixels(EVERYDAY / f"truth/{name}.png")) > 0.96
    red, green, blue = np.moveaxis(pixels(tmp_path / "cutouts/green.png").astype(int), 2, 0)
    assert (green > np.maximum(red, blue) + 10).sum() < 50
    photo, cutout = pixels(EVERYDAY / "green.png").astype(int), pixels(tmp_path / "cutouts/green.png")
    inside = ndimage.binary_erosion(photo[..., 1] < photo[..., 0], iterations=12)
    unchanged = (cutout == photo).all(2)
    assert unchanged[inside].all()
    assert (cutout[:8] == 255).all()
    assert pixels(tmp_path / "masks/white.png").max() == 0


@pytest.mark.long
def test_heic_and_twelve_bits_give_the_plain_photos_mask(tmp_path):
    grey = np.asarray(Image.open(EVERYDAY / "plain.jpg").convert("L"))
    Image.fromarray(grey).save(tmp_path / "grey8.png")
    Image.fromarray(grey * np.uint16(16)).save(tmp_path / "grey12.png")
    run("move_predict", "--out", tmp_path / "out", tmp_path, EVERYDAY / "plain.jpg", EVERYDAY / "phone.heic")
    for pair in ("plain", "phone"), ("grey8", "grey12"):
        assert iou(*(pixels(tmp_path / f"out/masks/{name}.png") for name in pair)) > 0.95


def test_each_rule_can_be_skipped_and_the_masks_are_then_made_anew(tmp_path):
    Image.fromarray(EVEN["checks"].astype(np.uint8)).save(tmp_path / "checks.png")

    def centre_and_area(*skip):
        flags = ["--model", "move-small", "--size", 224, "--skip", f"[{', '.join(skip)}]"]
        said = run("move_predict", *flags, "checks.png", EVERYDAY / "ring.png", cwd=tmp_path).stdout
        assert "(2 now" in said
        ring, checks = (pixels(tmp_path / f"labels/masks/{name}.png") > 127 for name in ("ring", "checks"))
        return ring[ring.shape[0] // 2, ring.shape[1] // 2], checks.any()

    assert centre_and_area() == (False, False)
    assert centre_and_area("holes") == (True, False)
    assert centre_and_area("no-object") == (False, True)


def test_an_instance_segmenter_finds_nothing_in_a_texture(tmp_path):
    Image.fromarray(EVEN["checks"].astype(np.uint8)).save(tmp_path / "checks.png")
    assert (
        "with 0 objects;"
        in run("move_predict", "--model", "move-instances", "checks.png", cwd=tmp_path).stdout
    )


def refined(probe, folder, picture, box):
    """`edges`, on a network's confident mask of that box."""
    mask = Image.new("L", picture.size)
    mask.paste(240, box)
    picture.save(folder / "photo.png")
    mask.save(folder / "mask.png")
    return probe("edges", folder / "photo.png", folder / "mask.png")


@pytest.mark.parametrize("name", EVEN)
def test_an_even_picture_has_no_object_but_a_small_thing_on_it_is_one(probe, tmp_path, name):
    picture = Image.fromarray(EVEN[name].astype(np.uint8)).convert("RGB")
    assert refined(probe, tmp_path, picture, (100, 60, 220, 180)).max() == 0
    picture.paste("red", (140, 100, 170, 130))
    assert refined(probe, tmp_path, picture, (140, 100, 170, 130))[115, 155] == 255


def test_a_label_with_print_is_no_hole(probe, tmp_path):
    picture = Image.new("RGB", (320, 240), "white")
    picture.paste("navy", (60, 40, 260, 200))
    for left in 80, 170:
        picture.paste("white", (left, 80, left + 70, 160))
    ImageDraw.Draw(picture).text((180, 105), "Wine", "black", font_size=22)
    mask = refined(probe, tmp_path, picture, (60, 40, 260, 200))
    assert mask[81:159, 81:149].max() == 0 and mask[80:160, 170:240].min() == 255
