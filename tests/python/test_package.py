"""The package moveseg, as it lies in the build folder. test_wheel.py installs it."""

import copy
import json
import os
import pickle
import re
import shutil
import subprocess
import sys
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import torch
from numpy.testing import assert_array_equal
from PIL import Image

import moveseg
from support.media import EVERYDAY, pixels, press_profile
from support.programs import BUILD, ROOT
from support.scoring import boxes_mask, evaluate, save

PHOTO = EVERYDAY / "plain.jpg"


@pytest.fixture(scope="module")
def segmenter(model):
    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # As `predict` has.
    yield moveseg.Segmenter(model[1], torch.device("cpu"), size=64, encoder_weights=model[3])
    assert torch.get_num_threads() == 1
    torch.set_num_threads(threads)


def python(code, *paths, cwd=None):
    env = os.environ | {"PYTHONPATH": ":".join(map(str, [*paths, BUILD / "python"]))}
    return subprocess.run(
        [sys.executable, "-c", code], env=env, cwd=cwd, capture_output=True, text=True, check=False
    )


def test_it_gives_what_move_predict_writes(segmenter, predict, tmp_path):
    predict(tmp_path, PHOTO, "--write", "cutouts")
    mask, picture = pixels(tmp_path / "masks/plain.png"), Image.open(PHOTO)
    bgr = np.asarray(picture)[..., ::-1].copy()
    for photo in PHOTO, str(PHOTO), PHOTO.read_bytes(), picture, np.asarray(picture), bgr[..., ::-1]:
        assert_array_equal(segmenter.segment(photo), mask, strict=True)
    assert 0.1 < (mask > 127).mean() < 0.9
    assert_array_equal(segmenter.cutout(PHOTO), pixels(tmp_path / "cutouts/plain.png"), strict=True)
    predict(tmp_path, PHOTO, "--background", "blur")
    assert_array_equal(segmenter.cutout(PHOTO, "blur")[..., :3], pixels(tmp_path / "cutouts/plain.png"))
    written = json.loads((tmp_path / "instances.json").read_text())["annotations"]
    assert [
        (list(each.box), (each.mask > 127).sum(), round(each.score, 6)) for each in segmenter.objects(PHOTO)
    ] == [(each["bbox"], each["area"], each["score"]) for each in written]


def test_a_pil_image_of_any_mode_reads_as_its_file(segmenter, tmp_path):
    picture = Image.open(PHOTO)
    picture.convert("CMYK").save(tmp_path / "cmyk.tif", icc_profile=press_profile())
    picture.convert("P").save(tmp_path / "palette.png", transparency=0)
    picture.convert("1").save(tmp_path / "bits.png")
    Image.fromarray(np.asarray(picture.convert("L")) * np.uint16(16)).save(tmp_path / "twelve.png")
    for file in EVERYDAY / "gamut-p3.jpg", *tmp_path.iterdir():
        assert_array_equal(segmenter.cutout(Image.open(file)), segmenter.cutout(file), file.name)


def test_the_callers_torch_modes_do_not_matter(segmenter):
    mask = segmenter.segment(PHOTO)
    with torch.inference_mode(), torch.autocast("cpu"):
        assert_array_equal(segmenter.segment(PHOTO), mask)


@pytest.mark.parametrize(
    "model",
    ["move-fast", "move-instances", *sorted(ROOT.glob("tests/formats/*/**/run"))],
    ids=lambda model: Path(model).parent.name or model,
)
def test_the_callers_default_dtype_does_not_matter(model, tiny_weights):
    options = (
        {"size": 112} if isinstance(model, str) else {"encoder_weights": tiny_weights / "dino.safetensors"}
    )
    first = moveseg.Segmenter(model, **options)
    mask, scores = first.segment(PHOTO), [each.score for each in first.objects(PHOTO, 0.01)]
    assert np.ptp(mask) > 0 or scores
    for dtype in torch.float64, torch.bfloat16:
        torch.set_default_dtype(dtype)
        try:
            for segmenter in first, moveseg.Segmenter(model, **options):
                assert_array_equal(segmenter.segment(PHOTO), mask)
                assert [each.score for each in segmenter.objects(PHOTO, 0.01)] == scores
        finally:
            torch.set_default_dtype(torch.float32)


def test_a_copy_gives_the_same_masks_unless_the_model_has_changed(segmenter, tiny, monkeypatch):
    for other in copy.deepcopy(segmenter), pickle.loads(pickle.dumps(segmenter)):
        assert_array_equal(other.segment(PHOTO), segmenter.segment(PHOTO))
    monkeypatch.chdir(tiny.folder)
    tiny.train("run", "--train.steps", 1)
    pickled = pickle.dumps(moveseg.Segmenter("run"))
    tiny.train("run", "--train.steps", 2)
    monkeypatch.chdir(ROOT)
    with pytest.raises(RuntimeError, match="run has changed"):
        pickle.loads(pickled)


def test_other_processes_get_the_parents_masks(tmp_path):
    result = python(
        f"""
import multiprocessing, os, threading, time, moveseg
s = moveseg.Segmenter("move-fast", size=112, threads=2)
photos = [{str(PHOTO)!r}, {str(EVERYDAY / "ring.png")!r}]
masks = [s.segment(photo) for photo in photos]
def inherited(photo):
    return s.segment(photo)
def in_pool(how, function):
    with multiprocessing.get_context(how).Pool(1) as pool:
        return pool.map_async(function, photos).get(100)
for how, function in ("fork", inherited), ("spawn", s.segment):
    print([(ours == theirs).all().item() for ours, theirs in zip(masks, in_pool(how, function))])
os.mkfifo("pipe.jpg")
threading.Thread(target=s.segment, args=["pipe.jpg"], daemon=True).start()
time.sleep(2)  # The thread stays within its call, since nothing opens the pipe's other end.
try:
    in_pool("fork", inherited)
except RuntimeError as error:
    print(error, flush=True)
os._exit(0)
""",
        cwd=tmp_path,
    )
    forked, spawned, refusal = result.stdout.splitlines()
    assert forked == spawned == "[True, True]"
    assert 'get_context("spawn")' in refusal


def test_faint_floats_are_background():
    truth = boxes_mask((0, 0, 30, 40)) > 0
    scores = moveseg.evaluate([np.full(truth.shape, 0.004), truth], [truth, truth])
    assert (scores["iou"], scores["mae"]) == pytest.approx((0.5, 0.25))
    assert moveseg.evaluate(truth, np.where(truth, 1, 0.2))["iou"] == 1


def test_errors_are_ordinary(segmenter):
    for photo, kind, words in [
        ("gone.jpg", FileNotFoundError, "gone.jpg"),
        (b"words", OSError, "not a JPEG"),
        (np.zeros((8, 8, 3)), ValueError, "uint8"),
        (np.zeros((3, 8, 8), np.uint8), ValueError, "uint8"),
        (np.zeros((0, 8, 3), np.uint8), ValueError, "no photo"),
        (None, TypeError, "a path"),
    ]:
        with pytest.raises(kind, match=words):
            segmenter.segment(photo)
    with pytest.raises(RuntimeError, match="no model at gone"):
        moveseg.Segmenter("gone")
    with pytest.raises(ValueError, match="size"):
        moveseg.Segmenter(size=-1)


def test_other_threads_run_meanwhile(segmenter, tmp_path):
    """The call cannot return before this thread, which needs the GIL, has fed its pipe."""
    os.mkfifo(tmp_path / "pipe.jpg")
    with ThreadPoolExecutor() as pool:
        call = pool.submit(segmenter.segment, tmp_path / "pipe.jpg")
        time.sleep(0.2)
        (tmp_path / "pipe.jpg").write_bytes(b"")
    assert isinstance(call.exception(), OSError)


def test_files_and_arrays_score_as_in_move_eval(tmp_path, monkeypatch):
    draws = np.random.default_rng(0)
    truths = [boxes_mask((5 * index, 5, 20, 20), value=index + 1) for index in range(3)]
    predictions = [draws.integers(0, 256, (20, 30), dtype=np.uint8) for _ in truths]
    for index, pair in enumerate(zip(truths, predictions, strict=True)):
        for name, mask in zip(["truth", "predicted"], pair, strict=True):
            save(tmp_path / name / f"{index}.png", mask)
    expected = evaluate(tmp_path, "--predictions", "predicted", "--benchmark", "masks=truth")[0]["masks"]
    assert moveseg.evaluate(tmp_path / "predicted", tmp_path / "truth") == expected
    monkeypatch.chdir(tmp_path)
    assert (
        moveseg.evaluate("predicted", os.fspath(Path("truth").rename("masks"))) == expected
    )  # Also a set's name.
    assert moveseg.evaluate(predictions, truths) == expected
    assert moveseg.evaluate((each / 255 for each in predictions), np.stack(truths) > 0) == expected
    with pytest.warns(UserWarning, match="read as empty"):
        moveseg.evaluate(predictions[0], 0 * truths[0])
    with pytest.raises(ValueError, match="shorter"):
        moveseg.evaluate(predictions, truths[1:])


def test_the_manuals_examples_run_silently_beside_cv2_and_without_mpi(tmp_path):
    for name in "photo.jpg", "set/images/a.jpg":
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(PHOTO, tmp_path / name)
    for name in "set/masks/a.png", "labels/masks/a.png":
        save(tmp_path / name, boxes_mask((50, 50, 200, 200), size=(320, 320)))
    pages = [(ROOT / name).read_text() for name in ("README.md", "docs/python.md")]
    examples = [code for page in pages for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL)]
    assert len(examples) >= 4
    after = "assert 'libmpi' not in open('/proc/self/maps').read()"
    result = python("\n".join(["import cv2", *examples, after]), cwd=tmp_path)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    assert Image.open(tmp_path / "cutout.png").getextrema()[3] == (0, 255)


def test_another_torch_is_refused_with_the_cure(tmp_path):
    (tmp_path / "torch").mkdir()
    (tmp_path / "torch/__init__.py").touch()
    (tmp_path / "torch/version.py").write_text("__version__ = '2.3.1+cpu'")
    assert re.search(
        "ImportError: .* torch 2.3.1.cpu is installed. Run: pip", python("import moveseg", tmp_path).stderr
    )


def test_the_package_pins_what_the_set_up_pins_and_lists_every_program():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    pinned = (ROOT / "launch/libtorch.txt").read_text() + (ROOT / "launch/arrow.txt").read_text()
    wanted = project["build-system"]["requires"] + project["project"]["dependencies"]
    assert {
        each for each in wanted + project["project"]["optional-dependencies"]["parquet"] if "==" in each
    } <= set(pinned.split())
    assert set(project["project"]["scripts"]) == {file.name for file in (BUILD / "bin").iterdir()} | {
        "move_submit"
    }
