"""pip gives the package, the programs and their files, in a new environment outside the checkout."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from support.media import EVERYDAY
from support.programs import MPIRUN, ROOT

pytestmark = pytest.mark.long
SEGMENT = (
    f"import moveseg; assert moveseg.Segmenter('move-fast').segment('{EVERYDAY}/phone.heic').max() == 255"
)


def call(*words, status=0, **options):
    env = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    result = subprocess.run(
        [*map(str, words)], capture_output=True, text=True, env=env, check=False, **options
    )
    assert result.returncode == status, result.stdout[-5000:] + result.stderr[-5000:]
    return result.stdout + result.stderr


def environment(folder, share_torch):
    call(sys.executable, "-m", "venv", folder)
    if share_torch:  # As on a cluster, where it comes from a module.
        (next(folder.glob("lib/*/site-packages")) / "shared.pth").write_text(sysconfig.get_path("platlib"))
    return folder / "bin"


def assert_works(programs, tiny):
    call(programs / "python", "-c", SEGMENT, cwd=tiny.folder)
    assert "2 ranks" in call(*MPIRUN, "-np", 2, programs / "move_dist", *tiny.flags("run"), cwd=tiny.folder)
    labelled = call(programs / "move_predict", "--model", "run", EVERYDAY / "clip.ts", cwd=tiny.folder)
    assert "2 photos labelled" in labelled
    job = call(programs / "move_submit", "--config", "duts.yaml", "--dry-run", cwd=tiny.folder)
    assert f"{programs}/move_dist" in job


@pytest.fixture(scope="module")
def wheel():
    return Path(subprocess.check_output([ROOT / "launch/wheel"], text=True).strip())


def test_a_wheel_carries_its_libraries_and_their_licences_but_no_mpi(wheel, tiny):
    programs = environment(tiny.folder / "venv", share_torch=True)
    call(programs / "pip", "install", wheel)
    assert_works(programs, tiny)
    site = next(programs.parent.glob("lib/*/site-packages"))
    carried = " ".join(file.name for file in (site / "moveseg.libs").iterdir())
    assert "libhdf5" in carried and not any(name in carried for name in ("libmpi", "libtorch", "libnccl"))
    assert "libheif1" in next(site.glob("moveseg-*/licenses/bundled/README")).read_text()
    assert "Private :: Do Not Upload" in next(site.glob("moveseg-*/METADATA")).read_text()

    # Of the system's libraries, only what the C and C++ runtimes bring stays visible.
    runtime = "ld-linux libc.so libm.so libmvec libdl libpthread librt libutil libresolv"
    runtime += " libstdc++ libgcc_s libz.so"
    system = Path("/usr/lib") / sysconfig.get_config_var("MULTIARCH")
    (tiny.folder / "bare").mkdir()
    call(
        "cp",
        "-L",
        *(file for name in runtime.split() for file in system.glob(f"{name}*") if ".so." in file.name),
        tiny.folder / "bare",
    )
    bare = [
        "unshare",
        "--mount",
        "--map-root-user",
        "sh",
        "-c",
        f'mount --bind bare {system} && exec "$@"',
        "-",
    ]
    call(*bare, programs / "move_predict", "--model", "run", EVERYDAY / "hdr-hlg.mov", cwd=tiny.folder)
    launched = ["env", "OMPI_COMM_WORLD_SIZE=2", *bare, programs / "move_dist"]
    assert "MPI does not load" in call(*launched, cwd=tiny.folder, status=1)


@pytest.mark.parametrize("source", [ROOT, f"git+{ROOT.as_uri()}"], ids=["folder", "git"])
def test_pip_builds_and_installs_it_with_all_that_it_needs(source, tiny):
    programs = environment(tiny.folder / "venv", share_torch=False)
    call(programs / "pip", "install", "--no-compile", source)
    assert_works(programs, tiny)
    call("rm", "-r", programs.parent)  # It holds PyTorch, which is large.
