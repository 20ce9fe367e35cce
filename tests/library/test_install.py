"""The product as others get it: installed, from an archive, and inside another CMake project."""

import io
import json
import subprocess

import numpy as np
import pytest
from PIL import Image

from support.programs import BUILD, ROOT, run

pytestmark = pytest.mark.long
CONSUMER = ROOT / "tests/library/consumer"
ASTRONAUT = ROOT / "docs/photos/astronaut.jpg"


def call(*words, status=0, **options):
    result = subprocess.run([*map(str, words)], capture_output=True, check=False, **options)
    assert result.returncode == status, (result.stdout + result.stderr).decode(errors="replace")
    return result.stderr if status else result.stdout


def libtorch():
    return (BUILD / "libtorch/ATen").resolve().parents[1]


def without_checkout():
    """The words that run a command to which the checkout and the build's libtorch look empty."""
    private = ["unshare", "--mount", "--map-root-user"]
    if subprocess.run([*private, "true"], check=False).returncode != 0:
        pytest.skip("cannot make a mount namespace, which hides the checkout")
    hide = 'for folder in "$1" "$2"; do mount -t tmpfs none "$folder" || exit; done; shift 2; exec "$@"'
    wheels = libtorch().parent
    return [*private, "sh", "-c", hide, "-", ROOT, wheels if (wheels / "nvidia").exists() else libtorch()]


@pytest.fixture(scope="module", params=["install", "archive"])
def prefix(request, tmp_path_factory):
    """An installed copy that has been moved."""
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "install":
        call("cmake", "--install", BUILD, "--prefix", folder / "move-first")
    else:
        call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder / "packed")
        call("tar", "-xf", *folder.glob("packed/*.tar.gz"), "-C", folder)
    (first,) = folder.glob("move-*")
    yield first.rename(folder / "moved here")
    call("rm", "-r", folder)  # It holds libtorch, which is large.


def check_consumer(program, tiny):
    """It must give the mask that move_predict gives."""
    tiny.train("run", "--train.seed", 1)  # Its masks are not empty.
    model, weights, photo = tiny.folder / "run", tiny.weights / "dino.safetensors", tiny.photos / "0001.ppm"
    run("move_predict", "--model", model, "--out", tiny.folder / "labels", photo)
    expected = np.array(Image.open(tiny.folder / "labels/masks/0001.png"))
    assert expected.min() < expected.max()
    np.testing.assert_array_equal(Image.open(io.BytesIO(call(program, model, weights, photo))), expected)
    shipped = Image.open(io.BytesIO(call(program, "", "", ASTRONAUT)))  # Found from the library's own place.
    assert shipped.getextrema() == (0, 255)
    run("move_predict", "--model", "move-instances", "--out", tiny.folder / "objects", ASTRONAUT)
    written = json.loads((tiny.folder / "objects/instances.json").read_text())["annotations"]
    lines = call(program, "move-instances", "", ASTRONAUT, "objects").splitlines()
    assert written
    assert [[*map(int, line.split())] for line in lines] == [
        [*each["bbox"], each["area"]] for each in written
    ]
    assert b"gone.jpg" in call(program, model, weights, "gone.jpg", status=1)
    assert b"no-such-model" in call(program, "no-such-model", weights, photo, status=1)


def test_the_programs_work_with_the_checkout_gone(prefix, tiny):
    def installed(program, *words):
        return call(*without_checkout(), prefix / "bin" / program, *words, cwd=tiny.folder).decode()

    installed("move_cache", "--config", tiny.recipe)  # It extends an installed recipe.
    installed("move_dist", *tiny.flags("run"))
    installed("move_predict", "--model", "run", "--out", "labels", tiny.photos)
    installed("move_eval", "--predictions", "labels/masks", "--benchmark", "masks=labels/masks")
    assert len(list(tiny.folder.glob("labels/masks/*.png"))) == 13
    installed("move_predict", "--out", "shipped", prefix / "share/doc/move/docs/photos/astronaut.jpg")
    assert Image.open(tiny.folder / "shipped/masks/astronaut.png").getextrema() == (0, 255)
    job = installed("move_submit", "--config", "ablations/no-shift.yaml", "--dry-run")
    assert f"program=('{prefix}/bin/move_dist')" in job


def test_another_project_finds_the_package(prefix, tiny):
    build = tiny.folder / "consumer"
    call("cmake", "-G", "Ninja", "-S", CONSUMER, "-B", build, f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", build)
    check_consumer(build / "segment", tiny)


def test_another_project_fetches_and_builds_the_last_commit(tiny):
    if not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    build = BUILD / "fetch-content"  # Kept, so that the next run compiles only what has changed.
    commit = call("git", "-C", ROOT, "rev-parse", "HEAD").decode().strip()
    settings = [
        f"-DMOVE_GIT_URL={ROOT.as_uri()}",
        f"-DMOVE_GIT_TAG={commit}",
        f"-DMOVE_LIBTORCH={libtorch()}",
    ]
    call("cmake", "-G", "Ninja", "-S", CONSUMER, "-B", build, *settings)
    call("cmake", "--build", build)
    check_consumer(build / "segment", tiny)
    assert not list(build.glob("_deps/moveseg-build/*bin/*"))  # Neither our programs nor our tests.
