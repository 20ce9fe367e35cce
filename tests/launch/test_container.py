"""The Dockerfile, which builds with --cuda. Buildah runs it without an engine, on a base from debootstrap."""

import os
import shutil
import ssl
import subprocess
from pathlib import Path

import pytest

from support.programs import BUILD, MPIRUN, ROOT

pytestmark = pytest.mark.long


def call(*words, status=0):
    result = subprocess.run([*map(str, words)], capture_output=True, text=True, check=False)
    assert result.returncode == status, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout + result.stderr if status else result.stdout.strip()


@pytest.fixture(scope="module")
def buildah_run(tmp_path_factory):
    """The words that run a command in the image, before and after any further options."""
    if os.geteuid() != 0 or not shutil.which("buildah"):
        pytest.skip("building the image needs root, and buildah")
    folder = tmp_path_factory.mktemp("container")
    buildah = [
        "buildah",
        "--root",
        folder / "storage",
        "--runroot",
        folder / "run",
        "--storage-driver",
        "overlay",
    ]
    host = ["--isolation", "chroot", "--network", "host"]
    try:
        call("debootstrap", "--variant=minbase", "bookworm", folder / "debian")
        # pip trusts what this host does, which may be behind a proxy.
        shutil.copy(ssl.get_default_verify_paths().cafile, folder / "debian/host.crt")
        base = call(*buildah, "from", "scratch")
        call(*buildah, "add", base, folder / "debian", "/")
        call(*buildah, "config", "--env", "PIP_CERT=/host.crt", "--env", "PATH=/usr/sbin:/usr/bin", base)
        call(*buildah, "commit", base, "docker.io/library/debian:12-slim")
        call(*buildah, "build", *host, "--format", "docker", "--pull-never", "--tag", "move", ROOT)
        yield [*buildah, "run", *host], [call(*buildah, "from", "--pull-never", "move")]
    finally:
        subprocess.run([*buildah, "rm", "--all"], capture_output=True, check=False)
        subprocess.run(["umount", folder / "storage/overlay"], capture_output=True, check=False)
        call("rm", "-r", folder)  # Many gigabytes.


@pytest.fixture
def in_image(buildah_run, tiny):
    before, after = buildah_run
    volumes = [f"--volume={folder}:{folder}" for folder in (tiny.folder, tiny.weights)]
    return lambda *words, **options: call(*before, *volumes, *after, *words, **options)


def test_every_program_starts_in_the_image(in_image):
    programs = [file.name for file in (BUILD / "bin").iterdir()]
    assert len(programs) >= 7
    for program in programs:
        assert "Usage" in in_image(program, "--help")
    assert "Usage" in in_image("move_submit", "--help")
    assert "not found" not in in_image("ldd", "/opt/move/lib/move/parquet.so", "/opt/move/lib/libmoveseg.so")


def test_the_image_loads_the_cuda_kernels_and_trains_on_two_ranks(in_image, tiny):
    assert "/torch/lib/libtorch_cuda.so" in in_image("ldd", "/opt/move/bin/move_dist")
    in_image(*MPIRUN, "-np", 2, "move_dist", *tiny.flags("run"))
    assert tiny.model("run")
    if not Path("/dev/nvidiactl").exists():
        assert "no driver for CUDA" in in_image("move_dist", *tiny.flags("gpu"), "--device", "cuda", status=1)
