"""Asked to stop, a job keeps its work and exits with 75, whatever it is doing."""

import json
import signal
import time

import pytest

from support.faults import (
    STOPPED,
    Fault,
    Job,
    assert_resumes,
    hold_after_step,
    hold_before_shard,
    saved_steps,
    snapshot,
    unbroken,
)
from support.programs import run, without_launcher
from support.tiers import cases
from support.tiny import metrics

# The ranks of the job, and who gets what.
REQUESTS = {
    "SIGTERM": (1, lambda job, folder: job.send(signal.SIGTERM)),
    "SIGINT": (1, lambda job, folder: job.send(signal.SIGINT)),
    "SIGUSR1": (1, lambda job, folder: job.send(signal.SIGUSR1)),
    "SIGTERM-to-rank-0": (2, lambda job, folder: job.send(signal.SIGTERM, rank=0)),
    "SIGINT-to-rank-1": (2, lambda job, folder: job.send(signal.SIGINT, rank=1)),
    "SIGUSR1-to-all": (2, lambda job, folder: [job.send(signal.SIGUSR1, rank) for rank in (0, 1)]),
    "file": (2, lambda job, folder: (folder / "STOP").touch()),
}
# A job looks for the file twice a second, and for any request every two seconds while it caches.
FILE_SECONDS = 0.5
CACHING_SECONDS = 2


def requests(*everyday):
    return pytest.mark.parametrize("how", cases(REQUESTS, *everyday))


def stop(tiny, how, hold, *flags, held_seconds=0):
    """Makes the request while the job is held. Returns its ranks and its last words."""
    ranks, ask = REQUESTS[how]
    with Job(tiny, "run", *flags, ranks=ranks, faults=[hold]) as job:
        job.wait_until_held()
        ask(job, tiny.folder / "run")
        time.sleep(max(held_seconds, FILE_SECONDS if how == "file" else 0))
        job.release()
        output = job.finish(STOPPED)
    assert "error" not in output
    assert sum(line.startswith("stopped") for line in output.splitlines()) == 1
    assert not (tiny.folder / "run" / "STOP").exists()
    return ranks, without_launcher(output).splitlines()[-1]


@requests("SIGTERM", "SIGINT-to-rank-1", "file")
def test_training_saves_at_the_end_of_the_step(tiny, how):
    ranks, message = stop(tiny, how, hold_after_step(3), "--log.every", 1)
    assert "saved at step 4 of 6" in message
    assert saved_steps(tiny, "run") == [4]
    assert_resumes(tiny, "run", 4, ranks=ranks)


@requests("SIGUSR1")
def test_caching_keeps_its_shards(tiny, how):
    ranks, _ = stop(tiny, how, hold_before_shard(2), held_seconds=CACHING_SECONDS)
    kept = snapshot(tiny.cache, "*/*.h5")
    assert 2 <= len(kept) < 13
    assert f"; {13 - len(kept)} photos" in assert_resumes(tiny, "run", 0, ranks=ranks)
    assert kept.items() <= snapshot(tiny.cache, "*/*.h5").items()


@pytest.fixture(scope="module")
def scoring(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenes")
    run("move_scenes", "--out", folder, "--count", 6, "--size", 48)
    return ("--eval.benchmarks", f"masks={folder}", "--eval.every", 3)


def scores(run_folder):
    return [line for line in metrics(run_folder) if "eval/masks/iou" in line]


HOLD_SCORING = Fault("read", "*/scenes*/images/*", "hold")


@requests("SIGTERM-to-rank-0")
def test_a_stopped_evaluation_is_done_again(tiny, scoring, how):
    ranks, message = stop(tiny, how, HOLD_SCORING, *scoring)
    assert "scoring" in message
    assert scores(tiny.folder / "run") == []
    assert_resumes(tiny, "run", 3, *scoring, ranks=ranks)
    assert scores(tiny.folder / "run") == scores(unbroken(tiny, *scoring, ranks=ranks).folder / "run")


def test_the_last_evaluation_is_resumed_and_never_recorded_twice(tiny, scoring):
    flags = (*scoring, "--eval.every", 0)
    stop(tiny, "SIGINT", HOLD_SCORING, *flags)
    assert not (tiny.folder / "run" / "scores.json").exists()
    for _ in range(2):
        assert_resumes(tiny, "run", 6, *flags)
        assert json.loads((tiny.folder / "run" / "scores.json").read_text())["masks"]["images"] == 6
        assert [line["step"] for line in scores(tiny.folder / "run")] == [6]


def test_mpirun_passes_sigusr1_on(tiny):
    with Job(tiny, "run", "--train.steps", 10**6, ranks=2) as job:
        job.wait_for(lambda: "step 1/" in job.output)
        job.process.send_signal(signal.SIGUSR1)
        output = job.finish(STOPPED)
    assert f"saved at step {saved_steps(tiny, 'run')[-1]} " in output


def test_a_second_ctrl_c_ends_a_job_that_cannot_save(tiny):
    with Job(tiny, "run", "--log.every", 1, "--checkpoint.every", 2, faults=[hold_after_step(3)]) as job:
        job.wait_until_held()
        # Two signals that are pending at once count as one, so it is sent until it works.
        job.wait_for(lambda: job.process.send_signal(signal.SIGINT) or job.process.poll() is not None)
        job.finish(STOPPED)
    assert_resumes(tiny, "run", 2)


def test_a_stop_file_that_was_meant_for_an_earlier_job_is_ignored(tiny):
    (tiny.folder / "run").mkdir()
    (tiny.folder / "run" / "STOP").touch()
    assert_resumes(tiny, "run", 0)
    assert not (tiny.folder / "run" / "STOP").exists()
