"""What the tests of launch/submit share."""

import base64
import os
import subprocess
import time
from typing import NamedTuple

import pytest

from support.programs import ROOT

SUBMIT = ROOT / "launch" / "submit"
AWKWARD_ARGUMENTS = ["--data.train", "my \"best\" 'photos' $HOME `id` *;\\ é\n#SBATCH --hold", "--a.b", ""]
MPI_AS_ROOT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
}

# What runs in these dies with the test, however that ends.
NAMESPACES = [
    "setpriv",
    "--pdeathsig",
    "KILL",
    "unshare",
    "--net",
    "--uts",
    "--pid",
    "--mount-proc",
    "--kill-child",
]


def require_namespaces():
    if subprocess.run([*NAMESPACES, "true"], check=False).returncode != 0:
        pytest.skip("cannot make namespaces: this needs root")


class Call(NamedTuple):
    event: str
    program: str
    recipe: str
    rank: str
    host: str
    encoded_arguments: str

    @property
    def arguments(self):
        return os.fsdecode(base64.b64decode(self.encoded_arguments)).split("\0")[:-1]


def install_stand_ins(folder):
    """Makes bin/move_dist and bin/move_cache in the folder."""
    (folder / "bin").mkdir(parents=True)
    for program in "move_dist", "move_cache":
        (folder / "bin" / program).symlink_to(ROOT / "tests/launch/stand_in.sh")


def calls(folder, event=None):
    """What the stand-ins have reported."""
    file = folder / "calls"
    lines = file.read_text().splitlines() if file.exists() else []
    return [call for call in (Call(*line.split("\t")) for line in lines) if event in (None, call.event)]


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(0.2)
