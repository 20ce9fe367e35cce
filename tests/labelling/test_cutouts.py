"""A cut-out is the user's own picture."""

import cv2
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from scipy import ndimage

from support.media import EVERYDAY, as_shown, delta_e, pixels, press_profile
from support.scoring import boxes_mask

PLAIN = Image.open(EVERYDAY / "plain.jpg").convert("RGB")
WIDE = np.asarray(PLAIN).astype(np.uint16) * 256 + 77


@pytest.fixture(scope="module")
def out(predict, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cutouts")
    clear = PLAIN.convert("RGBA")
    clear.putalpha(Image.linear_gradient("L").resize(PLAIN.size).point(lambda level: 2 * level - 100))
    clear.save(folder / "clear.png", dpi=(150, 150))
    PLAIN.convert("CMYK").save(folder / "press.tif", icc_profile=press_profile(), dpi=(600, 200))
    cv2.imwrite(str(folder / "wide.png"), WIDE[..., ::-1])
    everyday = [EVERYDAY / name for name in ("plain.jpg", "gamut-p3.jpg", "turned-p3.heic")]
    predict(folder / "out", folder, *everyday, "--write", "[cutouts, object-cutouts]")
    return folder / "out"


def inside(out, name):
    """Beyond the band in which the outline's colours are estimated."""
    inner = ndimage.distance_transform_edt(pixels(out / f"masks/{name}.png") > 127) > 7
    assert inner.sum() > 100
    return inner


def test_it_keeps_its_colours(out):
    for source in EVERYDAY / "gamut-p3.jpg", out.parent / "press.tif":
        shown = as_shown(Image.open(out / f"cutouts/{source.stem}.png"))
        assert delta_e(shown, as_shown(Image.open(source)))[inside(out, source.stem)].mean() < 0.5
    profile = Image.open(EVERYDAY / "gamut-p3.jpg").info["icc_profile"]
    for file in "object-cutouts/gamut-p3-1.png", "cutouts/turned-p3.png":
        assert Image.open(out / file).info["icc_profile"] == profile


def test_it_keeps_its_resolution(out):
    for name, dpi in {
        "plain": (300, 300),
        "clear": (150, 150),
        "press": (600, 200),
        "turned-p3": (300, 300),
    }.items():
        # PNG counts whole pixels per metre.
        assert Image.open(out / f"cutouts/{name}.png").info["dpi"] == pytest.approx(dpi, abs=0.02)


def test_it_keeps_sixteen_bits(out):
    cutout = cv2.imread(str(out / "cutouts/wide.png"), cv2.IMREAD_UNCHANGED)
    assert_array_equal(cutout[inside(out, "wide")][:, 2::-1], WIDE[inside(out, "wide")])
    assert_array_equal(cutout[..., 3], pixels(out / "masks/wide.png") * np.uint16(257))


def test_alpha_never_rises(out):
    before, after = pixels(out.parent / "clear.png"), pixels(out / "cutouts/clear.png")
    assert_array_equal(after[..., 3], np.rint(before[..., 3] / 255 * pixels(out / "masks/clear.png")))
    shown = inside(out, "clear") & (after[..., 3] > 0)
    assert shown.sum() > 100
    assert_array_equal(after[shown, :3], before[shown, :3])


def test_a_dark_object_in_sixteen_bits_keeps_its_brightness(predict, tmp_path):
    photo = np.full((80, 120, 3), 60000, np.uint16)
    photo[10:70, 10:90] = 3000
    cv2.imwrite(str(tmp_path / "dark.png"), photo)
    predict(tmp_path / "out", tmp_path / "dark.png")
    Image.fromarray(boxes_mask((30, 25, 40, 30), size=(80, 120))).save(tmp_path / "out/masks/dark.png")
    predict(tmp_path / "out", tmp_path / "dark.png", "--write", "object-cutouts", "--background", "white")
    cutout = cv2.imread(str(tmp_path / "out/object-cutouts/dark-1.png"), cv2.IMREAD_UNCHANGED)
    assert_array_equal(cutout, photo[25:55, 30:70])


def test_a_background_is_a_colour_a_blur_or_a_photo(predict, out, tmp_path):
    cutout = Image.open(out / "cutouts/plain.png")
    wide = Image.new("RGB", (900, 300), "red")
    wide.paste("#123456", (280, 0, 620, 300))  # Only its centre covers the photo.
    wide.save(tmp_path / "wide.png")

    def over(background):
        predict(tmp_path / "out", EVERYDAY / "plain.jpg", "--background", background)
        return pixels(tmp_path / "out/cutouts/plain.png").astype(int)

    for choice, colour in {
        "White": "white",
        "#0f0": "lime",
        "1,2,3": "#010203",
        tmp_path / "wide.png": "#123456",
    }.items():
        expected = Image.alpha_composite(Image.new("RGBA", cutout.size, colour), cutout).convert("RGB")
        assert np.abs(over(choice) - expected).max() <= 1, choice  # Rounding.
    # A Gaussian of a fiftieth of the long side, in which the object's pixels do not count.
    weights = (255.1 - pixels(out / "masks/plain.png"))[..., None]
    blurred, total = (
        ndimage.gaussian_filter(each, (6.4, 6.4, 0), mode="mirror") for each in (weights * PLAIN, weights)
    )
    expected = Image.alpha_composite(
        Image.fromarray((blurred / total).round().astype(np.uint8)).convert("RGBA"), cutout
    )
    assert np.abs(over("blur") - expected.convert("RGB")).max() <= 2  # Rounded twice.
    assert (
        "no colour and no file"
        in predict(tmp_path / "no", EVERYDAY, "--background", "300,0,0", status=2).stderr
    )
