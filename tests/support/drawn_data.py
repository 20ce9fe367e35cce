"""A data root with a few drawn scenes in the layout of each public data set."""

import json
import shutil

from PIL import Image

from support.programs import ROOT, run
from support.scoring import write

PHOTOS = sorted((ROOT / "docs" / "photos").glob("*.jpg"))
SIDE = 96
COUNTS = {"duts-tr": 12, "duts-te": 10, "ecssd": 9, "voc12": 11, "coco-val2017": 7}


def place(scene, folder, name, mask_folder=None):
    """Returns the object's box: left, top, right, bottom."""
    folder.mkdir(parents=True, exist_ok=True)
    Image.open(scene).save(folder / f"{name}.jpg")
    mask = scene.parents[1] / "masks" / scene.name
    if mask_folder:
        mask_folder.mkdir(exist_ok=True)
        shutil.copy(mask, mask_folder / f"{name}.png")
    return Image.open(mask).getbbox()


def write_voc(scenes, folder):
    for scene in scenes:
        left, top, right, bottom = place(scene, folder / "JPEGImages", scene.stem)
        box = f"<xmin>{left + 1}</xmin><ymin>{top + 1}</ymin><xmax>{right}</xmax><ymax>{bottom}</ymax>"
        size = f"<size><width>{SIDE}</width><height>{SIDE}</height></size>"
        xml = f"<annotation>{size}<object><bndbox>{box}</bndbox></object></annotation>"
        write(folder / "Annotations" / f"{scene.stem}.xml", xml)
    write(folder / "ImageSets/Main/trainval.txt", "".join(f"{scene.stem}\n" for scene in scenes))


def write_coco(scenes, folder):
    coco = {"info": {}, "images": [], "annotations": [], "categories": [{"id": 1}, {"id": 2}]}
    for number, scene in enumerate(scenes, 1):
        left, top, right, bottom = place(scene, folder / "val2017", f"{number:012}")
        box = [left, top, right - left, bottom - top]
        coco["images"].append({"id": number, "file_name": f"{number:012}.jpg", "width": SIDE, "height": SIDE})
        coco["annotations"].append(
            {"id": number, "image_id": number, "category_id": 1 + number % 2, "iscrowd": int(number == 3)}
            | {"bbox": box, "area": box[2] * box[3], "segmentation": [[left, top, right, top, right, bottom]]}
        )
    write(folder / "annotations/instances_val2017.json", json.dumps(coco))


def write_data_root(root):
    run("move_scenes", "--out", root / "scenes", "--count", 100, "--size", SIDE)
    scenes = sorted((root / "scenes/images").iterdir())
    for name, images, masks in [
        ("duts-tr", root / "DUTS-TR/DUTS-TR-Image", None),
        ("duts-te", root / "DUTS-TE/DUTS-TE-Image", root / "DUTS-TE/DUTS-TE-Mask"),
        ("ecssd", root / "ECSSD/images", root / "ECSSD/ground_truth_mask"),
    ]:
        for scene in scenes[: COUNTS[name]]:
            place(scene, images, scene.stem, masks)
    classes = [
        line for line in (ROOT / "datasets/imagenet100.txt").read_text().splitlines() if line[0] == "n"
    ]
    for scene, name in zip(scenes, classes, strict=True):
        place(scene, root / "imagenet/train" / name, f"{name}_1")
    write_voc(scenes[: COUNTS["voc12"]], root / "VOCdevkit/VOC2012")
    write_coco(scenes[: COUNTS["coco-val2017"]], root / "coco")
    return root
