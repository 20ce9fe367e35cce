"""kill -9 at any moment loses no finished shard or checkpoint, and leaves no trace in the model."""

import random
import time

import pytest

from support.faults import Fault, Job, assert_resumes, hold_before_shard, saved_steps, snapshot
from support.tiers import cases

SHARDS = 13
STEPS = 6
FLAGS = ("--log.every", 1, "--checkpoint.every", 1, "--checkpoint.keep", 1)


def assert_nothing_is_lost(tiny, ranks):
    shards = snapshot(tiny.cache, "*/*.h5")
    step = max(saved_steps(tiny, "run"), default=0)
    output = assert_resumes(tiny, "run", step, ranks=ranks)
    # The tiny model has learned nothing, and the run ends by saying so.
    assert "warning" not in output.partition("comparison.jpg")[0]
    assert step == STEPS or f"; {SHARDS - len(shards)} photos" in output
    assert shards.items() <= snapshot(tiny.cache, "*/*.h5").items()
    assert list(tiny.cache.glob("*/*.partial")) == []


def test_a_killed_cache_build_keeps_its_shards(tiny):
    with Job(tiny, "run", faults=[hold_before_shard(6)]) as job:
        job.wait_until_held()
    assert len(tiny.shards()) == 5
    assert len(list(tiny.cache.glob("*/*.partial"))) == 1
    assert_nothing_is_lost(tiny, ranks=1)


def test_a_kill_inside_a_checkpoint_leaves_the_one_before(tiny):
    with Job(tiny, "run", *FLAGS, faults=[Fault("rename", "*/checkpoints/*", "hold", 3)]) as job:
        job.wait_until_held()
    assert saved_steps(tiny, "run") == [2]
    assert_nothing_is_lost(tiny, ranks=1)


@pytest.mark.parametrize("seed", cases(range(100), 0, 3))
def test_a_kill_at_a_random_moment(tiny, seed, record_property):
    """The moment is a random time after a random shard or step, so that it suits a machine of any speed."""
    draws = random.Random(seed)
    ranks, in_training = 1 + seed % 2, seed % 4 >= 2
    metrics = tiny.folder / "run" / "metrics.jsonl"
    target = draws.randrange(STEPS) if in_training else draws.randrange(SHARDS)

    def reached():
        if not in_training:
            return metrics.exists() and len(tiny.shards()) >= target
        return len(tiny.shards()) == SHARDS and metrics.read_text().count("\n") >= target

    never_finish = Fault("rename", "*/scores.json", "hold")
    with Job(tiny, "run", *FLAGS, ranks=ranks, faults=[never_finish]) as job:
        job.wait_for(reached)
        time.sleep(draws.uniform(0, 0.05 if in_training else 0.005))
        assert len(job.living_ranks()) == ranks
    record_property("shards", len(tiny.shards()))
    record_property("saved_step", max(saved_steps(tiny, "run"), default=0))
    record_property("unfinished_files", len(list(tiny.folder.rglob("*.partial"))))
    assert_nothing_is_lost(tiny, ranks)
