"""The README's two commands, as a user who has no root and cannot see Debian's development packages."""

import os
import shutil
import subprocess

import pytest

from support.programs import BUILD, ROOT

pytestmark = pytest.mark.long
HOME = BUILD / "without-root"  # Kept, so that the next run downloads and compiles only what has changed.
NOBODY = 65534

# Runs as root in a mount namespace of its own. The user's home becomes /mnt, which anyone can reach.
AS_NOBODY = f"""
mount --bind "$1" /mnt && shift && cd /mnt/move || exit
for folder in /usr/include /usr/local/include /usr/local/cuda /usr/lib/gcc /usr/lib/*/openmpi /var/lib/dpkg \\
    /usr/lib/cmake /usr/lib/*/cmake /usr/share/cmake /usr/lib/*/pkgconfig /usr/share/pkgconfig; do
  if [ -d "$folder" ]; then mount -t tmpfs none "$folder" || exit; fi
done
exec setpriv --reuid {NOBODY} --regid {NOBODY} --clear-groups "$@"
"""


@pytest.fixture(scope="module")
def as_nobody():
    if os.geteuid() != 0 or not shutil.which("micromamba") or not (ROOT / ".git").exists():
        pytest.skip("needs root, micromamba and a git checkout")
    shutil.rmtree(HOME / "move/src", ignore_errors=True)  # CMake would find a deleted source.
    names = subprocess.check_output(["git", "ls-files", "-coz", "--exclude-standard"], cwd=ROOT, text=True)
    for name in filter(lambda name: (ROOT / name).is_file(), names.split("\0")):
        (HOME / "move" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(ROOT / name, HOME / "move" / name)
    (HOME / "bin").mkdir(exist_ok=True)
    shutil.copy2(shutil.which("micromamba"), HOME / "bin")
    subprocess.run(["chown", "-R", f"{NOBODY}:{NOBODY}", HOME], check=True)
    own = ("MOVE_", "XDG_", "PYTEST_", "MAMBA_", "CONDA_", "PYTHON")
    env = {key: value for key, value in os.environ.items() if not key.startswith(own)}

    def run(*words, path="/mnt/bin:/usr/bin:/bin", **more):
        command = [shutil.which("unshare"), "--mount", "sh", "-c", AS_NOBODY, "-", HOME, *words]
        places = {"HOME": "/mnt", "USER": "nobody", "LOGNAME": "nobody", "PATH": path}
        return subprocess.run(
            command,
            env=env | places | more,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            check=False,
        )

    return run


def test_without_conda_one_line_says_how_to_get_it(as_nobody):
    result = as_nobody("launch/quickstart", path="/usr/bin:/bin", MOVE_DEPS="/mnt/no-deps")
    assert result.returncode == 1
    assert "micro.mamba.pm" in result.stdout.splitlines()[-1]
    assert not (HOME / "no-deps").exists()


def test_the_quickstart_trains_with_condas_compiler_and_mpi(as_nobody):
    result = as_nobody("launch/quickstart")
    assert result.returncode == 0, result.stdout[-5000:]
    assert "IoU after training" in result.stdout
    assert (HOME / "move/runs/quickstart/examples/cutouts/astronaut.png").exists()
    assert "/conda/lib/libmpi.so" in as_nobody("ldd", "build/lib/move/mpi.so").stdout


def test_the_tests_pass(as_nobody):
    result = as_nobody("tests/run")
    assert result.returncode == 0, result.stdout[-20000:]
