"""The second stages as tasks of move_dist: ranks, resuming, optimisers, and their models at work."""

import json
import shutil

import numpy as np
import pytest
import torch
from PIL import Image
from safetensors.numpy import load_file

from support.faults import only_error, resumed_step
from support.programs import run
from support.scoring import evaluate, write
from support.stages import STAGES, use_stage
from support.tiers import cases
from support.tiny import Tiny, metrics, moment_error

ONE_OF_EACH_TASK = cases(STAGES, "selfmask-quick", "cad-quick", "distill", "instances-quick")


@pytest.fixture(scope="module")
def trained(tmp_path_factory, tiny_weights):
    """By stage, a Tiny whose "run" took 4 steps on 2 ranks."""
    runs = {}
    for stage in STAGES:
        runs[stage] = use_stage(Tiny(tmp_path_factory.mktemp(stage), tiny_weights), stage)
        runs[stage].train("run", ranks=2)
    return runs


@pytest.mark.parametrize("stage", STAGES)
def test_one_rank_takes_the_step_of_two(trained, stage):
    tiny = trained[stage]
    tiny.train("alone", "--train.steps", 1)
    first, second = map(load_file, tiny.checkpoints("run")[:2])
    assert moment_error(tiny.state("alone"), first, "") < 1e-4  # Sums of float32 in another order.
    assert moment_error(second, first, "") > 1e-2


@pytest.mark.parametrize("stage", ONE_OF_EACH_TASK)
def test_a_run_resumes_bit_for_bit(trained, stage):
    tiny = trained[stage]
    tiny.train("resumed", "--train.steps", 2, ranks=2)
    assert resumed_step(tiny.train("resumed", ranks=2).stderr) == 2
    assert tiny.model("resumed") == tiny.model("run")
    assert tiny.checkpoints("resumed")[-1].read_bytes() == tiny.checkpoints("run")[-1].read_bytes()
    assert Image.open(tiny.folder / "resumed/samples/step-00000004.jpg").getextrema()[0][1] > 0


def test_the_cross_entropys_weight_leaves_the_iou_loss_alone(trained):
    tiny = trained["distill"]
    tiny.train("quarter", "--train.steps", 1, "--distill.bce_weight", 0.25)
    whole, quarter = (metrics(tiny.folder / name)[0] for name in ("run", "quarter"))
    for loss, factor in ("bce", 0.25), ("coarse", 0.25), ("iou", 1):
        assert quarter[f"loss/{loss}"] == pytest.approx(factor * whole[f"loss/{loss}"], rel=1e-4)


def test_the_outline_weight_adds_in_proportion_and_only_where_labels_have_outlines(tiny):
    def losses(name, weight):
        tiny.train(name, "--train.steps", 1, "--distill.outline_weight", weight)
        return metrics(tiny.folder / name)[0]

    use_stage(tiny, "distill")
    outlined = [losses(f"outlined-{weight}", weight) for weight in (0, 5, 10)]
    assert outlined[1]["loss/iou"] != pytest.approx(outlined[0]["loss/iou"], rel=1e-3)
    plain, some, much = (each["loss/bce"] for each in outlined)
    assert some > 1.05 * plain
    assert much - plain == pytest.approx(2 * (some - plain), rel=1e-3)
    for file in (tiny.folder / "masks").iterdir():
        Image.new("L", Image.open(file).size, 255).save(file)
    plain, much = (losses(f"full-{weight}", weight) for weight in (0, 10))
    for loss in "loss/bce", "loss/iou":
        assert much[loss] == pytest.approx(plain[loss], rel=1e-4)


@pytest.mark.parametrize("stage", ONE_OF_EACH_TASK)
def test_a_rank_without_any_label_keeps_step(tiny, stage):
    use_stage(tiny, stage)
    for file in [*sorted(tiny.photos.iterdir())[2:], tiny.folder / "masks/0001.png"]:
        file.unlink()
    flags = ["--train.batch", 2, "--train.steps", 1, "--scenes.count", 0]
    assert "no label for 1 photos" in tiny.train("two", *flags, ranks=2).stderr
    tiny.train("one", *flags)
    assert moment_error(tiny.state("two"), tiny.state("one"), "") < 1e-4


def test_sgd_and_its_schedule_are_pytorchs(tiny):
    use_stage(tiny, "cad")
    flags = ["--detector.weight_decay", 0.5, "--detector.statistics_batches", 0]
    tiny.train("run", *flags)
    states = [{k: torch.from_numpy(v) for k, v in load_file(f).items()} for f in tiny.checkpoints("run")]
    for name in ("body.layer3.0.conv2.weight", "body.layer3.0.bn2.weight"):
        for step, rate in [(1, 0.02 * 0.5005), (2, 0.02), (3, 0.002)]:
            change = states[step - 1][name] - states[step][name]
            torch.testing.assert_close(
                change, rate * states[step][f"{name}.first_moment"], atol=2e-7, rtol=1e-4
            )

    tiny.train("undecayed", *flags, "--train.steps", 1, "--detector.weight_decay", 0)
    start, plain = load_file(tiny.folder / "resnet50.safetensors"), tiny.state("undecayed")
    for name, decay in [("layer3.0.conv2.weight", 0.5), ("layer3.0.bn2.weight", 0), ("layer3.0.bn2.bias", 0)]:
        key = f"body.{name}.first_moment"
        assert states[0][key].numpy() - plain[key] == pytest.approx(decay * start[name], abs=1e-5)


def test_sgd_keeps_nine_tenths_of_its_momentum(tiny):
    use_stage(tiny, "cad")
    still = ["--detector.learning_rate", 0, "--detector.statistics_batches", 0, "--train.steps", 2]
    tiny.train("run", *still)
    tiny.train("forgetful", *still, "--detector.betas", "[0, 0.5]")
    key = "body.layer3.0.conv2.weight.first_moment"
    first, second = (load_file(file)[key] for file in tiny.checkpoints("run"))
    assert np.abs(first).max() > 1e-3
    assert second == pytest.approx(0.9 * first + tiny.state("forgetful")[key], abs=1e-6)


def test_a_detector_that_is_cut_short_ends_as_if_that_had_been_the_plan(trained):
    tiny = trained["cad"]
    tiny.train("planned", "--train.steps", 2)
    tiny.train("cut", "--train.steps", 3)
    tiny.checkpoints("cut")[-1].unlink()
    for _ in range(2):
        tiny.train("cut", "--train.steps", 2)
        assert tiny.model("cut") == tiny.model("planned")


def test_statistics_are_estimated_anew_at_the_end(tiny):
    use_stage(tiny, "cad")
    still = ["--detector.learning_rate", 0]
    tiny.train("plain", *still, "--detector.statistics_batches", 0, "--train.steps", 3)
    tiny.train("anew", *still, "--train.steps", 1)
    plain, anew = [load_file(file) for file in tiny.checkpoints("plain")], tiny.state("anew")
    for name in ("body.layer2.0.bn1.running_mean", "region_norm.running_var"):
        batches = [10 * plain[step][name] - 9 * plain[step - 1][name] for step in (1, 2)]
        assert anew[name] == pytest.approx(np.mean(batches, 0), abs=1e-4)
    assert (anew["body.bn1.running_var"] == plain[0]["body.bn1.running_var"]).all()


@pytest.mark.parametrize("stage", ["selfmask", "cad"])
def test_a_model_that_starts_from_pixels_needs_no_other_file(trained, stage, tmp_path):
    shutil.copy(trained[stage].folder / "run/model.safetensors", tmp_path)
    flags = ["--encoder.weights", "gone", "--objects.min_score", 0.01]
    run(
        "move_predict",
        "--model",
        "model.safetensors",
        *flags,
        trained[stage].photos / "0001.ppm",
        cwd=tmp_path,
    )
    mask = Image.open(tmp_path / "labels/masks/0001.png")
    assert mask.size == (48, 40)
    assert mask.getextrema()[1] > 0


def test_a_detector_labels_with_scored_boxes_that_may_overlap(trained, tmp_path):
    tiny = trained["cad-quick"]

    def annotations(*flags):
        run("move_predict", "--model", tiny.folder / "run", *flags, tiny.photos / "0001.ppm", cwd=tmp_path)
        return json.loads((tmp_path / "labels/instances.json").read_text())["annotations"]

    found = annotations("--objects.min_score", 0.01, "--write", "yolo-boxes")
    assert [each["score"] for each in found] == sorted((each["score"] for each in found), reverse=True)
    assert sum(each["area"] for each in found) > np.count_nonzero(
        Image.open(tmp_path / "labels/masks/0001.png")
    )
    assert len((tmp_path / "labels/yolo-boxes/0001.txt").read_text().splitlines()) == len(found)
    assert annotations("--objects.min_score", 0.01, "--objects.most", 1) == found[:1]


def test_corloc_takes_a_detectors_best_box(trained, tmp_path):
    model = ["--model", trained["cad-quick"].folder / "run"]
    (tmp_path / "images").mkdir()
    shutil.copy(trained["cad-quick"].photos / "0001.ppm", tmp_path / "images")
    run("move_predict", *model, "--objects.min_score", 0.01, "images", cwd=tmp_path)
    boxes = json.loads((tmp_path / "labels/instances.json").read_text())["annotations"]
    write(tmp_path / "mine.yaml", "task: corloc\nphotos: images\ntruth: truth.json")

    def score(box, width=48, height=40):
        image = {"id": box["image_id"], "file_name": "0001.ppm", "width": width, "height": height}
        write(tmp_path / "truth.json", {"images": [image], "annotations": [box]})
        scores, result = evaluate(tmp_path, *model, "--benchmark", "mine.yaml=.")
        return scores["mine"]["corloc"], "turned?" in result.stderr

    assert score(boxes[0]) == (1, False)
    assert score(max(boxes[1:], key=lambda box: box["area"])) == (0, False)
    assert score(boxes[0], 40, 48)[1]


@pytest.mark.parametrize("stage", ["selfmask-quick", "cad"])
def test_the_check_runs_and_a_run_can_start_from_a_model(trained, stage):
    tiny = trained[stage]
    assert "with their labels" in tiny.train("checked", "--check").stdout
    still = ["--selfmask.learning_rate", 0, "--detector.learning_rate", 0, "--train.steps", 1]
    tiny.train("next", "--segmenter.init", tiny.folder / "run", *still)
    key = "queries" if stage.startswith("selfmask") else "regions.logits.weight"
    assert (tiny.state("next")[key] == tiny.state("run")[key]).all()
    assert np.isfinite([value for line in metrics(tiny.folder / "next") for value in line.values()]).all()


@pytest.mark.parametrize(
    ("stage", "flags", "cure"),
    [
        ("selfmask-quick", ["--selfmask.heads", 3], "must divide the decoder's width, 8"),
        ("distill", ["--distill.width", 40], "must be a multiple of 32"),
        ("instances-quick", ["--encoder.blocks", 2], "this encoder runs 1 blocks"),
        ("cad-quick", ["--segmenter.init", "move-small"], "--teacher takes a model"),
    ],
)
def test_wrong_usage_that_only_the_networks_show_names_its_cure(trained, stage, flags, cure):
    assert cure in only_error(trained[stage].train("wrong", *flags, status=2).stderr)
