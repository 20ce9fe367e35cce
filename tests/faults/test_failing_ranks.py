"""Whatever befalls one rank, the whole job ends in time, says why once, and can be resumed."""

import errno
import re
import signal
import time

import numpy as np
import pytest

from support.faults import (
    HOST,
    Fault,
    Job,
    assert_ends_as_unbroken,
    assert_resumes,
    hold_after_step,
    only_error,
    saved_steps,
    train_with,
)
from support.programs import LOUD_MPIRUN, MPIRUN
from support.tiers import cases
from support.tiny import write_dino

OFTEN = ("--log.every", 1, "--checkpoint.every", 2)
DEADLINE = 3
# For the launcher to clear up, on a busy machine. It is well below the default deadlines.
GRACE = 20


def break_rank(tiny, rank, number, **options):
    """Signals one rank after step 3, and returns what the job printed."""
    flags = (*OFTEN, "--job.silence_seconds", DEADLINE)
    with Job(tiny, "run", *flags, ranks=2, faults=[hold_after_step(3)], **options) as job:
        job.wait_until_held()
        job.send(number, rank)
        job.release()
        job.process.wait(DEADLINE + GRACE)
        output = job.finish(job.process.returncode)
    assert saved_steps(tiny, "run") == [2]
    return job.process.returncode, output


@pytest.mark.parametrize("rank", cases([0, 1], 0))
def test_a_stopped_rank_is_named(tiny, rank):
    status, output = break_rank(tiny, rank, signal.SIGSTOP)
    assert status == 1
    assert f"rank {rank} on {HOST} has been silent for {DEADLINE} s" in only_error(output)


def test_mpirun_names_a_killed_rank(tiny):
    status, output = break_rank(tiny, 1, signal.SIGKILL, mpirun=LOUD_MPIRUN)
    assert status == 128 + signal.SIGKILL
    assert len(re.findall(r"rank 1 with PID \d+ on node \S+ exited on\s+signal 9", output)) == 1
    assert_resumes(tiny, "run", 2, ranks=2)


@pytest.mark.parametrize("rank", [pytest.param(0, marks=pytest.mark.long), 1])
def test_a_killed_rank_is_named_where_the_launcher_lets_the_others_live(tiny, rank):
    _, output = break_rank(tiny, rank, signal.SIGKILL, mpirun=[*MPIRUN, "--enable-recovery"])
    assert f"rank {rank} on {HOST} has been silent for {DEADLINE} s" in only_error(output)


@pytest.mark.parametrize("rank", [pytest.param(0, marks=pytest.mark.long), 1])
def test_a_stuck_rank_is_named(tiny, rank):
    hold = hold_after_step(3) if rank == 0 else Fault("rename", "*.h5", "hold", 2, rank)
    with Job(tiny, "run", *OFTEN, "--job.stall_seconds", DEADLINE, ranks=2, faults=[hold]) as job:
        job.wait_until_held()
        job.process.wait(DEADLINE + GRACE)
        error = only_error(job.finish(1))
    assert f"rank {rank} on {HOST} is stuck" in error
    assert f"{DEADLINE} s (job.stall_seconds)" in error


def test_a_job_that_is_suspended_as_a_whole_goes_on(tiny):
    flags = (*OFTEN, "--job.silence_seconds", DEADLINE)
    with Job(tiny, "run", *flags, ranks=2, faults=[hold_after_step(3)]) as job:
        job.wait_until_held()
        for rank in (0, 1):
            job.send(signal.SIGSTOP, rank)
        time.sleep(DEADLINE + 0.5)
        for rank in (0, 1):
            job.send(signal.SIGCONT, rank)
        job.release()
        job.finish()
    assert_ends_as_unbroken(tiny, "run", ranks=2)


def test_an_error_on_one_rank_is_told_once(tiny):
    fault = Fault("read", "*/shard-*.h5", errno.EIO, first=5, rank=2)
    error = only_error(train_with([fault], tiny, "run", ranks=3, status=1))
    assert re.match(rf"error: rank 2 on {HOST}: cannot read \S+\.h5: Input/output error", error)
    assert len(tiny.shards()) == 13


def test_a_stuck_reader_does_not_delay_an_error(tiny):
    """Eight batches of four are read ahead. The 37th read is of the tenth, which starts in the first step."""
    tiny.fill_cache()
    faults = [
        Fault("read", "*/shard-*.h5", "hold", len(tiny.shards()) + 37),
        Fault("write", "*/metrics.jsonl", errno.EIO),
    ]
    with Job(tiny, "run", "--data.prefetch", 8, faults=faults) as job:
        job.wait_until_held()
        job.process.wait(GRACE)
        assert "metrics.jsonl: Input/output error" in only_error(job.finish(1))


def test_full_thread_support_is_asked_for_and_serialised_calls_are_enough(tiny):
    """The fault acts only on a request for MPI_THREAD_MULTIPLE."""
    train_with([Fault("threads", "multiple", "serialized", rank=None)], tiny, "run", "--check", ranks=2)
    output = train_with([Fault("threads", "multiple", "single", rank=None)], tiny, "run", ranks=2, status=1)
    assert "this MPI has no thread support" in output


def test_a_loss_that_is_not_finite_on_one_rank_is_never_applied(tiny):
    fault = Fault("gradients", "*", "nan", first=5, rank=1)
    output = train_with([fault], tiny, "run", "--checkpoint.every", 1, ranks=2, status=1)
    assert "segmenter's loss or gradient is not finite in step 3" in only_error(output)
    assert_resumes(tiny, "run", 2, ranks=2)


def test_a_run_that_diverges_keeps_its_last_finite_state(tiny):
    result = tiny.train("run", "--segmenter.learning_rate", 1e30, "--checkpoint.every", 1, status=1)
    assert f"not finite in step {saved_steps(tiny, 'run')[-1] + 1}" in only_error(result.stderr)
    assert all(np.isfinite(tensor).all() for tensor in tiny.state("run").values())


def test_weights_that_differ_between_ranks_are_never_saved(tiny):
    fault = Fault("gradients", "*", "spoil", first=5, rank=1)
    error = only_error(train_with([fault], tiny, "run", *OFTEN, ranks=2, status=1))
    assert f"rank 1 on {HOST}: its copy of the weights at step 4 differs" in error
    assert saved_steps(tiny, "run") == [2]


@pytest.mark.parametrize("key", ["train.seed", pytest.param("cache.dir", marks=pytest.mark.long)])
def test_ranks_with_different_options_do_not_start(tiny, key):
    value = tiny.folder / "elsewhere" if key == "cache.dir" else 1
    error = only_error(train_with([], tiny, "run", ranks=2, last_rank_flags=[f"--{key}", value], status=1))
    assert f"rank 1 on {HOST}: its {key} differs" in error
    assert not (tiny.folder / "run").exists()


def test_ranks_that_find_different_weights_under_one_name_do_not_start(tiny):
    folders = [tiny.folder / f"host-{rank}" for rank in (0, 1)]
    for seed, folder in enumerate(folders):
        folder.mkdir()
        write_dino(folder / "dino.safetensors", seed)
    # This path leads each process into its own working folder.
    flags = ["--encoder.weights", "/proc/self/cwd/dino.safetensors", "--data.root", tiny.folder]
    with Job(tiny, "run", *flags, ranks=2, working_folders=folders) as job:
        assert f"rank 1 on {HOST}: its encoder.weights differs" in only_error(job.finish(1))
    assert tiny.shards() == []
