"""The instance segmenter learns to part like objects that touch, and its model gives each its own labels."""

import json
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from PIL import Image
from pycocotools import mask as coco_mask
from pycocotools.coco import COCO
from scipy import ndimage

from support.programs import run
from support.scoring import evaluate, write

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pycocotools")
SHIPPED = ["--model", "move-instances", "--size", 140]
TRUTH = ["--benchmark", "boxes=pairs/truth.json"]


def write_pairs(source, folder):
    """Each drawn object overlaps a copy of itself, so the two are one connected component."""
    folder.mkdir()
    images, annotations = [], []
    for number, file in enumerate(sorted((source / "images").iterdir())):
        image = np.array(Image.open(file))
        mask = np.array(Image.open(source / "masks" / f"{file.stem}.png")) > 127
        shift = int(0.8 * mask.any(0).sum())
        image, behind = (
            np.pad(image, [(0, 0), (0, shift), (0, 0)], "edge"),
            np.pad(mask, [(0, 0), (0, shift)]),
        )
        front = np.roll(behind, shift, 1)
        image[front] = 0.9 * np.roll(image, shift, 1)[front]
        assert ndimage.label(behind | front)[1] == 1
        Image.fromarray(image).save(folder / f"{number}.png")
        images.append(
            {"id": number, "file_name": f"{number}.png", "width": image.shape[1], "height": len(image)}
        )
        for visible in (behind & ~front, front):
            rle = coco_mask.encode(np.asfortranarray(visible))
            outline = rle | {"counts": rle["counts"].decode()}
            annotations.append(
                {"image_id": number, "bbox": coco_mask.toBbox(rle).tolist(), "segmentation": outline}
            )
    write(folder / "truth.json", {"images": images, "annotations": annotations})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("instances")
    run("move_scenes", "--out", folder / "test", "--count", 8, "--seed", 1)
    write_pairs(folder / "test", folder / "pairs")
    return folder


def predict(folder, out, *flags):
    run("move_predict", *SHIPPED, "--out", out, *flags, cwd=folder)
    return COCO(out / "instances.json")


@pytest.mark.long
def test_it_learns_to_part_objects_that_touch_from_images_with_one_each(folder):
    run("move_scenes", "--out", folder / "train", "--count", 32)
    small = ["--encoder.size", 168, "--predict.size", 140, "--scenes.count", 96, "--train.steps", 200]
    data = ["--data.train", "train/images", "--labels", "train/masks", "--cache.dir", "cache"]
    scoring = ["--eval.benchmarks", TRUTH[1], "--eval.at_start", "--run.dir", "run"]
    run("move_dist", "--config", "instances-quick.yaml", *small, *data, *scoring, cwd=folder, ranks=2)
    lines = map(json.loads, (folder / "run/metrics.jsonl").read_text().splitlines())
    before, after = (line["eval/boxes/mask_ap50"] for line in lines if "eval/boxes/mask_ap50" in line)
    assert before < 0.3
    assert after > 0.9


def test_its_labels_score_as_the_model_does(folder, tmp_path):
    predict(folder, tmp_path, "--objects.min_score", 1e-6, "pairs")
    scores, _ = evaluate(folder, "--predictions", tmp_path / "instances.json", *TRUTH)
    assert scores["boxes"]["mask_ap50"] > 0.5
    assert scores["boxes"] == pytest.approx(evaluate(folder, *SHIPPED, *TRUTH)[0]["boxes"], abs=0.01)


def test_every_format_has_each_object_on_its_own(folder, tmp_path):
    formats = ["--write", "[object-cutouts, yolo-boxes, yolo-polygons, voc, overlays]"]
    coco = predict(folder, tmp_path, *formats, "pairs/0.png")
    objects, photo = list(coco.anns.values()), np.array(Image.open(folder / "pairs/0.png"))
    masks = [coco.annToMask(each) > 0 for each in objects]
    assert len(objects) == 2
    assert (masks[0] & masks[1]).sum() < 0.1 * masks[0].sum()
    assert ((np.array(Image.open(tmp_path / "masks/0.png")) > 127) == (masks[0] | masks[1])).all()
    assert len(list(ET.parse(tmp_path / "voc/0.xml").iter("object"))) == 2
    for kind in ("boxes", "polygons"):
        assert len((tmp_path / f"yolo-{kind}/0.txt").read_text().splitlines()) == 2

    index = json.loads((tmp_path / "object-cutouts/0.json").read_text())
    for entry, found, mask in zip(index, objects, masks, strict=True):
        assert (entry["bbox"], entry["score"]) == (found["bbox"], found["score"])
        assert found["bbox"] == coco_mask.toBbox(found["segmentation"]).tolist()
        x, y, width, height = entry["bbox"]
        cutout, box = (
            np.array(Image.open(tmp_path / "object-cutouts" / entry["file"])),
            np.s_[y : y + height, x : x + width],
        )
        assert ((cutout[..., 3] > 127) == mask[box]).all()
        inner = ndimage.distance_transform_edt(mask) > 5  # Nearer the outline, colours are estimated.
        assert inner.any() and (cutout[inner[box], :3] == photo[inner]).all()

    predict(folder, tmp_path, "--objects.most", 1, "pairs/0.png")
    assert sorted(file.name for file in (tmp_path / "object-cutouts").iterdir()) == ["0-1.png", "0.json"]


def test_matting_gives_each_object_a_soft_outline_of_its_own(folder, tmp_path):
    coco = predict(folder, tmp_path, "--refine", "matte", "pairs/0.png")
    found = [each["segmentation"] for each in coco.anns.values()]
    truth = json.loads((folder / "pairs/truth.json").read_text())["annotations"][:2]
    ious = coco_mask.iou(found, [each["segmentation"] for each in truth], [0, 0])
    assert sorted(ious.argmax(1)) == [0, 1]
    assert ious.max(1).min() > 0.8
    mask = np.array(Image.open(tmp_path / "masks/0.png"))
    assert 0 < ((mask > 0) & (mask < 255)).sum() < (mask == 255).sum()


def test_as_a_teacher_it_keeps_its_objects_apart(folder, tmp_path):
    teacher = [
        "--teacher",
        "move-instances",
        "--labelling.size",
        140,
        "--cache.level",
        "none",
        "--cache.dir",
        tmp_path,
    ]
    run("move_cache", "--config", "cad.yaml", *teacher, "--data.train", "pairs", cwd=folder)
    counts = [np.array(Image.open(file)).max() for file in tmp_path.glob("labels/*/*.png")]
    assert len(counts) == 8
    assert np.median(counts) == 2
