"""Jobs that a test can hold, signal and break, and the unbroken runs that they must equal."""

import contextlib
import functools
import os
import re
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from support.programs import BUILD, MPIRUN
from support.tiny import Tiny, metrics

HOST = socket.gethostname()
STOPPED = 75
# Only a test that is about to fail waits this long.
PATIENCE_SECONDS = 300


class Fault(NamedTuple):
    """A rule for faults/faults.cpp. It acts on the `first` call of its kind whose path matches the pattern.

    The calls are read and create (the opening of a file), write, rename, lock, and gradients (their sum over
    ranks). The action "hold" makes that one call wait for Job.release. An error number fails it and all later
    ones. Gradients take "nan", which enters the sum, and "spoil", which alters this rank's result.
    The call threads is MPI's start, and takes the level that it provides: "serialized" or "single".
    """

    call: str
    pattern: str
    action: str | int
    first: int = 1
    rank: int | None = 0  # None for all.

    def __str__(self):
        return f'{self.call} "{self.pattern}" {self.first} {self.action}'


def hold_after_step(step):
    """Holds rank 0 as it reports the step. The job needs --log.every 1."""
    return Fault("write", "*/metrics.jsonl", "hold", step)


def hold_before_shard(number):
    """Holds rank 0 when it has written that shard, counted from 1, but not yet named it."""
    return Fault("rename", "*/shard-*.h5", "hold", number)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, f"still waiting after {PATIENCE_SECONDS} s"
        time.sleep(0.002)


class Job:
    """move_dist on the tiny recipe, in the background. Leaving its `with` block ends what is left of it."""

    def __init__(
        self, tiny, name, *flags, ranks=1, faults=(), last_rank_flags=(), working_folders=(), mpirun=MPIRUN
    ):
        self.folder = Path(tempfile.mkdtemp(prefix="job-", dir=tiny.folder))
        self.gate = self.folder / "gate"
        self.ranks = ranks
        words = []
        for rank in range(ranks):
            if ranks > 1:
                words += [*([":"] if rank else mpirun), "-np", "1"]
                words += ["--wdir", working_folders[rank]] if working_folders else []
            words += [
                *["sh", "-c", 'echo $$ >"$0" && exec env "$@"', self.folder / f"pid-{rank}"],
                f"LD_PRELOAD={BUILD / 'test-bin' / 'libfaults.so'}",
                f"MOVE_FAULTS={' '.join(str(fault) for fault in faults if fault.rank in (rank, None))}",
                f"MOVE_FAULT_GATE={self.gate}",
                *tiny.command(name, *flags, *(last_rank_flags if rank == ranks - 1 else ())),
            ]
        with (self.folder / "output").open("w") as output:
            self.process = subprocess.Popen(
                list(map(str, words)),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=os.environ | {"TMPDIR": str(self.folder)},  # A killed mpirun leaves files there.
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def output(self):
        return (self.folder / "output").read_text(errors="replace")

    def pid(self, rank):
        """None unless that rank is running. The session tells it from a stranger with a reused number."""
        with contextlib.suppress(FileNotFoundError, ProcessLookupError, ValueError):
            pid = int((self.folder / f"pid-{rank}").read_text())
            state, _, _, session = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[:4]
            # The first thread of a killed process is a zombie before the others have closed its files.
            ended = state in "ZX" and len(os.listdir(f"/proc/{pid}/task")) == 1
            if int(session) == self.process.pid and not ended:
                return pid
        return None

    def living_ranks(self):
        return [rank for rank in range(self.ranks) if self.pid(rank)]

    def send(self, number, rank=0):
        os.kill(self.pid(rank), number)

    def wait_for(self, condition):
        wait_for(lambda: condition() or self.process.poll() is not None)
        assert condition(), f"the job ended early, with {self.process.returncode}\n{self.output}"

    def wait_until_held(self):
        self.wait_for(self.gate.exists)

    def release(self):
        self.gate.rmdir()

    def kill(self):
        """kill -9 for every rank and the launcher."""
        for pid in filter(None, map(self.pid, range(self.ranks))):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        wait_for(lambda: not self.living_ranks())

    def finish(self, status=0):
        """Waits for the end of the launcher and of every rank, and returns all that they printed."""
        assert self.process.wait(PATIENCE_SECONDS) == status, f"exit {self.process.returncode}\n{self.output}"
        wait_for(lambda: not self.living_ranks())
        return self.output


def train_with(faults, tiny, name, *flags, status=0, **options):
    with Job(tiny, name, *flags, faults=faults, **options) as job:
        return job.finish(status)


def only_error(output):
    errors = [line for line in output.splitlines() if line.startswith("error:")]
    assert len(errors) == 1, output
    return errors[0]


def resumed_step(output):
    """0 for a job that started afresh."""
    found = re.search(r"resuming from step (\d+)", output)
    return int(found[1]) if found else 0


def saved_steps(tiny, name):
    return [int(file.stem.removeprefix("step-")) for file in tiny.checkpoints(name)]


def snapshot(folder, pattern="**/*"):
    """Changes if a file is added, removed, replaced or written."""
    files = (file for file in folder.glob(pattern) if file.is_file())
    return {file: (file.stat().st_ino, file.stat().st_mtime_ns) for file in files}


@functools.cache
def _unbroken(weights, flags, ranks):
    tiny = Tiny(Path(tempfile.mkdtemp(prefix="unbroken-", dir=weights.parent)), weights)
    tiny.train("run", *flags, ranks=ranks)
    return tiny


def unbroken(tiny, *flags, ranks=1):
    """Another Tiny, with a cache of its own, whose "run" nothing disturbed. Tests share it."""
    return _unbroken(tiny.weights, flags, ranks)


def assert_ends_as_unbroken(tiny, name, *flags, ranks=1):
    """The same model, the same last checkpoint, no record of a step twice, and no litter."""
    reference = unbroken(tiny, *flags, ranks=ranks)
    assert tiny.model(name) == reference.model("run")
    assert tiny.checkpoints(name)[-1].read_bytes() == reference.checkpoints("run")[-1].read_bytes()
    records = [(line["step"], "mask/area" not in line) for line in metrics(tiny.folder / name)]
    assert records == sorted(set(records))
    assert list((tiny.folder / name).rglob("*.partial")) == []


def assert_resumes(tiny, name, step, *flags, ranks=1):
    """Runs it again, from `step` to the unbroken run's end."""
    output = tiny.train(name, *flags, ranks=ranks).stderr
    assert resumed_step(output) == step
    assert_ends_as_unbroken(tiny, name, *flags, ranks=ranks)
    return output
