"""launch/setup as a user without root. CMake really configures; compiling is left out."""

import json
import os
import shlex
import shutil
import subprocess

import pytest

from support.programs import BUILD, ROOT

WITHOUT_ROOT = ["unshare", "--map-user=1000"] if os.geteuid() == 0 else []


@pytest.fixture
def checkout(tmp_path):
    if subprocess.run([*WITHOUT_ROOT, "true"], check=False).returncode != 0:
        pytest.skip("cannot give up root: there are no user namespaces")
    for name in "cmake", "launch", "src", "tests", "bench", "CMakeLists.txt", "CMakePresets.json":
        if (ROOT / name).exists():
            subprocess.run(["cp", "-r", ROOT / name, tmp_path], check=True)
    mocks = {
        "dpkg-query": "exit 1",
        "sudo": "exit 1",
        "nvidia-smi": "exit 1",
        "apt-get": "echo apt-get was called >&2; exit 1",
        "cmake": f'[ "$1" = --build ] || exec {shutil.which("cmake")} "$@"',
    }
    (tmp_path / "mocks").mkdir()
    for name, body in mocks.items():
        (tmp_path / "mocks" / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / "mocks" / name).chmod(0o755)
    return tmp_path


def set_up(checkout, *words):
    env = os.environ | {"PATH": f"{checkout}/mocks:{os.environ['PATH']}", "MOVE_DEPS": str(checkout / "deps")}
    command = [*WITHOUT_ROOT, "launch/setup", *words]
    return subprocess.run(
        command, cwd=checkout, env=env, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
    )


def test_with_the_users_libtorch_nothing_is_installed_or_downloaded(checkout):
    built_with = (BUILD / "libtorch/ATen").resolve().parents[1]
    own = checkout / "own/libtorch"
    (own / "lib").mkdir(parents=True)
    for name in "include", "lib/libtorch_cpu.so", "lib/libc10.so":  # As in a build without CUDA.
        (own / name).symlink_to(built_with / name)
    result = set_up(checkout, "--libtorch", "own/libtorch")
    assert result.returncode == 0, result.stderr
    assert "without root" in result.stderr
    assert not (checkout / "deps").exists()
    assert f"{own}/lib/libtorch_cpu.so" in (checkout / "build/build.ninja").read_text()


def test_the_headers_that_a_users_torch_lacks_are_found_or_their_wheels_named(checkout):
    pinned, own = (BUILD / "libtorch/ATen").resolve().parents[2], checkout / "wheels"
    if not (pinned / "nvidia/cu13/include/crt").exists():
        pytest.skip("this build does not use the pinned wheels")

    def link(name, target):
        (own / name).parent.mkdir(parents=True, exist_ok=True)
        (own / name).symlink_to(pinned / target)

    for name in "torch", "nvidia/nccl", "nvidia/cu13/lib":
        link(name, name)
    for header in (pinned / "nvidia/cu13/include").glob("*.h*"):
        link(header.relative_to(pinned), header)
    words = [
        *[
            "cmake",
            "-S",
            checkout,
            "-B",
            checkout / "build",
            "-G",
            "Ninja",
            "-DMOVE_TESTS=OFF",
            "-DMOVE_UNITY=OFF",
        ],
        *["-DMOVE_CUDA=ON", f"-DMOVE_LIBTORCH={own / 'torch'}", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON"],
        "-DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON",
        "-DCMAKE_IGNORE_PATH=/usr/local/include;/usr/local/cuda/include",  # Hides a CUDA toolkit.
    ]
    env = {name: value for name, value in os.environ.items() if name != "CUDA_HOME"}
    result = subprocess.run(words, env=env, capture_output=True, text=True, check=False)
    assert result.returncode == 1
    assert "pip install nvidia-cuda-crt nvidia-cuda-cccl" in " ".join(result.stderr.split())

    link("triton/backends/nvidia/include/crt", "nvidia/cu13/include/crt")
    link("nvidia/cuda_cccl/include/nv", "nvidia/cu13/include/nv")  # Where CUDA 12's wheel has it.
    subprocess.run(words, env=env, check=True)
    commands = json.loads((checkout / "build/compile_commands.json").read_text())
    compiler = shlex.split(next(each["command"] for each in commands if each["file"].endswith("/cuda.cpp")))
    del compiler[compiler.index("-o") : compiler.index("-o") + 2]
    included = subprocess.check_output([*compiler, "-M"], text=True)
    assert "crt/host_defines.h" in included and "nv/target" in included
    assert "/usr/local/include" not in included and "/usr/local/cuda" not in included


def test_it_ends_when_apt_fails(checkout):
    (checkout / "mocks/sudo").write_text('#!/bin/sh\n[ "$1" = -n ] || exec "$@"\n')
    result = set_up(checkout, "--libtorch", "elsewhere")
    assert result.returncode == 1 and "apt could not install" in result.stderr.splitlines()[-1]
    assert not (checkout / "build").exists()


def test_every_missing_library_is_named_at_once(checkout):
    hidden = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("GIF", "pugixml")]
    words = ["cmake", "-S", checkout, "-B", checkout / "build", "-G", "Ninja", *hidden]
    (checkout / "libavcodec.pc").write_text(
        "Name: libavcodec\nDescription: of FFmpeg 4.4\nVersion: 58.134.100\n"
    )
    env = os.environ | {"PKG_CONFIG_PATH": str(checkout)}
    result = subprocess.run(words, env=env, capture_output=True, text=True, check=False)
    assert result.returncode == 1
    assert "libgif-dev libpugixml-dev libavfilter-dev (FFmpeg 5.1 or later)" in " ".join(
        result.stderr.split()
    )


def test_a_folder_without_libtorch_is_named(checkout):
    result = set_up(checkout, "--no-packages", "--libtorch", "elsewhere")
    assert result.returncode == 1
    assert "no lib/libtorch_cpu.so" in result.stderr
    assert str(checkout / "elsewhere") in result.stderr
