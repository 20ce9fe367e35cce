"""move_dist from photos to a model, on the tiny recipe."""

import json
import os
import shutil

import numpy as np
import pytest
from PIL import Image
from safetensors import safe_open
from safetensors.numpy import load_file

from support.programs import ROOT, run, without_launcher
from support.tiny import metrics, moment_error, write_photos

# Sums of float32 in another order, through a few BatchNorms over few values.
ROUNDING = 2e-5


def test_a_run_leaves_everything_that_its_folder_promises(tiny):
    run("move_scenes", "--out", tiny.folder / "scenes", "--count", 3, "--size", 48)
    benchmark = f"masks={tiny.folder / 'scenes'}"
    result = tiny.train("run", "--eval.benchmarks", benchmark, "--eval.every", 4, "--eval.at_start", ranks=2)
    folder = tiny.folder / "run"

    assert "step 6/6 | seg" in result.stderr
    assert "step 6/6 | seg" in (folder / "train.log").read_text()
    assert "masks" in result.stdout
    assert [line["step"] for line in metrics(folder) if "mask/area" in line] == [1, 2, 4, 6]
    assert [line["step"] for line in metrics(folder) if "eval/masks/iou" in line] == [0, 4, 6]
    assert Image.open(folder / "samples" / "step-00000006.jpg").size == (2 * 32, 4 * 32)
    assert (folder / "report.html").stat().st_size > 0
    assert len(list(folder.glob("events.out.tfevents.*"))) == 1
    with safe_open(folder / "model.safetensors", "numpy") as model:
        assert {"version", "recipe", "encoder.identity", "predict.size"} <= set(model.metadata())

    # The model file alone gives the scores that the run reported, and masks of the photos' size.
    alone = shutil.copy(folder / "model.safetensors", tiny.folder / "alone.safetensors")
    run("move_eval", "--model", alone, "--benchmark", benchmark, "--json", tiny.folder / "scores.json")
    assert json.loads((tiny.folder / "scores.json").read_text()) == json.loads(
        (folder / "scores.json").read_text()
    )
    run("move_predict", "--model", folder, "--out", tiny.folder / "labels", tiny.photos)
    assert Image.open(tiny.folder / "labels" / "masks" / "0001.png").size == (48, 40)


def test_the_resolved_config_reruns_from_another_folder(tiny):
    tiny.train("first", "--data.train", "photos", "--train.seed", 5, cwd=tiny.folder)
    run(
        "move_dist",
        "--config",
        tiny.folder / "first" / "config.yaml",
        "--run.dir",
        tiny.folder / "second",
        cwd="/",
    )
    assert tiny.model("first") == tiny.model("second")


@pytest.mark.parametrize(
    "flags", [[], ["--train.shared_batch", "false", "--cache.level", "none"]], ids=["shared", "alternating"]
)
def test_any_number_of_ranks_gives_the_same_gradients(tiny, flags):
    # The weights stay put, since Adam would amplify rounding. Without momentum, a first moment is a gradient.
    networks, steps = ("segmenter", "discriminator"), 7
    for network in networks:
        flags = [*flags, f"--{network}.learning_rate", 0, f"--{network}.betas", "[0, 0.99]"]
    flags = [*flags, "--train.steps", steps, "--checkpoint.every", 1, "--checkpoint.keep", steps]

    def states(name, *more, ranks):
        tiny.train(name, *flags, *more, ranks=ranks)
        return [load_file(file) for file in tiny.checkpoints(name)]

    def median_error(several, network):
        """In a rare step, rounding moves a value across the kink of a ReLU, and a gradient by 1%."""
        return np.median([moment_error(*pair, network) for pair in zip(several, one, strict=True)])

    one, two, three = (states(f"on-{ranks}", ranks=ranks) for ranks in (1, 2, 3))
    local = states("local", "--train.batch_norm", "rank", ranks=2)
    for network in networks:
        assert median_error(two, network) < ROUNDING
        assert median_error(three, network) < ROUNDING
        assert median_error(local, network) > 0.1


def test_micro_batches_act_like_ranks_with_their_own_statistics(tiny):
    tiny.train("micro", "--train.steps", 1, "--train.micro_batches", 2)
    tiny.train("ranks", "--train.steps", 1, "--train.batch_norm", "rank", ranks=2)
    tiny.train("whole", "--train.steps", 1)
    # Not rounding: the second micro-batch sees spectral norms that are five power iterations further on.
    near, far = (
        moment_error(tiny.state("micro"), tiny.state(other), "segmenter") for other in ("ranks", "whole")
    )
    assert near < far / 2


def test_bfloat16_gives_nearly_the_same_losses(tiny):
    for precision in ("float32", "bfloat16"):
        tiny.train(precision, "--train.steps", 1, "--precision", precision, ranks=2)
    exact, coarse = (metrics(tiny.folder / name)[0]["loss/discriminator"] for name in ("float32", "bfloat16"))
    assert coarse != exact
    assert coarse == pytest.approx(exact, rel=0.02)  # It has 8 bits.
    assert {tensor.dtype for tensor in tiny.state("bfloat16").values()} == {np.dtype("float32")}


def test_fewer_photos_than_a_batch_still_train(tiny):
    tiny.train("run", "--data.train", write_photos(tiny.folder / "one", [0]), ranks=3)
    assert metrics(tiny.folder / "run")[-1]["step"] == 6


def test_epochs_are_shared_between_the_two_networks(tiny):
    tiny.train("run", "--train.steps", 0, "--train.epochs", 4, "--train.shared_batch", "false")
    assert metrics(tiny.folder / "run")[-1]["step"] == 4 * 3 // 2


def test_the_discriminator_learns_only_in_its_steps(tiny):
    every_step = ["--log.every", 1, "--checkpoint.every", 1, "--checkpoint.keep", 6]
    result = tiny.train("run", "--adversary.first", 1, "--adversary.every", 3, *every_step, ranks=2)
    losses = [line["loss/discriminator"] for line in metrics(tiny.folder / "run")]
    assert [losses.index(loss) + 1 for loss in losses] == [1, 2, 2, 2, 5, 5]
    assert result.stderr.count("disc - |") == 3
    states = [load_file(file) for file in tiny.checkpoints("run")]
    for key, steps in [
        ("discriminator.levels.0.output.weight", [2, 5]),
        ("segmenter.output.weight", [2, 3, 4, 5, 6]),
    ]:
        assert [
            step for step in range(2, 7) if (states[step - 1][key] != states[step - 2][key]).any()
        ] == steps

    # Adam corrects its bias by the discriminator's own three updates, not by the five steps.
    key, before, after = "discriminator.levels.0.output.weight", states[3], states[4]
    mean, square = (after[f"{key}.{moment}"] for moment in ("first_moment", "second_moment"))
    change = 1e-3 * (0.01 * before[key] + mean / (np.sqrt(square / (1 - 0.99**3)) + 1e-8))
    assert before[key] - after[key] == pytest.approx(change, rel=0.01, abs=1e-6)


def test_a_run_can_start_from_a_model(tiny):
    tiny.train("first")
    tiny.train(
        "second", "--segmenter.init", tiny.folder / "first", "--segmenter.learning_rate", 0, "--train.seed", 1
    )
    first, second = (load_file(tiny.folder / name / "model.safetensors") for name in ("first", "second"))
    np.testing.assert_array_equal(first["output.weight"], second["output.weight"])


def test_check_tries_the_job_and_writes_nothing(tiny):
    result = tiny.train("run", "--check", ranks=2)
    topics = [line[:11].strip() for line in result.stdout.splitlines()]
    assert topics == [
        *["versions", "rank 0", "rank 1", "all-reduce", "arithmetic", "weights", "run folder", "cache"],
        *["cache reads", "data", "one step", "estimate", "verdict"],
    ]
    assert "every rank computes the same bits" in result.stdout
    assert not list(tiny.folder.glob(".*"))
    assert not (tiny.folder / "run").exists()
    assert not tiny.cache.exists()
    assert "cache needs" in tiny.train("run", "--check", *huge_cache(tiny), status=1).stderr


def test_under_pbs_the_ranks_share_the_cores_of_their_chunk(tiny):
    cores = len(os.sched_getaffinity(0))
    for job, threads in [("", 2 * cores), ("7.server", max(1, cores // 2))]:
        env = {"OMP_NUM_THREADS": 2 * cores, "PBS_JOBID": job}
        assert f"({threads} threads)" in tiny.fill_cache("--threads", 0, env=env, ranks=2).stderr


def huge_cache(tiny):
    """Several terabytes."""
    photos = write_photos(tiny.folder / "many", range(600))
    return ["--data.train", photos, "--cache.views", 256, "--views.size", 2048, "--encoder.size", 2048]


def test_a_cache_that_the_disk_cannot_hold_is_refused_with_its_size(tiny):
    assert "TB more" in tiny.fill_cache(*huge_cache(tiny), status=1).stderr
    assert tiny.shards() == []


@pytest.mark.parametrize(
    ("flag", "value", "status", "words"),
    [
        ("--data.train", "empty", 1, "no photo"),
        ("--data.train", "absent", 1, "absent"),
        ("--data.train", "broken", 1, "bad.jpg"),
        ("--encoder.weights", "broken/bad.jpg", 1, "bad.jpg"),
        ("--encoder.kind", "dinov2", 1, "facebook/dinov2-small"),
        ("--train.batch", "1", 2, "too few for 2 ranks"),
        ("--device", "gpu", 2, "cuda"),
    ],
)
def test_a_mistake_gets_one_clear_message(tiny, flag, value, status, words):
    (tiny.folder / "empty").mkdir()
    (tiny.folder / "broken").mkdir()
    (tiny.folder / "broken" / "bad.jpg").write_text("not a photo")
    result = tiny.train("run", flag, value, ranks=2, status=status, cwd=tiny.folder, timeout=60)
    errors = [line for line in result.stderr.splitlines() if line.startswith("error:")]
    assert len(errors) == 1
    assert words in errors[0]
    assert without_launcher(result.stderr).endswith(errors[0] + "\n")


def test_an_unreadable_photo_is_named_once_and_the_rest_is_trained(tiny):
    tiny.train("clean", ranks=2)
    (tiny.photos / "zz.jpg").write_text("not a photo")
    result = tiny.train("run", ranks=2, status=1)
    assert result.stderr.count("zz.jpg") == 1
    assert "1 unreadable" in result.stderr
    assert tiny.model("run") == tiny.model("clean")
    tiny.train("run", "--data.allow_unreadable")


def test_the_reference_page_is_what_the_programs_print():
    page = (ROOT / "docs" / "options.md").read_text()
    for program in ("move_dist", "move_predict", "move_eval", "move_data", "move_inpaint", "move_scenes"):
        assert run(program, "--help-markdown").stdout in page, (
            f"paste `{program} --help-markdown` into docs/options.md"
        )


def test_a_limit_takes_photos_from_all_over_the_folder(tiny):
    tiny.train("limited", "--data.limit", 4, "--train.steps", 1)
    (tiny.folder / "four.txt").write_text("".join(f"photos/{number:04}.ppm\n" for number in (0, 3, 6, 9)))
    tiny.train("listed", "--data.train", tiny.folder / "four.txt", "--train.steps", 1)
    assert tiny.model("limited") == tiny.model("listed")
