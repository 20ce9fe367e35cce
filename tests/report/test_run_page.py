import json

import pytest
from PIL import Image

from support.pages import browse, drive, embedded_image, page_data

SCORES = {"ecssd": {"images": 250, "iou": 0.712345}, "<b>voc</b>": {"images": 107, "corloc": 0.6}}


def make_page(folder, records=(), tail=""):
    (folder / "metrics.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records) + tail)
    drive("run", folder)
    return folder / "report.html"


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (folder / "samples").mkdir()
    for number in range(1, 101):
        Image.new("L", (64, 32), number).save(folder / f"samples/step-{number * 200:08}.jpg")
    (folder / "samples/.being-written.partial").touch()
    (folder / "scores.json").write_text(json.dumps(SCORES))
    (folder / "config.yaml").write_text("data:\n  train: </pre>\n")
    records = [{"step": n, "loss": 51 if n == 7777 else 1, "area": n / 1e5} for n in range(1, 20_001)]
    return make_page(folder, [*records, {"step": 20_000, "eval/ecssd/iou": 0.7}])


def test_a_long_curve_is_downsampled_and_keeps_its_spike(long_run):
    curves = page_data(long_run)["curves"]
    assert curves["eval/ecssd/iou"] == [[20_000, 0.7, 0.7, 0.7]]
    assert len(curves["loss"]) == 400
    assert [point for point in curves["loss"] if point[3] > 1] == [[7800, pytest.approx(2), 1, 51]]


def test_samples_are_bounded_and_span_the_run(long_run):
    samples = page_data(long_run)["samples"]
    assert len(samples) == 24
    assert [samples[0]["step"], samples[-1]["step"]] == [200, 20_000]
    assert embedded_image(samples[-1]["url"]).getpixel((0, 0)) == 100


def test_steps_done_again_after_a_resume_replace_the_first_try(tmp_path):
    records = [{"step": step, "loss": loss} for step, loss in [(1, 1), (2, 1), (3, 1), (2, 5)]]
    assert page_data(make_page(tmp_path, records))["curves"] == {"loss": [[1, 1, 1, 1], [2, 5, 5, 5]]}


def test_what_a_killed_run_left_is_named_and_the_rest_shown(tmp_path):
    (tmp_path / "scores.json").write_text('{"ecssd": ')
    data = page_data(make_page(tmp_path, [{"step": 1, "loss": 2, "nan": None}], tail='{"step": 2, "lo\0\0'))
    assert data["curves"] == {"loss": [[1, 2, 2, 2]]}
    assert "scores.json" in data["notes"][0]
    assert "metrics.jsonl, left out: 1" in data["notes"][1]


@pytest.mark.long
def test_a_browser_shows_scores_curves_samples_and_recipe(long_run):
    probe = """
        const steps = texts("#samples b");
        const drawn = all("img")[0].naturalWidth;
        enter(all("#samples input")[0], 0);
        return {
            cells: texts("td"), curves: texts("figcaption b"), recipe: texts("pre"), drawn,
            points: all("polyline").map((line) => line.points.length),
            steps: [...steps, ...texts("#samples b")],
        };
    """
    assert browse(long_run, probe) == {
        "cells": ["ecssd", "250", "0.7123", "", "<b>voc</b>", "107", "", "0.6"],
        "curves": ["area", "eval/ecssd/iou", "loss"],
        "points": [400, 1, 400],
        "recipe": ["data:\n  train: </pre>\n"],
        "drawn": 64,
        "steps": ["step 20,000", "step 200"],
    }


@pytest.mark.long
def test_a_browser_shows_a_run_that_has_no_files_yet(tmp_path):
    drive("run", tmp_path)
    assert browse(tmp_path / "report.html", 'return texts("p");') == ["No step has been logged yet."]
