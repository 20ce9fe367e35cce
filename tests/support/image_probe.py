"""Calls the C++ image functions, through support/image_probe.cpp."""

import subprocess

import numpy as np
import pytest

from support.programs import BUILD


class ImageProbe:
    """One process for all tests, since it takes longer to start than most of them to run."""

    def __init__(self, noise):
        self.noise, self.process = noise, None

    def __call__(self, *words):
        if self.process is None:
            program, pipe = BUILD / "test-bin" / "image_probe", subprocess.PIPE
            with self.noise.open("a") as errors:
                self.process = subprocess.Popen(program, stdin=pipe, stdout=pipe, stderr=errors)
        self.process.stdin.write("\t".join(map(str, words)).encode() + b"\n")
        self.process.stdin.flush()
        line = self.process.stdout.readline().decode(errors="replace")
        if not line:
            self.close()
            pytest.fail(f"the probe died on {words}: {self.noise.read_text()}")
        if line.startswith("="):
            return line[1:-1]
        rows, columns, channels, width = map(int, line.split())
        samples = self.process.stdout.read(rows * columns * channels * width)
        shape = (rows, columns, channels) if channels > 1 else (rows, columns)
        return np.frombuffer(samples, np.uint8 if width == 1 else np.float32).reshape(shape)

    def close(self):
        if self.process is not None:
            self.process.communicate()
        self.process = None


@pytest.fixture(scope="session")
def shared_probe(tmp_path_factory):
    shared = ImageProbe(tmp_path_factory.mktemp("probe") / "stderr")
    yield shared
    shared.close()


@pytest.fixture
def probe(shared_probe):
    """probe(verb, arguments...) gives an array, or text such as the reason why a file is unreadable."""
    shared_probe.noise.write_text("")
    yield shared_probe
    assert shared_probe.noise.read_text() == "", "a library wrote to standard error"
