"""Masks as VOC, CVAT, Label Studio and image editors write them: a perfect prediction scores 1."""

import numpy as np
import pytest
from PIL import Image

from support.scoring import boxes_mask, evaluate, save

CLASSES = boxes_mask((5, 5, 20, 20), value=1) + boxes_mask((35, 10, 15, 25), value=15)
OBJECTS = CLASSES > 0
VOID = (boxes_mask((3, 3, 24, 24)) > 0) & ~OBJECTS
WITH_VOID = np.where(VOID, 255, CLASSES).astype(np.uint8)


def palette(numbers, last=(224, 224, 192), **options):
    picture = Image.fromarray(numbers)
    colours = np.zeros((256, 3), np.uint8)
    colours[[1, 15, 255]] = (0, 128, 0), (0, 0, 64), last
    picture.putpalette(colours.tobytes())
    picture.info = options
    return picture


def painted(colour, background):
    return Image.fromarray(np.where(OBJECTS[..., None], colour, background).astype(np.uint8))


NOISE = np.random.default_rng(0).integers(0, 256, (*OBJECTS.shape, 3), dtype=np.uint8)
PLAIN = {
    "class numbers": Image.fromarray(CLASSES),
    "class numbers in RGB": Image.fromarray(CLASSES).convert("RGB"),
    "instance ids": Image.fromarray(CLASSES * np.uint16(300)),
    "0 and 255 in 16 bits": Image.fromarray(OBJECTS * np.uint16(255)),
    "palette": palette(CLASSES),
    "palette, transparent": palette(CLASSES, transparency=0),
    "colours": palette(CLASSES).convert("RGB"),
    "blue": painted((0, 0, 255), 0),
    "alpha": painted((0, 0, 0, 255), 0),
    "alpha over white": painted((255, 255), (255, 0)),
    "translucent overlay": painted((0, 255, 0, 100), 0),
    "cut-out": Image.fromarray(np.dstack([NOISE, OBJECTS * np.uint8(255)])),
}
VOIDS = {
    "palette with void": palette(WITH_VOID),
    "palette with white void": palette(WITH_VOID, last=(255, 255, 255)),
    "transparent palette with void": palette(WITH_VOID, transparency=0),
    "colours with void": palette(WITH_VOID).convert("RGB"),
}


def score(folder, truths, predictions, *flags):
    for name, pictures in [("truth", truths), ("predicted", predictions)]:
        (folder / name).mkdir(exist_ok=True)
        for index, picture in enumerate(pictures):
            picture.save(folder / name / f"{index}.png")
    scores, result = evaluate(folder, "--predictions", "predicted", "--benchmark", "masks=truth", *flags)
    return scores["masks"], result.stderr if "warning" in result.stderr else ""


def white(mask):
    return Image.fromarray(mask * np.uint8(255))


def test_every_kind_of_truth_is_read_without_a_warning(tmp_path):
    predictions = [white(OBJECTS)] * len(PLAIN) + [white(OBJECTS | VOID)] * len(VOIDS)  # Void does not count.
    scores, warnings = score(tmp_path, [*PLAIN.values(), *VOIDS.values()], predictions)
    assert (scores["iou"], scores["mae"], warnings) == (1, 0, "")


@pytest.mark.parametrize("kind", PLAIN | VOIDS)
def test_every_kind_of_prediction_is_read(tmp_path, kind):
    assert score(tmp_path, [white(OBJECTS)], [(PLAIN | VOIDS)[kind]])[0]["iou"] == 1


@pytest.mark.parametrize(
    ("truth", "words", "flags"),
    [
        (Image.fromarray(WITH_VOID), "with 255 as void", []),
        (painted((255, 0, 0), 255), "background was guessed", []),
        (painted((0, 200, 0), 200), "background was guessed", []),
        (Image.fromarray(CLASSES * 14), "flat dark greys", ["--eval.truth_format", "classes"]),
    ],
)
def test_a_guess_is_named(tmp_path, truth, words, flags):
    assert words in score(tmp_path, [truth], [white(OBJECTS)])[1]
    assert score(tmp_path, [truth], [white(OBJECTS)], *flags)[0]["iou"] == 1


def test_a_colour_mask_survives_jpeg(tmp_path):
    save(tmp_path / "truth/0.jpg", painted((0, 0, 200), 0).resize((600, 400), Image.Resampling.NEAREST))
    scores, warnings = score(tmp_path, [], [white(OBJECTS).resize((600, 400), Image.Resampling.NEAREST)])
    assert scores["iou"] > 0.98 and "blended colours" in warnings  # JPEG moves an outline by a pixel.


def test_empty_or_inverted_truth_is_never_scored_without_a_word(tmp_path):
    assert "read as empty" in score(tmp_path, [white(OBJECTS & False)], [white(OBJECTS)])[1]
    assert "inverted" in score(tmp_path, [white(~OBJECTS)], [white(OBJECTS)])[1]


def test_a_faint_prediction_among_soft_ones_stays_faint(tmp_path):
    scores, _ = score(tmp_path, [white(OBJECTS)] * 2, [Image.fromarray(CLASSES), white(OBJECTS)])
    assert scores["iou"] == 0.5
