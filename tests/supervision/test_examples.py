"""--examples, in each form. Here they override the labels of a second stage."""

import json
import shutil

import numpy as np
import pytest
from PIL import Image

from support.faults import only_error
from support.media import pixels
from support.shapes import some_examples, use_adapt
from support.stages import use_stage
from support.tiny import Tiny

BOX = np.s_[8:20, 10:30]
RECTANGLE = {"segmentation": []}
POLYGON = [[10, 8, 30, 8, 30, 20, 10, 20]]


def gradients(tiny, name, *flags):
    """They depend on every photo's label."""
    tiny.train(name, "--train.steps", 1, "--train.batch", 13, "--log.samples", 0, *flags)
    return np.concatenate([each.ravel() for key, each in tiny.state(name).items() if "first_moment" in key])


def write_examples(folder):
    """Photo 2 has a box, and photo 4 nothing."""
    folder.mkdir(exist_ok=True)
    mask = np.zeros((40, 40), np.uint8)
    Image.fromarray(mask).save(folder / "0004.png")
    mask[BOX] = 255
    Image.fromarray(mask).save(folder / "0002.png")
    return folder


@pytest.fixture(scope="module")
def expected(tmp_path_factory, tiny_weights):
    tiny = use_stage(Tiny(tmp_path_factory.mktemp("examples"), tiny_weights), "distill")
    plain = gradients(tiny, "plain")
    write_examples(tiny.folder / "masks")
    changed = gradients(tiny, "changed")
    assert not np.array_equal(plain, changed)
    return changed


def test_a_folder_of_masks_overrides_those_photos_alone(tiny, expected):
    examples = write_examples(use_stage(tiny, "distill").folder / "examples")
    np.testing.assert_array_equal(gradients(tiny, "run", "--examples", examples), expected)


def write_export(tiny, pattern, *annotations):
    images = [
        {"id": n, "file_name": pattern.format(f"{n:04}.ppm"), "width": 40, "height": 40} for n in (2, 4)
    ]
    annotations = [each | {"image_id": 2, "category_id": 1, "bbox": [10, 8, 20, 12]} for each in annotations]
    (tiny.folder / "export.json").write_text(json.dumps({"images": images, "annotations": annotations}))
    return tiny.folder / "export.json"


def test_a_brush_stroke_from_cvat_counts_although_it_is_a_crowd(tiny, expected):
    counts = [10 * 40 + 8, *19 * [12, 28], 12, 20 + 10 * 40]
    stroke = {"segmentation": {"counts": counts, "size": [40, 40]}, "iscrowd": 1}
    export = write_export(use_stage(tiny, "distill"), "{}", stroke)
    np.testing.assert_array_equal(gradients(tiny, "run", "--examples", export), expected)


@pytest.mark.parametrize(
    "pattern",
    [
        "..\\..\\label-studio\\media\\upload\\4\\cb0618f6-{}",
        pytest.param("images/90fbb0c7__{}", marks=pytest.mark.long),
        pytest.param("images/{}", marks=pytest.mark.long),
        "/data/local-files/?d=photos%2F{}",
    ],
)
def test_label_studios_names_find_their_photos(tiny, expected, pattern):
    export = write_export(use_stage(tiny, "distill"), pattern, RECTANGLE, {"segmentation": POLYGON})
    np.testing.assert_array_equal(gradients(tiny, "run", "--examples", export), expected)


def test_a_photo_with_only_a_rectangle_is_not_taken_for_empty(tiny):
    export = write_export(use_stage(tiny, "distill"), "{}", RECTANGLE)
    assert "needs polygons" in only_error(tiny.train("run", "--examples", export, status=1).stderr)


@pytest.mark.parametrize("has_ledger", [True, False])
def test_in_a_label_folder_only_the_corrected_masks_count(tiny, predict, expected, has_ledger):
    labels = use_stage(tiny, "distill").folder / "labels"
    predict(labels, tiny.photos)
    write_examples(labels / "masks")
    for file in [] if has_ledger else labels.glob(".move-predict/ledger*"):
        file.unlink()
    np.testing.assert_array_equal(gradients(tiny, "run", "--examples", labels), expected)


def test_they_override_a_teacher(tiny, model):
    teacher = ["--labels", "", "--teacher", model[1], "--labelling.encoder_weights", model[3]]
    examples = write_examples(use_stage(tiny, "distill").folder / "examples")
    taught = gradients(tiny, "taught", *teacher, "--labelling.size", 64)
    both = gradients(tiny, "both", *teacher, "--labelling.size", 64, "--examples", tiny.folder / "masks")
    np.testing.assert_array_equal(both, gradients(tiny, "given"))
    some = gradients(tiny, "some", *teacher, "--labelling.size", 64, "--examples", examples)
    assert not np.array_equal(some, taught)
    assert not np.array_equal(some, both)


def test_scenes_keep_an_examples_smallest_parts(tiny, red_model):
    examples = some_examples(use_adapt(tiny, red_model), "green", [0])
    mask = np.zeros((48, 48), np.uint8)
    mask[:14] = mask[26:30, 22:26] = 255
    Image.fromarray(mask).save(examples / "00.png")
    tiny.fill_cache("--examples", examples)
    assert [pixels(file).max() for file in tiny.cache.glob("scenes/*/*.png")] == 16 * [2]


def test_examples_that_cannot_be_used_are_named(tiny, red_model):
    examples = some_examples(use_adapt(tiny, red_model), "green", [0])
    shutil.copy(examples / "00.png", examples / "typo.png")
    assert "left out: typo" in tiny.train("run", "--examples", examples).stderr
    Image.new("L", (48, 48)).save(examples / "00.png")
    assert "has no object" in only_error(tiny.train("empty", "--examples", examples, status=1).stderr)
    (examples / "00.png").unlink()
    assert "none of the photos" in only_error(tiny.train("none", "--examples", examples, status=1).stderr)
