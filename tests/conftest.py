"""Fixtures for the tests that run the built programs."""

import os
from pathlib import Path

import pytest

from support.drawn_data import write_data_root
from support.image_probe import probe, shared_probe  # noqa: F401
from support.programs import ROOT, run
from support.shapes import train_red_model
from support.tiny import Tiny, write_weights


@pytest.fixture(scope="session")
def real_data():
    folder = Path(os.environ.get("MOVE_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("its data may not be passed on: set MOVE_TEST_DATA")
    return folder.resolve()


@pytest.fixture(scope="session")
def drawn_data(tmp_path_factory):
    return write_data_root(tmp_path_factory.mktemp("data"))


@pytest.fixture(scope="session")
def paper_weights(tmp_path_factory):
    from support.small_paper import write_paper_weights  # Imports PyTorch, which most tests do without.

    return write_paper_weights(tmp_path_factory.mktemp("paper"))


@pytest.fixture(scope="session")
def model(paper_weights):
    """The flags of a small model in the layout of the authors' checkpoints."""
    return ["--model", paper_weights / "checkpoint.pth", "--encoder.weights", paper_weights / "dino.pth"]


@pytest.fixture(scope="session")
def predict(model):
    flags = [*model, "--size", 64, "--threads", 1]  # Another number of threads rounds otherwise.
    return lambda out, *words, **how: run("move_predict", *flags, "--out", out, *words, **how)


@pytest.fixture(scope="session")
def tiny_weights(tmp_path_factory):
    return write_weights(tmp_path_factory.mktemp("weights"))


@pytest.fixture(scope="session")
def red_model(tmp_path_factory, tiny_weights):
    return train_red_model(tmp_path_factory.mktemp("red"), tiny_weights)


@pytest.fixture
def tiny(tmp_path, tiny_weights):
    return Tiny(tmp_path, tiny_weights)
