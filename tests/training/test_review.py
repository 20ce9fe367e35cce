"""A run ends by showing its masks, and says so if they have gone wrong."""

import shutil

import numpy as np
import pytest
from PIL import Image

from support.media import pixels
from support.pages import embedded_image, page_data
from support.shapes import use_adapt, use_shapes
from support.tiny import Tiny

TILE = 192
ROW = 24 + TILE + 4


def warnings_of(result):
    return [line for line in result.stderr.splitlines() if line.startswith("warning")]


def test_a_sound_run_shows_its_masks_beside_the_starting_models(tiny, red_model):
    result = use_adapt(tiny, red_model).train("run")
    assert warnings_of(result) == []
    picture = pixels(tiny.folder / "run/samples/comparison.jpg").astype(int)
    assert picture.shape[:2] == (3 * ROW, 6 * (TILE + 8))
    np.testing.assert_array_equal(
        embedded_image(page_data(tiny.folder / "run/report.html")["comparison"]), picture
    )
    photo, start, own = (picture[24 + row * ROW :][:TILE, 4 : 4 + TILE] for row in range(3))
    red = np.kron(pixels(tiny.folder / "shapes/red/00.png") > 0, np.ones((4, 4), bool))
    for tile in start, own:
        assert np.median(tile[red, 0]) == pytest.approx(220, abs=10)
        assert np.median(tile[~red] / np.maximum(photo[~red], 1)) == pytest.approx(0.3, abs=0.05)


@pytest.fixture(scope="module")
def inverted(tmp_path_factory, tiny_weights):
    """A run whose labels mark all but the red square, and its messages."""
    folder = tmp_path_factory.mktemp("inverted")
    keys = {"labels": str(folder / "shapes/red"), "train": {"batch": 4, "steps": 40}}
    tiny = use_shapes(Tiny(folder, tiny_weights), "distill.yaml", keys)
    for file in (folder / "shapes/red").iterdir():
        Image.fromarray(~pixels(file)).save(file)
    return folder / "run", tiny.train("run")


def test_masks_of_the_background_are_a_fault_unless_the_labels_ask_for_them(tiny, inverted):
    model, result = inverted
    assert "turned to the background" not in result.stderr
    (warning,) = warnings_of(use_adapt(tiny, model).train("run", "--adapt.learning_rate", 0))
    assert "turned to the background" in warning
    assert "--examples" in warning


def test_masks_that_come_out_empty_in_prediction_are_named(tiny, red_model):
    # The network marks all of such a photo, but the refinement finds it too even to show an object.
    use_adapt(tiny, red_model)
    for file in sorted(tiny.photos.iterdir()):
        Image.new("RGB", (48, 48), (200, 30, 30 + int(file.stem))).save(file)
    (warning,) = warnings_of(tiny.train("run", "--predict.refine", "matte", "--adapt.learning_rate", 0))[:1]
    assert "finds nothing in 6 of 6 photos" in warning


def test_a_run_that_has_left_its_starting_model_says_so_and_can_do_without_it(tiny, red_model, inverted):
    start = shutil.copytree(red_model, tiny.folder / "start")
    use_adapt(tiny, start).train("run")
    shutil.copy(inverted[0] / "model.safetensors", start)
    (warning,) = warnings_of(tiny.train("run"))
    assert "have left the starting model's" in warning
    shutil.rmtree(start)
    (warning,) = warnings_of(tiny.train("run"))
    assert "left out of the comparison" in warning
    assert Image.open(tiny.folder / "run/samples/comparison.jpg").height == 2 * ROW
