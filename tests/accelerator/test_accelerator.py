"""The real programs on a pretend accelerator, which refuses what a GPU refuses and counts waits for it."""

import json
import os
import signal
import subprocess
from collections import Counter

import numpy as np
import pytest
from PIL import Image

from support.faults import only_error, resumed_step
from support.programs import BUILD, MPIRUN, ROOT, command, run
from support.shapes import some_examples, use_adapt
from support.stages import STAGES, use_stage
from support.tiny import Tiny, metrics, moment_error, write_photos

# The kernels are the CPU's, but attention and a few layouts take other paths, which round otherwise.
ROUNDING = 1e-3
LOSSES = ("loss/segmenter", "loss/discriminator", "mask/area")
# One read for each network's check that its gradients are finite.
INTENDED = Counter({"aten::_local_scalar_dense": 2})
SEED = ("--train.seed", 1)  # Its untrained masks are not empty.
QUIET = ("--log.every", 1000, "--log.samples", 0)


def pretend(folder, program, *arguments, ranks=1, status=0, mistake=""):
    """Runs it on the pretend accelerator. Returns its messages, and its waits by cause."""
    waits = folder / "waits"
    waits.write_text("")
    words = [
        *([*MPIRUN, "-np", str(ranks)] if ranks > 1 else []),
        *["env", f"LD_PRELOAD={BUILD / 'test-bin' / 'libpretend_accelerator.so'}"],
        *command(program, *arguments, "--device", "privateuseone:1"),
    ]
    env = os.environ | {"MOVE_PRETEND_WAITS": str(waits), "MOVE_PRETEND_MISTAKE": mistake}
    result = subprocess.run(
        words, capture_output=True, text=True, env=env, cwd=folder, timeout=600, check=False
    )
    assert result.returncode == status, result.stderr
    assert "on privateuseone:1" in result.stderr
    return result.stderr, Counter(waits.read_text().splitlines())


def waits_in_a_step(folder, flags, **options):
    """What a run of two steps adds to a run of one. The runs are "1" and "2"; the cache must exist."""
    one, two = (
        pretend(folder, "move_dist", *flags, *QUIET, "--run.dir", steps, "--train.steps", steps, **options)[1]
        for steps in (1, 2)
    )
    # The longer run also reports twice, for its first step and its last.
    two.subtract(one + Counter(download=options.get("ranks", 1)))
    return +two


def assert_same_losses(folder, reference):
    ours, theirs = (
        [line[key] for line in metrics(each) for key in LOSSES if key in line] for each in (folder, reference)
    )
    assert ours
    assert ours == pytest.approx(theirs, rel=ROUNDING)


@pytest.fixture(scope="module")
def trained(tmp_path_factory, tiny_weights):
    """A Tiny whose "run" was cached, trained and scored on two ranks of the accelerator, and its flags."""
    tiny = Tiny(tmp_path_factory.mktemp("accelerator"), tiny_weights)
    run("move_scenes", "--out", tiny.folder / "scenes", "--count", 3, "--size", 48)
    flags = [*SEED, "--train.steps", 2, "--eval.benchmarks", f"masks={tiny.folder / 'scenes'}"]
    pretend(tiny.folder, "move_cache", "--config", tiny.recipe, ranks=2)
    assert "; 0 photos" in pretend(tiny.folder, "move_dist", *tiny.flags("run"), *flags, ranks=2)[0]
    return tiny, flags


def test_it_gives_the_losses_of_the_cpu(trained):
    tiny, flags = trained
    tiny.train("cpu", *flags, "--cache.dir", tiny.folder / "cpu-cache", ranks=2)
    assert_same_losses(tiny.folder / "run", tiny.folder / "cpu")


def test_a_run_resumes_bit_for_bit(trained):
    tiny, flags = trained
    pretend(tiny.folder, "move_dist", *tiny.flags("resumed"), *SEED, "--train.steps", 1, ranks=2)
    assert resumed_step(pretend(tiny.folder, "move_dist", *tiny.flags("resumed"), *flags, ranks=2)[0]) == 1
    assert tiny.checkpoints("resumed")[-1].read_bytes() == tiny.checkpoints("run")[-1].read_bytes()


def test_it_predicts_and_scores_as_the_cpu_does(trained):
    folder = trained[0].folder
    model = ["--model", folder / "run"]
    photo = folder / "photos" / "0001.ppm"
    pretend(folder, "move_predict", *model, "--out", "device-labels", photo)
    run("move_predict", *model, "--out", folder / "cpu-labels", photo)
    ours, theirs = (
        np.asarray(Image.open(folder / name / "masks" / "0001.png"), int)
        for name in ("device-labels", "cpu-labels")
    )
    assert theirs.std() > 0
    assert np.abs(ours - theirs).max() <= 1

    pretend(folder, "move_eval", *model, "--benchmark", f"masks={folder / 'scenes'}", "--json", "scores.json")
    ours, theirs = (json.loads((each / "scores.json").read_text()) for each in (folder, folder / "run"))
    assert ours == theirs


def test_photos_of_one_size_share_a_batch_and_keep_their_masks(trained):
    folder = trained[0].folder
    flags = ["--model", folder / "run", folder / "photos"]
    _, waits = pretend(folder, "move_predict", *flags, "--out", "batched")
    assert waits["download"] == 2  # The 13 photos have two shapes.
    run("move_predict", *flags, "--out", folder / "one-by-one")
    for photo in (folder / "photos").iterdir():
        ours, theirs = (
            np.asarray(Image.open(folder / name / "masks" / f"{photo.stem}.png"), int)
            for name in ("batched", "one-by-one")
        )
        assert np.abs(ours - theirs).max() <= 1


def test_the_check_runs(trained):
    tiny = trained[0]
    pretend(tiny.folder, "move_dist", *tiny.flags("checked"), "--check")


@pytest.mark.parametrize("stage", STAGES)
def test_a_second_stage_trains_and_predicts_as_on_the_cpu(tiny, stage):
    use_stage(tiny, stage)
    (tiny.folder / "masks/0003.png").unlink()
    run("move_scenes", "--out", tiny.folder / "scenes", "--count", 2, "--size", 48)
    flags = ["--train.steps", 1, "--train.batch", 13, "--eval.benchmarks", f"masks={tiny.folder / 'scenes'}"]
    pretend(tiny.folder, "move_dist", *tiny.flags("run"), *flags, ranks=2)
    tiny.train("cpu", *flags, "--cache.dir", tiny.folder / "cpu-cache")
    assert moment_error(tiny.state("run"), tiny.state("cpu"), "") < ROUNDING
    ours, theirs = (json.loads((tiny.folder / name / "scores.json").read_text()) for name in ("run", "cpu"))
    assert ours["masks"] == pytest.approx(theirs["masks"], abs=0.01)


@pytest.mark.long
@pytest.mark.parametrize("examples", [False, True])
def test_a_model_adapts_as_on_the_cpu(tiny, red_model, examples):
    use_adapt(tiny, red_model)
    flags = ["--train.steps", 3, *(["--examples", some_examples(tiny, "green")] if examples else [])]
    pretend(tiny.folder, "move_dist", *tiny.flags("run"), *flags)
    tiny.train("cpu", *flags)
    assert moment_error(tiny.state("run"), tiny.state("cpu"), "") < 10 * ROUNDING  # Over three steps.


def test_the_detector_waits_once_for_all_proposals_of_a_batch(tiny):
    use_stage(tiny, "cad-quick")
    tiny.fill_cache()
    waits = waits_in_a_step(tiny.folder, ["--config", tiny.recipe, "--checkpoint.every", 1000])
    assert waits == Counter({"download": 1, "aten::_local_scalar_dense": 1})


def quick_waits(trained, tmp_path, *flags, **options):
    return waits_in_a_step(tmp_path, ["--config", trained[0].recipe, *flags], **options)


@pytest.mark.parametrize(
    "flags",
    [[], ["--cache.level", "none", "--precision", "bfloat16", "--train.micro_batches", 2]],
    ids=["cached", "live-bfloat16-micro-batches"],
)
def test_a_step_waits_only_to_check_its_gradients(trained, tmp_path, flags):
    assert quick_waits(trained, tmp_path, *flags) == INTENDED


def test_an_int8_cache_is_widened_on_the_device_without_a_wait(trained, tmp_path):
    flags = ["--config", trained[0].recipe, "--cache.dtype", "int8"]
    pretend(tmp_path, "move_cache", *flags)
    assert waits_in_a_step(tmp_path, flags) == INTENDED


def test_a_step_without_the_adversary_waits_once(trained, tmp_path):
    assert quick_waits(trained, tmp_path, "--adversary.first", 0) == Counter({"aten::_local_scalar_dense": 1})


def test_several_ranks_add_only_their_sums(trained, tmp_path):
    waits = quick_waits(trained, tmp_path, ranks=2)
    # Here, unlike with NCCL, each sum goes down to the host and up again.
    assert waits.pop("download") == waits.pop("upload")
    assert waits == INTENDED + INTENDED


def rare(*values):
    return pytest.param(*values, marks=pytest.mark.long)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ("item", "aten::_local_scalar_dense"),
        ("unpinned-upload", "upload"),
        rare("blocking-upload", "upload"),
        rare("download", "download"),
        rare("nonzero", "aten::nonzero"),
    ],
)
def test_a_planted_wait_is_counted(trained, tmp_path, mistake, cause):
    assert list(quick_waits(trained, tmp_path, mistake=mistake) - INTENDED) == [cause]


@pytest.mark.parametrize("mistake", ["host-operand", rare("host-index")])
def test_a_planted_host_tensor_is_refused(trained, mistake):
    tiny = trained[0]
    messages, _ = pretend(tiny.folder, "move_dist", *tiny.flags(mistake), mistake=mistake, status=1)
    assert "on the same device" in only_error(messages)


@pytest.mark.parametrize("mistake", ["waiting-thread", rare("pinning-thread")])
def test_a_planted_thread_that_has_not_selected_the_device_is_refused(trained, mistake):
    tiny = trained[0]
    messages, _ = pretend(tiny.folder, "move_dist", *tiny.flags(mistake), mistake=mistake, status=1)
    assert "a context on device 0" in only_error(messages)


def test_the_host_cannot_read_the_memory_of_the_device(trained):
    tiny = trained[0]
    pretend(tiny.folder, "move_dist", *tiny.flags("pointer"), mistake="pointer", status=-signal.SIGSEGV)


CONFIGS = ROOT / "configs"
RECIPES = sorted(
    str(file.relative_to(CONFIGS))
    for pattern in ("duts.yaml", "duts-[ef]*.yaml", "in100.yaml", "cub.yaml", "ablations/*.yaml")
    for file in CONFIGS.glob(pattern)
)


@pytest.mark.parametrize("recipe", [name if name == "duts.yaml" else rare(name) for name in RECIPES])
def test_a_recipe_of_the_paper_runs_as_on_the_cpu_and_without_waits(tmp_path, paper_weights, recipe):
    mae_features = "mae-features" in recipe
    narrow = str([8] * 4)
    flags = [
        *[
            "--config",
            recipe,
            "--data.train",
            write_photos(tmp_path / "photos", [0]),
            "--eval.benchmarks",
            "[]",
        ],
        *["--encoder.weights", paper_weights / ("mae.pth" if mae_features else "dino.pth")],
        *[
            "--inpainter.weights",
            paper_weights / "mae.pth",
            "--discriminator.weights",
            paper_weights / "lite0.safetensors",
        ],
        *["--head.widths", str([8] * (5 if mae_features else 4)), "--train.batch", 1, "--cache.views", 1],
        *[
            "--discriminator.widths",
            narrow,
            "--discriminator.mixing",
            narrow,
            "--cache.dir",
            tmp_path / "cache",
        ],
        # Adam's first update is the gradient's sign, which would amplify rounding in the next turn.
        *["--discriminator.learning_rate", 0, "--threads", 1],
    ]
    pretend(tmp_path, "move_cache", *flags)
    assert waits_in_a_step(tmp_path, flags) == INTENDED
    on_cpu = ["--run.dir", tmp_path / "cpu", "--cache.dir", tmp_path / "cpu-cache", "--train.steps", 1]
    run("move_dist", *flags, *QUIET, *on_cpu)
    assert_same_losses(tmp_path / "1", tmp_path / "cpu")
