"""What a release stored of a second stage still opens. Never rewrite these fixtures; add a folder instead."""

import json
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support.programs import run
from support.shapes import draw_shapes, some_examples
from support.stages import use_stage
from support.tiny import metrics

STORED = sorted(Path(__file__).parent.glob("stages-*/*"))


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: f"{folder.parent.name}-{folder.name}")
def test_a_model_predicts_and_a_checkpoint_resumes(tiny, folder):
    use_stage(tiny, folder.name)
    shutil.copytree(folder / "run", tiny.folder / "run")
    shutil.copy(tiny.weights / "dino.safetensors", tiny.folder)
    flags = ["--encoder.weights", "dino.safetensors", "--objects.min_score", 0.01, "photos/0001.ppm"]
    run("move_predict", "--model", "run", *flags, cwd=tiny.folder)
    ours, right = (
        np.array(Image.open(f), int) for f in (tiny.folder / "labels/masks/0001.png", folder / "mask.png")
    )
    assert right.any()
    assert np.abs(ours - right).max() <= 1

    result = run("move_dist", "--config", "run/config.yaml", "--train.steps", 3, cwd=tiny.folder)
    assert "resuming from step 2" in result.stderr
    losses = json.loads((folder / "losses.json").read_text())
    assert {key: metrics(tiny.folder / "run")[-1][key] for key in losses} == pytest.approx(losses, rel=1e-3)


def test_a_checkpoint_of_adapting_resumes(tiny):
    """adapt-1.tar.xz has a run with examples, stopped in its second phase, and the model that it adapts."""
    draw_shapes(tiny.folder / "shapes", range(20))
    some_examples(tiny, "green")
    shutil.copy(tiny.weights / "dino.safetensors", tiny.folder)
    with tarfile.open(Path(__file__).with_name("adapt-1.tar.xz")) as archive:
        archive.extractall(tiny.folder, filter="data")
    result = run("move_dist", "--config", "run/config.yaml", "--train.steps", 3, cwd=tiny.folder)
    assert "resuming from step 2" in result.stderr
    losses = json.loads((tiny.folder / "losses.json").read_text())
    assert {key: metrics(tiny.folder / "run")[-1][key] for key in losses} == pytest.approx(losses, rel=1e-3)


def test_stored_scenes_and_their_features_are_used_as_they_are(tiny):
    """scenes-1.tar.xz has the cache and the run of instances-quick on four scenes, stopped at step 2."""
    use_stage(tiny, "instances-quick")
    with tarfile.open(Path(__file__).with_name("scenes-1.tar.xz")) as archive:
        archive.extractall(tiny.folder, filter="data")
    said = tiny.train("run", "--scenes.count", 4, "--train.steps", 3).stderr
    assert "resuming from step 2" in said and "; 0 to make" in said and "; 0 photos" in said
    losses = json.loads((tiny.folder / "losses.json").read_text())
    assert {key: metrics(tiny.folder / "run")[-1][key] for key in losses} == pytest.approx(losses, rel=1e-3)
