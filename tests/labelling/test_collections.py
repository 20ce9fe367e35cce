"""The outputs that other tools load whole. The long tests use those tools' own loaders."""

import json
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
import yaml
from numpy.testing import assert_array_equal
from PIL import Image
from pycocotools.coco import COCO

from support.media import EVERYDAY, pixels
from support.programs import BUILD, ROOT, run
from support.shapes import use_adapt

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pycocotools")
BOTH = ["--write", "[yolo-dataset, coco-polygons]"]
NAMES = ["train/0001.jpg", "train/0002.jpg", "train/images/0003.jpg", "val/0001.jpg"]


@pytest.fixture
def photos(tmp_path):
    for name, source in zip(NAMES, sorted((ROOT / "docs/photos").glob("*.jpg")), strict=False):
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, tmp_path / "in" / name)
    return tmp_path / "in"


def files_in(folder):
    return sorted(str(file.relative_to(folder)) for file in folder.rglob("*") if not file.is_dir())


def test_polygons_cover_exactly_their_objects_and_names_have_one_root(predict, photos, tmp_path):
    predict(tmp_path / "out", photos / "train", photos / "val", *BOTH)
    runs, polygons = COCO(tmp_path / "out/instances.json"), COCO(tmp_path / "out/instances-polygons.json")
    for coco in runs, polygons:
        assert [image["file_name"] for image in coco.imgs.values()] == NAMES
        assert Path(coco.dataset["info"]["root"]) == photos
    assert (tmp_path / "out/masks/0002.png").exists()
    assert len(runs.anns) > len(NAMES)
    for number, annotation in polygons.anns.items():
        assert len(annotation["segmentation"]) == 1
        assert_array_equal(polygons.annToMask(annotation), runs.annToMask(runs.anns[number]))


def test_an_existing_folder_keeps_its_names(predict, photos, tmp_path):
    predict(tmp_path / "out", photos / "train")
    predict(tmp_path / "out", photos / "train", photos / "val", *BOTH)
    names = [image["file_name"] for image in COCO(tmp_path / "out/instances.json").imgs.values()]
    assert names == ["0001.jpg", "0002.jpg", "images/0003.jpg", "val/0001.jpg"]
    assert [
        image["file_name"] for image in COCO(tmp_path / "out/instances-polygons.json").imgs.values()
    ] == NAMES


def test_a_yolo_data_set_links_what_is_safe_and_keeps_earlier_inputs(predict, photos, tmp_path):
    shutil.copy(EVERYDAY / "turned-p3.heic", photos / "train")
    with (photos / "train/0002.jpg").open("ab") as file:
        file.write(b"a motion photo's video")
    predict(tmp_path / "out", photos, "--write", "[yolo-dataset, yolo-polygons]")
    folder = tmp_path / "out/yolo-dataset"
    stems = [
        "train/train/0001",
        "train/train/0002",
        "train/train/images_/0003",
        "train/train/turned-p3",
        "val/val/0001",
    ]
    assert files_in(folder / "images") == [f"{stem}.jpg" for stem in stems]
    assert files_in(folder / "labels") == [f"{stem}.txt" for stem in stems]
    assert [(folder / f"images/{stem}.jpg").is_symlink() for stem in stems] == [
        True,
        False,
        True,
        False,
        True,
    ]
    assert Image.open(folder / "images/train/train/turned-p3.jpg").size == (96, 64)
    assert (folder / "labels/val/val/0001.txt").read_text() == (
        tmp_path / "out/yolo-polygons/val/0001.txt"
    ).read_text()

    (folder / "labels/notes.txt").write_text("the user's own")
    before = files_in(folder)
    predict(tmp_path / "out", photos / "val")
    assert files_in(folder) == before
    assert yaml.safe_load((folder / "data.yaml").read_text()) == {
        "train": "images/train",
        "val": "images/val",
        "names": {0: "object"},
    }


@pytest.fixture(scope="module")
def consumer():
    """Runs Python with the consumers. They want other versions than the tests, whose PyTorch they share."""
    folder = BUILD / "consumers"
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    (next(folder.glob("lib/*/site-packages")) / "tests.pth").write_text(sysconfig.get_path("platlib"))
    requirements = ROOT / "tests/labelling/consumers.txt"
    subprocess.run([folder / "bin/pip", "install", "-q", "--no-compile", "-r", requirements], check=True)

    def call(code, cwd):
        quiet = {
            "HOME": str(cwd),
            "YOLO_OFFLINE": "true",
            "YOLO_AUTOINSTALL": "false",
            "YOLO_VERBOSE": "false",
        }
        output = subprocess.check_output([folder / "bin/python", "-c", code], cwd=cwd, env=quiet, text=True)
        return json.loads(output.splitlines()[-1])

    return call


@pytest.fixture
def labelled(photos, tmp_path):
    shutil.copy(EVERYDAY / "ring.png", photos / "train")
    run("move_predict", "--model", "move-fast", *BOTH, "in/train", "in/val", cwd=tmp_path)
    return COCO(tmp_path / "labels/instances.json")


@pytest.mark.long
@pytest.mark.parametrize("network", ["yolo11n.yaml", "yolo11n-seg.yaml"])
def test_ultralytics_trains_on_it(consumer, labelled, tmp_path, network):
    font = tmp_path / ".config/Ultralytics/Arial.ttf"  # It would download one.
    font.parent.mkdir(parents=True)
    font.touch()
    found = consumer(
        f"""
from ultralytics import YOLO
model = YOLO("{network}")
brief = dict(epochs=1, imgsz=64, batch=2, plots=False, amp=False, workers=0)
model.train(data="labels/yolo-dataset/data.yaml", **brief)
loaders = model.trainer.train_loader, model.trainer.test_loader
print([[len(label["cls"]) for label in loader.dataset.labels] for loader in loaders])""",
        tmp_path,
    )
    assert list(map(len, found)) == [4, 1] and sum(map(sum, found)) == len(labelled.anns)


@pytest.mark.long
def test_label_studio_imports_the_polygons(consumer, labelled, tmp_path):
    tasks = consumer(
        """
from label_studio_sdk.converter.imports.coco import convert_coco_to_ls
convert_coco_to_ls("labels/instances-polygons.json", "tasks.json", image_root_url="in")
print(open("tasks.json").read().replace("\\n", ""))""",
        tmp_path,
    )
    assert [(tmp_path / task["data"]["image"]).exists() for task in tasks] == [True] * 5
    kinds = [result["type"] for task in tasks for result in task["annotations"][0]["result"]]
    assert kinds.count("polygonlabels") == len(labelled.anns)


@pytest.mark.long
@pytest.mark.parametrize("name", ["instances.json", "instances-polygons.json"])
def test_datumaro_reads_the_same_objects(consumer, labelled, tmp_path, name):
    shutil.copytree(tmp_path / "in", tmp_path / "coco/images/default")
    (tmp_path / "coco/annotations").mkdir()
    shutil.copy(tmp_path / "labels" / name, tmp_path / "coco/annotations/instances_default.json")
    areas = consumer(
        """
import datumaro
items = list(datumaro.Dataset.import_from("coco", "coco_instances"))
assert all(item.media.data is not None for item in items)
print([float(each.get_area()) for item in items for each in item.annotations if each.type.name != "bbox"])""",
        tmp_path,
    )
    assert sorted(areas) == sorted(annotation["area"] for annotation in labelled.anns.values())


EXPORTERS = {
    "datumaro": """
import datumaro, glob, json, os, shutil
os.makedirs("coco/annotations")
shutil.copytree("shapes/photos", "coco/images/default")
shutil.copy("labels/instances-polygons.json", "coco/annotations/instances_default.json")
datumaro.Dataset.import_from("coco", "coco_instances").export("export", "coco_instances")
print(json.dumps(glob.glob("export/annotations/*.json")))""",
    "label-studio": """
import glob, json, os
from label_studio_sdk.converter import Converter
from label_studio_sdk.converter.imports.coco import convert_coco_to_ls
root = "/data/local-files/?d=photos"
convert_coco_to_ls("labels/instances-polygons.json", "tasks.json", image_root_url=root)
tasks = [task | {"id": i} for i, task in enumerate(json.load(open("tasks.json")), 1)]
json.dump(tasks, open("tasks.json", "w"))
os.mkdir("export")
converter = Converter("tasks.label_config.xml", ".", download_resources=False)
converter.convert("tasks.json", "export", "COCO", False)
print(json.dumps(glob.glob("export/*.json")))""",
}


@pytest.mark.long
@pytest.mark.parametrize("tool", EXPORTERS)
def test_a_tools_export_comes_back_as_examples(consumer, tiny, red_model, tool):
    def scene_masks(examples, cache):
        tiny.fill_cache("--examples", tiny.folder / examples, "--cache.dir", tiny.folder / cache)
        return np.hstack([pixels(file) for file in sorted(tiny.folder.glob(f"{cache}/scenes/*/*.png"))]) > 0

    photos = sorted(use_adapt(tiny, red_model).photos.iterdir())[:3]
    run("move_predict", "--model", red_model, "--write", "coco-polygons", *photos, cwd=tiny.folder)
    (export,) = consumer(EXPORTERS[tool], tiny.folder)
    ours, theirs = scene_masks("labels/instances-polygons.json", "ours"), scene_masks(export, "theirs")
    assert ours.mean() > 0.02
    assert (ours != theirs).mean() < 1e-3  # Label Studio keeps percentages, which may round another way.
