"""Calls the C++ image functions, through support/image_probe.cpp."""

import subprocess

import numpy as np
import pytest

from support.programs import BUILD


@pytest.fixture
def probe(tmp_path_factory):
    """probe(verb, arguments...) gives an array, or text such as the reason why a file is unreadable."""
    noise = tmp_path_factory.mktemp("probe") / "stderr"
    program, pipe = BUILD / "test-bin" / "image_probe", subprocess.PIPE
    with (
        noise.open("w") as errors,
        subprocess.Popen(program, stdin=pipe, stdout=pipe, stderr=errors) as process,
    ):

        def call(*words):
            process.stdin.write("\t".join(map(str, words)).encode() + b"\n")
            process.stdin.flush()
            line = process.stdout.readline().decode(errors="replace")
            assert line, f"the probe died on {words}: {noise.read_text()}"
            if line.startswith("="):
                return line[1:-1]
            rows, columns, channels, width = map(int, line.split())
            samples = process.stdout.read(rows * columns * channels * width)
            shape = (rows, columns, channels) if channels > 1 else (rows, columns)
            return np.frombuffer(samples, np.uint8 if width == 1 else np.float32).reshape(shape)

        yield call
    assert noise.read_text() == "", "a library wrote to standard error"
