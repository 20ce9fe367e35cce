"""Each second stage learns the masks of drawn scenes. All but the last start from the real DINOv2-S."""

import json

import pytest
from PIL import Image

from support.programs import run
from support.stages import write_bottleneck_resnet

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def scenes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenes")
    run("move_scenes", "--out", folder / "train", "--count", 48)
    run("move_scenes", "--out", folder / "test", "--count", 16, "--seed", 1)
    images, boxes = [], []
    for number, photo in enumerate(sorted((folder / "test/images").iterdir())):
        mask = Image.open(folder / "test/masks" / f"{photo.stem}.png")
        left, top, right, bottom = mask.getbbox()
        images.append({"id": number, "file_name": photo.name, "width": mask.width, "height": mask.height})
        boxes.append({"image_id": number, "category_id": 1, "bbox": [left, top, right - left, bottom - top]})
    (folder / "test/images/boxes.json").write_text(json.dumps({"images": images, "annotations": boxes}))
    return folder


def scores_before_and_after(scenes, recipe, benchmark, *flags):
    data = [
        "--data.train",
        "train/images",
        "--labels",
        "train/masks",
        "--cache.dir",
        "cache",
        "--cache.views",
        1,
    ]
    scoring = ["--eval.benchmarks", benchmark, "--eval.at_start"]
    run("move_dist", "--config", f"{recipe}.yaml", *data, *scoring, *flags, cwd=scenes, ranks=2, timeout=1800)
    lines = map(json.loads, (scenes / "runs" / recipe / "metrics.jsonl").read_text().splitlines())
    return [line[key] for line in lines for key in ("eval/masks/iou", "eval/boxes/ap50") if key in line]


@pytest.mark.parametrize("recipe", ["selfmask-quick", "distill"])
def test_a_student_of_masks_learns(scenes, recipe):
    flags = ["--train.steps", 100, "--predict.size", 224, "--predict.refine", "none"]
    before, after = scores_before_and_after(scenes, recipe, "masks=test", *flags)
    assert before < 0.4
    assert after > 0.75


def test_the_quick_detector_learns_and_its_labels_score_alike(scenes):
    benchmark = "boxes=test/images/boxes.json"
    flags = ["--train.steps", 150, "--scenes.count", 64, "--predict.size", 224]
    before, after = scores_before_and_after(scenes, "cad-quick", benchmark, *flags)
    assert before < 0.3
    assert after > 0.8
    run("move_predict", "--model", "runs/cad-quick", "--objects.min_score", 0.01, "test/images", cwd=scenes)
    run(
        "move_eval",
        "--predictions",
        "labels/instances.json",
        "--benchmark",
        benchmark,
        "--json",
        "s.json",
        cwd=scenes,
    )
    assert json.loads((scenes / "s.json").read_text())["boxes"]["ap50"] == pytest.approx(after, abs=0.05)

    run("move_predict", "--model", "runs/cad-quick", "--out", "sure", "test/images", cwd=scenes)
    every, sure = (
        [each["score"] for each in json.loads((scenes / out / "instances.json").read_text())["annotations"]]
        for out in ("labels", "sure")
    )
    assert 0 < len(sure) < len(every)
    assert sure == [score for score in every if score >= 0.5]


def test_selfmask_learns_with_a_tuned_encoder(scenes):
    encoder = [
        "--encoder.kind",
        "dinov2",
        "--encoder.weights",
        "facebook/dinov2-small",
        "--encoder.size",
        112,
    ]
    flags = [
        "--views.size",
        112,
        "--predict.size",
        112,
        "--train.steps",
        60,
        "--selfmask.learning_rate",
        2e-5,
    ]
    before, after = scores_before_and_after(scenes, "selfmask", "masks=test", *encoder, *flags)
    assert before < 0.4
    assert after > 0.6


def test_the_papers_detector_learns_from_a_narrow_random_resnet(scenes):
    """bench/full_width_detector.py trains the whole one."""
    weights = write_bottleneck_resnet(scenes / "resnet.safetensors", width=32)
    flags = [
        *["--detector.weights", weights, "--detector.sides", 128, "--predict.size", 128],
        *["--detector.anchors", "[32, 64, 96]", "--detector.regions", 16, "--detector.proposals", 40],
        *["--detector.pooled_side", 6, "--detector.warmup_steps", 10, "--detector.decay_steps", "[600]"],
        *["--detector.statistics_batches", 5, "--train.batch", 4, "--train.steps", 800],
    ]
    before, after = scores_before_and_after(scenes, "cad", "boxes=test/images/boxes.json", *flags)
    assert before < 0.3
    assert after > 0.6
