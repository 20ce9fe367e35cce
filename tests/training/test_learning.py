"""The quick recipe, with its real networks, learns from the discriminator and from nothing else."""

import json

import pytest

from support.programs import run


@pytest.fixture(scope="module")
def iou_after_training(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenes")
    run("move_scenes", "--out", folder / "train", "--count", 64)
    run("move_scenes", "--out", folder / "test", "--count", 16, "--seed", 1)
    data = ["--data.train", folder / "train" / "images", "--cache.dir", folder / "cache"]
    haste = ["--train.steps", 120, "--adversary.first", 80, "--segmenter.learning_rate", 3e-3]
    scoring = ["--eval.benchmarks", f"masks={folder / 'test'}", "--predict.size", 224]

    def train(name, *flags):
        recipe = ["--config", "quick.yaml", *data, *haste, *scoring, "--predict.refine", "none"]
        run("move_dist", *recipe, "--run.dir", folder / name, *flags, ranks=2)
        return json.loads((folder / name / "scores.json").read_text())["masks"]["iou"]

    return train


def test_training_finds_the_objects(iou_after_training):
    assert iou_after_training("with") > 0.65  # Calling everything foreground scores about 0.25.


@pytest.mark.long
def test_it_does_not_without_the_adversary(iou_after_training):
    assert iou_after_training("without", "--loss.adversarial_weight", 0) < 0.3
