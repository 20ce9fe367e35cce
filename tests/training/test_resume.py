"""A run that is taken up again ends where an unbroken one ends, or is refused."""

import re
import shutil

import pytest
from safetensors.numpy import load_file, save_file

from support.faults import assert_resumes, only_error, resumed_step, saved_steps, snapshot, unbroken
from support.tiers import cases
from support.tiny import metrics, moment_error, write_dino, write_photos

EVERY_STEP = ("--checkpoint.every", 1, "--checkpoint.keep", 9, "--log.every", 1)
ALTERNATING = ("--train.shared_batch", "false")
LIVE = ("--cache.level", "none", "--views.crop", "random")
SELDOM = ("--adversary.first", 1, "--adversary.every", 3)
MODES = {
    "shared-cached": (),
    "shared-live": LIVE,
    "alternating-cached": ALTERNATING,
    "alternating-live": ALTERNATING + LIVE,
    "shared-seldom": SELDOM,
    "alternating-seldom": ALTERNATING + SELDOM,
    "local-statistics": ("--train.batch_norm", "rank", "--train.micro_batches", 2),
}
# An epoch is three batches, so alternating batches also cross one in the middle of step 2.
EVERYDAY = {
    ("shared-cached", 1, 3),
    ("shared-cached", 2, 2),
    ("shared-live", 1, 5),
    ("alternating-cached", 1, 1),
    ("alternating-live", 2, 4),
    ("shared-seldom", 1, 2),
    ("local-statistics", 2, 2),
}
CASES = [(mode, ranks, step) for mode in MODES for ranks in (1, 2) for step in range(1, 6)]


def copy_until(step, tiny, *flags, ranks=1):
    """Makes "run" an unbroken run that has lost its checkpoints after `step`."""
    shutil.copytree(unbroken(tiny, *flags, ranks=ranks).folder / "run", tiny.folder / "run")
    for file in tiny.checkpoints("run")[step:]:
        file.unlink()


def losses(run_folder):
    return [{key: line[key] for key in line if not key.startswith("speed/")} for line in metrics(run_folder)]


@pytest.mark.parametrize("case", cases(CASES, *EVERYDAY), ids=str)
def test_a_resumed_run_ends_bit_for_bit_where_an_unbroken_one_ends(tiny, case):
    mode, ranks, step = case
    flags = EVERY_STEP + MODES[mode]
    copy_until(step, tiny, *flags, ranks=ranks)
    output = assert_resumes(tiny, "run", step, *flags, ranks=ranks)
    assert [int(done) for done in re.findall(r"step (\d)/6", output)] == list(range(step + 1, 7))
    assert losses(tiny.folder / "run") == losses(unbroken(tiny, *flags, ranks=ranks).folder / "run")


def test_saving_does_not_change_a_run_with_local_statistics(tiny):
    flags = EVERY_STEP + MODES["local-statistics"]
    tiny.train("run", *MODES["local-statistics"], "--checkpoint.every", 0, "--log.every", 1, ranks=2)
    assert losses(tiny.folder / "run") == losses(unbroken(tiny, *flags, ranks=2).folder / "run")


def test_more_steps_extend_a_run_and_fewer_are_refused(tiny):
    tiny.train("run", "--train.steps", 4, ranks=2)
    assert "train.steps" in only_error(tiny.train("run", "--train.steps", 3, status=2).stderr)
    assert_resumes(tiny, "run", 4, ranks=2)


@pytest.mark.parametrize(("before", "after"), [(2, 1), (1, 3)])
def test_another_number_of_ranks_takes_the_same_next_step(tiny, before, after):
    copy_until(3, tiny, *EVERY_STEP, ranks=before)
    assert resumed_step(tiny.train("run", "--train.steps", 4, ranks=after).stderr) == 3
    third, fourth = map(load_file, unbroken(tiny, *EVERY_STEP, ranks=before).checkpoints("run")[2:4])
    for network in ("segmenter", "discriminator"):
        assert moment_error(tiny.state("run"), fourth, network) < 1e-4  # Sums of float32 in another order.
        assert moment_error(third, fourth, network) > 1e-2


def other_backbone(tiny):
    tensors = load_file(tiny.weights / "resnet.safetensors")
    tensors["conv1.weight"][0, 0, 0, 0] += 1
    save_file(tensors, tiny.folder / "other.safetensors")
    return tiny.folder / "other.safetensors"


CHANGES = {
    "segmenter.learning_rate": lambda tiny: 0.5,
    "cache.seed": lambda tiny: 1,
    "data.train": lambda tiny: write_photos(tiny.folder / "others", range(1, 14)),
    "encoder.weights": lambda tiny: write_dino(tiny.folder / "other.safetensors", seed=1),
    "discriminator.weights": other_backbone,
}


@pytest.mark.parametrize("key", CHANGES)
def test_a_change_is_refused_by_its_key_and_harms_nothing(tiny, key):
    copy_until(3, tiny, *EVERY_STEP)
    before = snapshot(tiny.folder / "run")
    error = only_error(tiny.train("run", f"--{key}", CHANGES[key](tiny), status=2).stderr)
    assert re.findall(r"(\S+) was ", error) == [key]
    after = snapshot(tiny.folder / "run")
    touched = {file.name for file in before | after if before.get(file) != after.get(file)}
    assert touched <= {".lock", "train.log"}
    assert tiny.shards() == []


def test_photos_and_weights_may_move(tiny):
    copy_until(3, tiny, *EVERY_STEP)
    photos = tiny.photos.rename(tiny.folder / "moved")
    encoder = shutil.copy(tiny.weights / "dino.safetensors", tiny.folder / "moved.safetensors")
    assert resumed_step(tiny.train("run", "--data.train", photos, "--encoder.weights", encoder).stderr) == 3
    assert tiny.checkpoints("run")[-1].read_bytes() == unbroken(tiny).checkpoints("run")[-1].read_bytes()


def test_checkpoints_are_written_by_step_and_pruned(tiny):
    (tiny.folder / "run" / "checkpoints").mkdir(parents=True)
    keepsake = tiny.folder / "run" / "checkpoints" / "step-00000001-best.safetensors"
    keepsake.write_text("the user's own")
    tiny.train("run", "--train.steps", 7, "--checkpoint.every", 2, "--checkpoint.keep", 3)
    keepsake.unlink()
    assert saved_steps(tiny, "run") == [4, 6, 7]


def test_checkpoints_are_written_by_timer(tiny):
    tiny.train("run", "--checkpoint.every", 0, "--checkpoint.seconds", 1e-6, "--checkpoint.keep", 9, ranks=2)
    assert saved_steps(tiny, "run") == [1, 2, 3, 4, 5, 6]
    assert saved_steps(unbroken(tiny, ranks=2), "run") == [6]


DAMAGE = [
    lambda data: data[: len(data) // 2],
    lambda data: b"",
    lambda data: data[:-1] + bytes([data[-1] ^ 1]),
    lambda data: data.replace(b'"step":"5"', b'"step":"4"'),
]


def test_damaged_checkpoints_are_named_and_the_one_before_is_used(tiny):
    copy_until(5, tiny, *EVERY_STEP)
    damaged = tiny.checkpoints("run")[1:]
    for file, damage in zip(damaged, DAMAGE, strict=True):
        file.write_bytes(damage(file.read_bytes()))
    output = assert_resumes(tiny, "run", 1, *EVERY_STEP)
    for file in damaged:
        assert output.count(file.name) == 1
        assert file.with_name(file.name + ".damaged").exists()


def test_a_run_with_no_sound_checkpoint_is_not_started_afresh(tiny):
    copy_until(1, tiny, *EVERY_STEP)
    model = tiny.model("run")
    tiny.checkpoints("run")[0].write_bytes(b"")
    assert "every checkpoint" in only_error(tiny.train("run", status=1).stderr)
    tiny.checkpoints("run")[0].unlink()
    assert "no checkpoint" in only_error(tiny.train("run", status=2).stderr)
    assert tiny.model("run") == model


def test_the_last_checkpoint_restores_a_missing_model(tiny):
    copy_until(6, tiny, *EVERY_STEP)
    (tiny.folder / "run" / "model.safetensors").unlink()
    assert_resumes(tiny, "run", 6, *EVERY_STEP)
