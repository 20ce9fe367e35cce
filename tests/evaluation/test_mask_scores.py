"""move_eval on instance masks: COCO's mask AP and AR."""

import copy
import json

import numpy as np
import pytest
from pycocotools import mask as coco_mask
from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval

from support.scoring import boxes_mask, evaluate, save, write

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pycocotools")
METRICS = [f"mask_{name}" for name in ("ap", "ap50", "ap75", "ar1", "ar10", "ar100")]
HEIGHT, WIDTH = 40, 60
FILES = ["--predictions", "found.json", "--benchmark", "boxes=truth.json"]


def packed(mask):
    rle = coco_mask.encode(np.asfortranarray(mask > 0, np.uint8))
    return {"size": rle["size"], "counts": rle["counts"].decode()}


def unpacked(mask):
    edges = np.flatnonzero(np.diff(mask.ravel("F"), prepend=0))
    return {"counts": np.diff([0, *edges, mask.size]).tolist(), "size": list(mask.shape)}


def rasterised(polygons):
    return coco_mask.decode(coco_mask.merge(coco_mask.frPyObjects(polygons, HEIGHT, WIDTH)))


def annotation(image, segmentation, crowd=0, category=1):
    fields = {"image_id": image, "segmentation": segmentation, "iscrowd": crowd, "category_id": category}
    return fields | {"bbox": [0, 0, 9, 9], "area": 1}


def coco_set(images, annotations):
    return {
        "images": [{"id": i, "file_name": f"{i}.jpg", "width": WIDTH, "height": HEIGHT} for i in images],
        "annotations": [{"id": i + 1} | each for i, each in enumerate(annotations)],
        "categories": [{"id": 1}, {"id": 2}],
        "info": {},
    }


def random_polygons(rng):
    """They cross themselves, each other and the image's border, and repeat corners."""
    polygons = []
    for _ in range(rng.integers(1, 4)):
        corners = rng.uniform(0, [WIDTH, HEIGHT]) + rng.normal(
            0, rng.choice([2, 15]), (rng.integers(3, 9), 2)
        )
        corners = np.repeat(corners.round(rng.integers(3)), rng.choice([1, 1, 2], len(corners)), 0)
        polygons.append(corners.ravel().tolist())
    return polygons


def by_pycocotools(truth, results, per_category=False):
    def relabelled(objects):
        return [copy.deepcopy(each) | ({} if per_category else {"category_id": 1}) for each in objects]

    coco = COCO()
    coco.dataset = truth | {"annotations": relabelled(truth["annotations"])}
    coco.createIndex()
    evaluation = COCOeval(coco, coco.loadRes(relabelled(results)), "segm")
    evaluation.evaluate()
    evaluation.accumulate()
    evaluation.summarize()
    return dict(zip(METRICS, evaluation.stats[[0, 1, 2, 6, 7, 8]], strict=True))


def mask_scores(folder, truth, results, *flags):
    write(folder / "truth.json", truth)
    write(folder / "found.json", results)
    scores = evaluate(folder, *FILES, *flags)[0]["boxes"]
    return {metric: scores[metric] for metric in METRICS}


def near_misses(truth, rng):
    """Results without boxes: each true mask shifted, twice, with scores that tie."""
    coco = COCO()
    coco.dataset = truth
    coco.createIndex()
    return [
        {"image_id": each["image_id"], "category_id": each["category_id"], "score": rng.integers(8) / 8}
        | {"segmentation": packed(np.roll(coco.annToMask(each), rng.integers(-most, most + 1, 2), (0, 1)))}
        for each in truth["annotations"]
        for most in (1, 3)
    ]


@pytest.mark.parametrize("per_category", [False, True])
def test_mask_precision_and_recall_equal_pycocotools(tmp_path, per_category):
    rng = np.random.default_rng(0)
    objects = []
    for _ in range(600):
        polygons, crowd = random_polygons(rng), int(rng.random() < 0.15)
        forms = (
            [unpacked(rasterised(polygons))] if crowd else [polygons, polygons, packed(rasterised(polygons))]
        )
        form = forms[rng.integers(len(forms))]
        objects.append(annotation(int(rng.integers(80)), form, crowd, int(rng.integers(1, 3))))
    truth = coco_set(range(80), objects)
    results = near_misses(truth, rng)
    expected = by_pycocotools(truth, results, per_category)
    assert 0.05 < expected["mask_ap"] < 0.9
    ours = mask_scores(tmp_path, truth, results, "--per-category", str(per_category).lower())
    assert ours == pytest.approx(expected, abs=1e-12)  # Sums in another order.


@pytest.mark.long
def test_on_cocos_own_annotations_too(tmp_path, real_data):
    truth = json.loads((real_data / "coco-250/annotations/instances_val2017.json").read_text())
    results = near_misses(truth, np.random.default_rng(0))
    assert mask_scores(tmp_path, truth, results) == pytest.approx(by_pycocotools(truth, results), abs=1e-12)


def test_a_result_without_a_box_gets_that_of_its_mask(tmp_path):
    rng = np.random.default_rng(1)
    masks = [packed(mask) for _ in range(200) if (mask := rasterised(random_polygons(rng))).any()]
    boxes = coco_mask.toBbox(masks).tolist()
    objects = [annotation(i, mask) | {"bbox": boxes[i]} for i, mask in enumerate(masks)]
    write(tmp_path / "truth.json", coco_set(range(len(masks)), objects))
    write(
        tmp_path / "found.json", [{"image_id": i, "score": 1, "segmentation": m} for i, m in enumerate(masks)]
    )
    scores, _ = evaluate(tmp_path, *FILES)
    assert scores["boxes"]["ap"] == scores["boxes"]["mask_ap"] == 1


def test_the_components_of_soft_masks_are_scored_as_masks(tmp_path):
    whole, frame = boxes_mask((2, 2, 20, 20)), boxes_mask((30, 2, 20, 20)) - boxes_mask((32, 4, 16, 16))
    objects = [annotation(1, packed(whole)) | {"bbox": [2, 2, 20, 20]}]
    objects.append(annotation(1, packed(boxes_mask((30, 2, 20, 20)))) | {"bbox": [30, 2, 20, 20]})
    write(tmp_path / "truth.json", coco_set([1], objects))
    save(tmp_path / "predicted/1.png", whole | frame)
    scores, _ = evaluate(tmp_path, "--predictions", "predicted", "--benchmark", "boxes=truth.json", ranks=2)
    assert (scores["boxes"]["ar100"], scores["boxes"]["mask_ar100"]) == (1, 0.5)


@pytest.mark.parametrize("flawed", ["truth.json", "found.json"])
def test_a_missing_mask_is_named_and_leaves_the_box_scores(tmp_path, flawed):
    objects = [annotation(1, packed(boxes_mask((0, 0, 9, 9)))) | {"score": 1}] * 2
    for name in ("truth.json", "found.json"):
        wrong = (
            [objects[0] | {"segmentation": packed(np.ones((WIDTH, HEIGHT)))}]
            if name == flawed
            else objects[:1]
        )
        write(tmp_path / name, coco_set([1], objects + wrong))
    scores, result = evaluate(tmp_path, *FILES)
    assert scores["boxes"]["ap"] == 1
    assert "mask_ap" not in scores["boxes"]
    assert f"no mask AP, since 1 of the 3 objects in {flawed}" in result.stderr.replace(f"{tmp_path}/", "")
