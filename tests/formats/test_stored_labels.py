"""Label folders of earlier releases open, and are protected. Never rewrite a fixture: add one.

Each labels-VERSION.tar.xz is a folder with photos/ and labels/, as that release labelled it with a shipped
model at --size 112 and every --write. From 0.2 on that includes --background blur, which 0.2 got wrong.
"""

import json
import os
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support.media import pixels
from support.programs import run
from support.scoring import boxes_mask

BLURRED = ["--model", "move-fast", "--background", "blur"]
COMMANDS = {"0.1": ["--model", "move-small"], "0.2": BLURRED, "0.3": BLURRED}


@pytest.fixture(params=COMMANDS)
def release(request, tmp_path):
    with tarfile.open(Path(__file__).with_name(f"labels-{request.param}.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="fully_trusted")
    return request.param


def contents(folder):
    files = (file for file in folder.rglob("*") if ".move-predict" not in file.parts and file.is_file())
    return {str(file.relative_to(folder)): file.read_bytes() for file in files}


def test_the_same_command_keeps_the_masks_and_mends_a_black_background(release, tmp_path):
    before = contents(tmp_path / "labels/masks")
    said = run("move_predict", *COMMANDS[release], "--size", 112, "photos", cwd=tmp_path).stdout
    assert "kept" not in said and contents(tmp_path / "labels/masks") == before
    if release == "0.1":
        assert "(0 now, 4 already done)" in said
    else:
        ours, photo = pixels(tmp_path / "labels/cutouts/coffee.png"), pixels(tmp_path / "photos/coffee.jpg")
        assert np.abs(ours.mean((0, 1)) - photo.mean((0, 1))).max() < 3  # A blur keeps the mean.


def test_a_command_without_a_model_keeps_the_folders(release, tmp_path):
    before = contents(tmp_path / "labels/masks")
    _, model, *flags = COMMANDS[release]
    said = run("move_predict", *flags, "--size", 112, "photos", cwd=tmp_path).stderr
    assert f"keeps its model, {model}." in said
    assert contents(tmp_path / "labels/masks") == before


@pytest.mark.parametrize("release", ["0.3"], indirect=True)
def test_a_folder_that_notes_its_model_keeps_it_at_another_size(release, tmp_path):
    said = run("move_predict", "--size", 56, "photos/coffee.jpg", cwd=tmp_path).stderr
    assert "keeps its model, move-fast." in said


def test_untouched_files_follow_another_model(release, predict, tmp_path):
    before = contents(tmp_path / "labels")
    assert "kept" not in predict("labels", "photos", cwd=tmp_path).stdout
    after = contents(tmp_path / "labels")
    same = {name.split("/")[0] for name in before if before[name] == after.get(name)}
    assert same <= {
        "frames",
        "yolo-dataset",
        "cutout-videos",
    }  # Photos, data.yaml, and the blurred video.


@pytest.mark.parametrize("times", ["kept", "lost"])
def test_edited_files_are_kept(release, predict, tmp_path, times):
    labels = tmp_path / "labels"
    edited = [name for name in contents(labels) if "/coffee" in name and "images/" not in name]
    edited += [
        name
        for name in ("instances.json", "instances-polygons.json", "yolo-dataset/data.yaml")
        if (labels / name).exists()
    ]
    if times == "lost":  # A JPEG file has only its time to go by.
        edited.remove("overlays/coffee.jpg")
    for name in edited:
        if name.endswith(("png", "jpg")):
            Image.fromarray(boxes_mask((10, 20, 30, 15), size=pixels(labels / name).shape[:2])).save(
                labels / name
            )
        else:
            (labels / name).write_text((labels / name).read_text().replace("0", "1", 1))
    shutil.copy(labels / "masks/coffee.png", labels / "masks/unlabelled.png")
    for file in labels.rglob("*") if times == "lost" else []:
        os.utime(file, (1e9, 1e9), follow_symlinks=False)
    before = contents(labels)
    said = predict("labels", "photos", cwd=tmp_path).stdout
    after = contents(labels)
    images, annotations = map(json.loads(after["instances.json"]).get, ("images", "annotations"))
    (coffee,) = (image["id"] for image in images if image.get("corrected"))
    assert [each["bbox"] for each in annotations if each["image_id"] == coffee] == [[10, 20, 30, 15]]
    after["instances.json"] = after["instances.edited-1.json"]
    assert [name for name in [*edited, "masks/unlabelled.png"] if before[name] != after[name]] == []
    assert f"\n{len(edited)} files kept" in said
