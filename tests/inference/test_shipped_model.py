"""The models in models/, with their real encoders. bench/ measures how good they are."""

import json

import numpy as np
import pytest
import yaml
from PIL import Image
from safetensors import safe_open
from safetensors.numpy import load_file

import moveseg
from support.media import iou
from support.programs import ROOT, run
from support.tiers import cases

MODEL = ROOT / "models" / "move-small.safetensors"
ASTRONAUT = ROOT / "docs" / "photos" / "astronaut.jpg"


def flattened(section, prefix=""):
    for key, value in section.items():
        yield from flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


@pytest.mark.parametrize(
    ("name", "recipes"),
    [
        ("move-general", ["general.yaml"]),
        ("move-small", ["quick.yaml", "best.yaml"]),
        ("move-fast", ["distill.yaml"]),
        ("move-instances", ["instances-quick.yaml"]),
        ("move-instances-2", ["instances-quick.yaml", "instances-2.yaml"]),
    ],
)
def test_it_is_small_and_is_what_its_recipe_makes(name, recipes):
    file = MODEL.with_stem(name)
    assert file.stat().st_size < 5e6
    with safe_open(file, "numpy") as model:
        metadata = model.metadata()
    stored = json.loads(metadata["recipe"]) | metadata | {"train.steps": metadata["step"]}
    asked = {}
    for recipe in recipes:
        asked |= flattened(yaml.load((ROOT / "configs" / recipe).read_text(), yaml.SafeLoader))
    unrecorded = ("extends", "edition", "data.", "log.", "checkpoint.", "labelling.", "discriminator.weights")
    unrecorded += ("teacher",)
    for key, value in asked.items():
        if key.endswith("learning_rate"):  # YAML 1.1 takes 1e-3 for a word.
            assert float(stored[key]) == float(value), key
        elif not key.startswith(unrecorded):
            assert yaml.safe_load(stored[key]) == value, key


@pytest.mark.parametrize("model", ["", "move-small", "move-fast"])
def test_a_photo_alone_is_enough(tmp_path, model):
    run("move_predict", *(["--model", model] if model else []), ASTRONAUT, cwd=tmp_path)
    mask = np.asarray(Image.open(tmp_path / "labels/masks/astronaut.png"))
    face, suit, wall = mask[90:150, 190:260], mask[280:400, 130:260], mask[10:90, 320:350]
    assert face.min() == 255
    assert suit.mean() > 250
    assert wall.max() == 0


def test_a_command_that_names_only_move_smalls_encoder_still_gets_move_small(tmp_path):
    def mask(out, *flags):
        run("move_predict", *flags, "--size", 112, "--out", out, ASTRONAUT, cwd=tmp_path)
        return (tmp_path / out / "masks/astronaut.png").read_bytes()

    assert mask("old", "--encoder.weights", "facebook/dinov2-small") == mask("small", "--model", "move-small")
    assert mask("new", "--encoder.weights", "facebook/dinov2-with-registers-small") == mask("default")


@pytest.mark.parametrize("model", cases(["move-instances-2", "move-instances"], "move-instances-2"))
def test_an_instance_model_parts_two_of_a_kind(tmp_path, model):
    cup = Image.open(ASTRONAUT.with_stem("coffee")).resize((300, 200))
    Image.fromarray(np.hstack([cup, cup])).save(tmp_path / "cups.png")
    run("move_predict", "--model", model, "cups.png", cwd=tmp_path)
    found = json.loads((tmp_path / "labels/instances.json").read_text())["annotations"]
    left, right = sorted(each["bbox"] for each in found[:2])
    for (x, _, width, _), start in [(left, 0), (right, 300)]:
        assert start < x < start + 100  # Each cup spans from 85 to 205 of its half.
        assert start + 190 < x + width < start + 300


def adapt(folder, *flags):
    data = ["--data.train", ASTRONAUT.parent, "--cache.level", "none", "--train.batch", 2]
    still = ["--train.steps", 1, "--segmenter.learning_rate", 0, "--log.samples", 0]
    run(
        "move_dist",
        "--config",
        "quick.yaml",
        "--segmenter.init",
        "move-small",
        *data,
        *still,
        *flags,
        cwd=folder,
    )


def test_a_run_can_start_from_it(tmp_path):
    adapt(tmp_path)
    adapted = load_file(tmp_path / "runs/quick/model.safetensors")
    assert adapted["output.weight"] == pytest.approx(load_file(MODEL)["output.weight"], abs=0)


def test_adapt_yaml_starts_from_the_default_model_and_predicts_as_it_does(tmp_path):
    still = ["--train.steps", 1, "--train.batch", 2, "--adapt.learning_rate", 0, "--log.samples", 0]
    data = ["--data.train", ASTRONAUT.parent, "--data.limit", 2, "--cache.dir", "cache"]
    run("move_dist", "--config", "adapt.yaml", *data, *still, cwd=tmp_path)
    adapted, default = (
        moveseg.Segmenter(model, "cpu") for model in (tmp_path / "runs/adapt", "move-general")
    )
    rocket = ASTRONAUT.with_stem("rocket")
    np.testing.assert_array_equal(adapted.segment(rocket), default.segment(rocket))


def test_zoom_changes_only_the_surroundings_of_a_small_object_and_propagation_can_be_skipped():
    def rocket(*skip):
        segmenter = moveseg.Segmenter("move-small", "cpu", refine="none", size=280, skip=skip)
        return segmenter.segment(ASTRONAUT.with_stem("rocket"))

    one_pass = rocket("zoom")
    assert 0.01 < (rocket() != one_pass).mean() < 0.36
    raw = rocket("zoom", "propagation")
    assert 0.5 < iou(raw, one_pass) < 0.98
