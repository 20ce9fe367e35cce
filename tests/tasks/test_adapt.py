"""adapt.yaml, with and without examples, and the loop around it."""

import json
import shutil

import numpy as np
import pytest
from PIL import Image, ImageFilter
from safetensors.numpy import load_file

from support.faults import only_error, resumed_step
from support.media import iou, pixels
from support.programs import run
from support.shapes import draw_shapes, mean_iou, some_examples, use_adapt
from support.tiers import cases
from support.tiny import metrics, moment_error

LONG_ENOUGH = ["--train.steps", 120, "--adapt.example_steps", 80]


@pytest.fixture
def tiny(tiny, red_model):
    return use_adapt(tiny, red_model)


def label(model, photos, out):
    run("move_predict", "--model", model, "--threads", 1, "--out", out, photos)
    return out / "masks"


def test_the_loop_goes_round_once(tiny, red_model):
    labels, green = tiny.folder / "labels", tiny.folder / "shapes/green"
    masks = label(red_model, tiny.photos, labels)
    assert mean_iou(masks, green) < 0.05
    assert "has been corrected" in only_error(tiny.train("early", "--examples", labels, status=1).stderr)

    corrected = ["03.png", "08.png", "15.png"]
    for name in corrected:
        shutil.copy(green / name, masks)
    log = tiny.train("mine", "--examples", labels, *LONG_ENOUGH).stderr
    assert "3 examples" in log
    assert "warning" not in log
    label(tiny.folder / "mine", tiny.photos, labels)
    assert mean_iou(masks, green) > 0.75  # The edges of a square fall anywhere within patches.
    assert all((masks / name).read_bytes() == (green / name).read_bytes() for name in corrected)
    images = json.loads((labels / "instances.json").read_text())["images"]
    assert [image["file_name"] for image in images if image.get("corrected")] == corrected
    # Labelling again has not changed the examples.
    assert resumed_step(tiny.train("mine", "--examples", labels, *LONG_ENOUGH).stderr) == 120


def last_samples(tiny, examples):
    """Teaches from the examples alone, and returns the sample grid's rows as binary masks."""
    tiny.train(
        "run",
        "--examples",
        examples,
        "--train.steps",
        80,
        "--log.samples_every",
        80,
        "--adapt.example_steps",
        80,
    )
    grid = pixels(tiny.folder / "run/samples/step-00000080.jpg")
    photos, *masks = np.split(grid.astype(int), 4)
    green = photos[..., 1] - photos[..., 0] > 85
    return [np.uint8(255) * each for each in (green, *(mask[..., 0] > 127 for mask in masks))]


def test_the_other_photos_are_labelled_with_the_object_that_the_examples_mean(tiny):
    green, start, labels, _ = last_samples(tiny, some_examples(tiny, "green"))
    assert iou(start, green) < 0.05
    assert iou(labels, green) > 0.75


def test_where_the_examples_blur_the_starting_models_outline_it_labels_the_other_photos(tiny):
    examples = some_examples(tiny, "red", range(6))
    for file in sorted(examples.iterdir())[::3]:
        Image.open(file).filter(ImageFilter.MaxFilter(11)).save(file)
    _, start, labels, taught = last_samples(tiny, examples)
    assert iou(labels, start) > 0.95  # But for JPEG's errors.
    assert iou(taught, start) < 0.9


def test_certainty_is_the_networks_and_outlasts_a_rewrite_from_the_stored_masks(tiny, red_model):
    def certainties(*flags):
        run("move_predict", "--model", red_model, "--threads", 1, "--out", out, tiny.photos, *flags)
        return [image["certainty"] for image in json.loads((out / "instances.json").read_text())["images"]]

    out = tiny.folder / "labels"
    found = certainties()
    expected = []
    for mask in map(pixels, sorted((out / "masks").iterdir())):  # This model's are not refined.
        border = np.mean([mask[0], mask[-1], mask[:, 0], mask[:, -1]]) / 255
        expected.append((1 - border) ** 2 * (mask > 250).sum() / (mask > 4).sum())
    assert max(expected) > 0.1
    assert found == pytest.approx(expected, abs=1e-4)  # The file has four decimals.
    assert certainties("--write", "binary") == found


def test_without_examples_a_good_model_stays_good_and_exports(tiny, red_model):
    tiny.train("run", "--train.steps", 60)
    unseen = draw_shapes(tiny.folder / "unseen", range(50, 60))
    before, after = (
        mean_iou(label(model, unseen / "photos", tiny.folder / f"by-{model.name}"), unseen / "red")
        for model in (red_model, tiny.folder / "run")
    )
    assert before > 0.75
    assert after > before - 0.05
    assert tiny.model("run") != (red_model / "model.safetensors").read_bytes()
    run("move_export", "--model", tiny.folder / "run", "--out", tiny.folder / "model.onnx")


@pytest.mark.parametrize("examples", cases([False, True], True))
def test_ranks_and_resuming_change_nothing(tiny, examples):
    flags = ["--checkpoint.every", 1, "--checkpoint.keep", 9, "--log.every", 1, "--adapt.example_steps", 1]
    flags += ["--examples", some_examples(tiny, "green")] if examples else []
    tiny.train("two", *flags, ranks=2)
    tiny.train("one", *flags, "--train.steps", 2)
    steps = [load_file(file) for file in tiny.checkpoints("two")]
    assert moment_error(tiny.state("one"), steps[1], "") < 1e-3  # Sums of float32 in another order.
    assert moment_error(steps[2], steps[1], "") > 1e-2
    assert ["loss/photos" in line for line in metrics(tiny.folder / "two")] == [not examples, *3 * [True]]

    tiny.train("resumed", *flags, "--train.steps", 2, ranks=2)
    assert resumed_step(tiny.train("resumed", *flags, ranks=2).stderr) == 2
    assert tiny.checkpoints("resumed")[-1].read_bytes() == tiny.checkpoints("two")[-1].read_bytes()


def test_a_run_does_not_resume_with_other_examples(tiny):
    examples = some_examples(tiny, "green")
    tiny.train("run", "--examples", examples, "--train.steps", 1)
    assert "labels was 3 examples" in only_error(tiny.train("run", status=2).stderr)
    Image.fromarray(np.fliplr(pixels(examples / "01.png"))).save(examples / "01.png")
    assert "new run.dir" in only_error(tiny.train("run", "--examples", examples, status=2).stderr)


def test_examples_outlast_the_limit_and_the_check_finds_them(tiny):
    flags = ["--examples", some_examples(tiny, "green", [17, 19]), "--data.limit", 5]
    assert "ready to train" in tiny.train("run", *flags, "--check").stdout
    tiny.fill_cache(*flags)
    log = tiny.train("run", *flags).stderr
    assert "2 examples" in log
    assert "training on 7 photos" in log
    assert "caching" not in log


def test_moves_losses_train_the_same_network(tiny, red_model):
    recipe = tiny.folder / "move.yaml"
    recipe.write_text(
        f"extends: {tiny.recipe}\ntask: move\nhead.kind: distilled\nscenes.count: 0\n"
        "inpainter.kind: pyramid\n"
        f"discriminator: {{backbone: resnet, weights: {tiny.weights / 'resnet.safetensors'},"
        " mixing: [8, 8], widths: [8, 8], logit_kernel: 2, upsample: false}\n"
        "loss: {min_area_weight: 0, binarity_weight: 0}\n"
    )
    run("move_dist", "--config", recipe, "--run.dir", tiny.folder / "run")
    before, after = (load_file(each / "model.safetensors") for each in (red_model, tiny.folder / "run"))
    assert before.keys() == after.keys()
    # Only the discriminator's gradient is left to move them, by at most the learning rate in each step.
    assert all(0 < abs(after[name] - before[name]).max() < 1e-3 for name in before)
    assert (
        mean_iou(label(tiny.folder / "run", tiny.photos, tiny.folder / "out"), tiny.folder / "shapes/red")
        > 0.7
    )


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--teacher", "move-general"], "masks from --examples"),
        (["--segmenter.init", ""], "no model to adapt"),
        (["--task", "move", "--examples", "."], "use --config adapt.yaml"),
    ],
)
def test_options_that_do_not_fit_are_refused(tiny, flags, words):
    assert words in only_error(tiny.train("run", *flags, status=2).stderr)
