"""libFuzzer, under ASan and UBSan, finds no crash, hang or leak in the parsers that we wrote.

MOVE_FUZZ_SECONDS sets the time for each; -s shows the figures.
"""

import argparse
import collections
import os
import re
import shutil
import subprocess
import zipfile

import pytest
import torch
from safetensors.torch import save_file

from support.programs import ROOT

pytestmark = pytest.mark.long

SOURCES = {
    "tensor_file": ["io/tensors/*_index.cpp", "io/tensors/pickle.cpp", "io/zip_directory.cpp"],
    "config": ["config/*.cpp", "io/files.cpp", "io/places.cpp", "io/text.cpp"],
}
FLAGS = [
    "-std=c++20",
    "-O1",
    "-gline-tables-only",
    "-D_GLIBCXX_ASSERTIONS",
    '-DMOVE_VERSION="0"',
    f"-I{ROOT / 'src'}",
]
SANITISERS = ["-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all"]
LIBRARIES = ["-lfmt", "-lyaml-cpp", "-lboost_program_options"]


def build(name, folder):
    if not shutil.which("clang++"):
        pytest.skip("libFuzzer needs clang++")
    sources = [ROOT / "tests" / "fuzz" / f"{name}_fuzzer.cpp"]
    sources += [file for pattern in SOURCES[name] for file in (ROOT / "src").glob(pattern)]
    cache = ["ccache"] if shutil.which("ccache") else []
    objects = [folder / f"{source.stem}.o" for source in sources]
    for source, output in zip(sources, objects, strict=True):
        subprocess.run([*cache, "clang++", *FLAGS, *SANITISERS, "-c", source, "-o", output], check=True)
    program = folder / "bin" / name
    program.parent.mkdir()
    subprocess.run(["clang++", *SANITISERS, *objects, *LIBRARIES, "-o", program], check=True)
    return program


def seed_safetensors(folder):
    tensors = {"a": torch.ones(2, 3), "b": torch.tensor(1), "c": torch.zeros(0, dtype=torch.bfloat16)}
    save_file(tensors, folder / "plain")
    save_file(tensors, folder / "described", {"version": "1"})


def seed_pth(folder):
    grid = torch.arange(6.0).view(2, 3)
    model = collections.OrderedDict(a=grid.T, b=torch.nn.Parameter(grid[1]), c=torch.tensor(1))
    contents = {"model": model, "args": argparse.Namespace(a=0.5, b=[None, True, 2**40], c={b"x"})}
    for protocol in (2, 5):
        for zipped in (True, False):
            file = folder / f"{protocol}{zipped}"
            torch.save(contents, file, pickle_protocol=protocol, _use_new_zipfile_serialization=zipped)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(zipfile, "ZIP64_LIMIT", 10)
        with zipfile.ZipFile(folder / "2True") as narrow, zipfile.ZipFile(folder / "wide", "w") as wide:
            for name in narrow.namelist():
                wide.writestr(name, narrow.read(name))


def seed_config(folder):
    recipe = "version: 1\ntrain:\n  steps: &n 3\n  adam: {betas: [0.9, 1e-3]}\nseed: *n\nphotos:\n  - 'a b'\n"
    (folder / "recipe").write_text(recipe)
    (folder / "wide").write_text(recipe.replace("\n", "\r\n"), encoding="utf-16")
    (folder / "extends").write_text("extends: recipe.yaml\ndata.flip: yes\nencoder: {kind: mae}\n")
    (folder / "flags").write_text(
        "--data.flip --train.rate=0.1 --head.widths [1,2] --run.dir x a.jpg -- --help"
    )
    (folder / "value").write_text('[a, "b\\n", ? c]')


@pytest.fixture(scope="module")
def fuzzers(tmp_path_factory):
    return {name: build(name, tmp_path_factory.mktemp(name)) for name in SOURCES}


@pytest.mark.parametrize(
    ("name", "seed"), [("tensor_file", seed_safetensors), ("tensor_file", seed_pth), ("config", seed_config)]
)
def test_no_input_breaks_the_parser(fuzzers, name, seed, tmp_path):
    corpus = tmp_path / "corpus"
    corpus.mkdir()
    seed(corpus)
    seconds = os.environ.get("MOVE_FUZZ_SECONDS", "30")
    limits = [f"-max_total_time={seconds}", "-timeout=10", "-malloc_limit_mb=512", "-max_len=4096"]
    result = subprocess.run(
        [fuzzers[name], corpus, *limits], cwd=tmp_path, capture_output=True, errors="replace", check=False
    )
    assert result.returncode == 0, result.stderr[-6000:]
    at_start = int(re.search(r"INITED cov: (\d+)", result.stderr)[1])
    runs, at_end = map(int, re.search(r"#(\d+)\s+DONE\s+cov: (\d+)", result.stderr).groups())
    print(f"\n{seed.__name__}: {runs} inputs in {seconds} s, from {at_start} edges to {at_end}")
    assert at_end > at_start  # Else the mutations never got past the parser's first check.
