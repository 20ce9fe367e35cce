"""ONNX Runtime gives the mask of move_predict --refine none."""

import numpy as np
import onnx
import onnxruntime
import pytest
from PIL import Image

import moveseg
from support.media import EVERYDAY, pixels
from support.programs import ROOT, run
from support.stages import use_stage

SIZES = [(320, 320), (901, 533), (150, 700), (37, 29), (1, 90)]


def assert_same_masks(folder, *model, sizes=SIZES, predict=(), segmenter=None):
    """move_predict clears a mask that has no object. A `segmenter`, like the graph, does not."""
    (folder / "in").mkdir()
    for width, height in sizes:
        Image.open(EVERYDAY / "plain.jpg").resize((width, height)).save(folder / f"in/{width}.png")
    run("move_export", *model, "--out", "model.onnx", cwd=folder)
    run("move_predict", *model, "--refine", "none", *predict, "in", cwd=folder)
    onnx.checker.check_model(folder / "model.onnx", full_check=True)
    nodes = onnx.load(folder / "model.onnx").graph.node
    # TensorRT and WebGPU refuse the attribute, OpenVINO ignores it, and TensorRT can only cast uint8.
    assert "antialias" not in {attribute.name for node in nodes for attribute in node.attribute}
    assert [node.op_type for node in nodes if "image" in node.input] == ["Cast"]
    session = onnxruntime.InferenceSession(folder / "model.onnx")
    assert np.ptp(pixels(folder / "labels/masks/320.png")) > 20  # Else any graph would pass.
    for width, height in sizes:
        (mask,) = session.run(["mask"], {"image": pixels(folder / f"in/{width}.png")})
        assert (mask.dtype, mask.shape) == (np.float32, (height, width))
        expected = pixels(folder / f"labels/masks/{width}.png")
        if segmenter and not expected.any():
            expected = segmenter.segment(folder / f"in/{width}.png")
        # Pillow resizes in fixed point, so a few input pixels round the other way; and masks are truncated.
        errors = np.abs(255 * mask - expected)
        assert errors.max() < 3.5 and errors.mean() < 0.2, (width, height)


def test_the_default_model(tmp_path):
    assert_same_masks(tmp_path, sizes=SIZES[:3], predict=["--skip", "zoom"])


@pytest.mark.long
def test_move_fast(tmp_path):
    assert_same_masks(tmp_path, "--model", "move-fast", sizes=SIZES[:3])


@pytest.mark.long
def test_the_manual_shrinks_a_file_without_changing_its_masks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("move_export", "--model", "move-fast")
    exec((ROOT / "docs/export.md").read_text().split("```python")[1].split("```")[0])
    image = {"image": pixels(ROOT / "docs/photos/coffee.jpg")}
    whole, *shrunk = (
        onnxruntime.InferenceSession(f"{name}.onnx").run(None, image)[0] > 0.5
        for name in ("model", "float16", "int8")
    )
    assert min((whole & mask).sum() / (whole | mask).sum() for mask in shrunk) > 0.99
    sizes = {file.stem: file.stat().st_size for file in tmp_path.glob("*.onnx")}
    assert sizes["float16"] < 0.51 * sizes["model"] and sizes["int8"] < 0.31 * sizes["model"]


def test_the_papers_segmenter(tmp_path, model):
    assert_same_masks(tmp_path, *model, "--size", 100)


def test_dino_at_its_native_size(tmp_path, model):
    assert_same_masks(tmp_path, *model, "--size", 224, sizes=SIZES[:1])


def test_the_quick_recipes_segmenter(tmp_path):
    data = [
        "--data.train",
        EVERYDAY / "truth",
        "--cache.level",
        "none",
        "--train.batch",
        2,
        "--log.samples",
        0,
    ]
    brief = ["--segmenter.init", "move-small", "--train.steps", 1, "--predict.size", 140, "--run.dir", "run"]
    run("move_dist", "--config", "quick.yaml", *data, *brief, cwd=tmp_path)
    assert_same_masks(tmp_path, "--model", "run", sizes=SIZES[:3])


def test_other_shapes_of_head_and_ways_to_fit(tiny):
    fit = ["--predict.fit", "blank", "--predict.size", 0, "--predict.max_side", 99, "--predict.spread", 0]
    fast = ["--train.steps", 30, "--segmenter.learning_rate", 0.03]
    tiny.train("run", "--head.depth", 2, "--head.context", 1, *fast, *fit)
    assert_same_masks(tiny.folder, "--model", "run")


def test_the_border_prior_the_pixel_decoder_and_dominance(tiny):
    use_stage(tiny, "general")
    predict = ["--predict.size", 80, "--predict.dominance", 0.9, "--predict.zoom", 0]
    tiny.train("run", "--train.steps", 20, *predict)
    assert_same_masks(tiny.folder, "--model", "run", segmenter=moveseg.Segmenter(tiny.folder / "run", "cpu"))
    flags = ["--model", "run", "--skip", "dominance", "--out", "all", "in/320.png"]
    run("move_predict", *flags, cwd=tiny.folder)
    dominant, whole = (pixels(tiny.folder / name / "masks/320.png") for name in ("labels", "all"))
    assert (dominant <= whole).all()
    assert whole.mean() - dominant.mean() > 1  # Five times the tolerance, so a graph without the step fails.


def test_what_a_graph_cannot_do_is_said(tmp_path):
    assert "distill.yaml" in run("move_export", "--model", "move-instances", cwd=tmp_path, status=2).stderr
    assert ".onnx" in run("move_export", "--out", "model.safetensors", cwd=tmp_path, status=2).stderr
    assert not list(tmp_path.iterdir())
    (tmp_path / "model.onnx").write_text("another tool's")
    assert "pass --overwrite" in run("move_export", cwd=tmp_path, status=2).stderr
    assert "zoom-in pass" in run("move_export", "--overwrite", cwd=tmp_path).stderr
