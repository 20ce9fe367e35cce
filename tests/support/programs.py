"""Runs the built programs as a user does."""

import os
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("MOVE_BUILD", ROOT / "build"))
SHARED_MEMORY = [
    "--mca",
    "pml",
    "ob1",
    "--mca",
    "btl",
    "self,vader",
]  # Spares a search for networks.
LOUD_MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", *SHARED_MEMORY]
MPIRUN = [*LOUD_MPIRUN, "--mca", "orte_execute_quiet", "1"]  # Open MPI 5 has no --quiet.


def without_launcher(output):
    """Open MPI 5 cannot be kept from adding a ruled note on a job's exit status."""
    return re.sub(r"(?ms)^-{70,}\nprterun .*?^-{70,}\n", "", output)


def command(program, *arguments, ranks=1):
    """The words that start a program of build/bin, under mpirun if there are several ranks."""
    # Otherwise mpirun waits two seconds for the ranks of a failed job, although they have all exited.
    launcher = [*MPIRUN, "--mca", "odls_base_sigkill_timeout", "0", "-np", str(ranks)] if ranks > 1 else []
    return [*launcher, str(BUILD / "bin" / program), *map(str, arguments)]


def run(program, *arguments, ranks=1, status=0, env=None, cwd=None, timeout=600):
    """Runs it to its end, and checks its exit status."""
    result = subprocess.run(
        command(program, *arguments, ranks=ranks),
        capture_output=True,
        text=True,
        errors="replace",
        env=os.environ | {key: str(value) for key, value in (env or {}).items()},
        cwd=cwd,
        timeout=timeout,
        check=False,
    )
    assert result.returncode == status, f"exit {result.returncode}\n{result.stdout}\n{result.stderr}"
    return result
