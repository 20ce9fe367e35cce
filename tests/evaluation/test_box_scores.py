"""move_eval on boxes: CorLoc, and COCO's precision and recall."""

import csv
import json
import tarfile

import numpy as np
import pytest
from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval

from support.programs import run
from support.scoring import boxes_mask, evaluate, refusal, save, write

METRICS = ["ap", "ap50", "ap75", "ar1", "ar10", "ar100"]
VOC = ["--predictions", "found.json", "--benchmark", "voc07=."]


def corners(x1, y1, x2, y2):
    return f"<bndbox><xmin>{x1}</xmin><ymin>{y1}</ymin><xmax>{x2}</xmax><ymax>{y2}</ymax></bndbox>"


def write_voc(folder, objects):
    """`objects` maps each id to the contents of its <object>s."""
    size = "<size><width>60</width><height>40</height></size>"
    for name, contents in objects.items():
        body = "".join(f"<object>\n<name>thé</name>{each}</object>\n" for each in contents)
        xml = f"<annotation><filename>other.jpg</filename>{size}\n{body}</annotation>"
        write(folder / f"VOC2007/Annotations/{name}.xml", xml)
    write(folder / "VOC2007/ImageSets/Main/trainval.txt", "".join(f"{name}\n" for name in objects))


def found(image, box, score=1, **more):
    return {"image_id": image, "bbox": box, "score": score, **more}


def coco_set(ids, boxes):
    return {
        "images": [{"id": i, "file_name": f"{i}.jpg", "width": 60, "height": 40} for i in ids],
        "annotations": [{"id": i + 1, "area": 1, **box} for i, box in enumerate(boxes)],
        "categories": [{"id": i} for i in (1, 2, 3)],
        "info": {},
    }


def by_pycocotools(truth, results, per_category):
    def relabelled(boxes):
        return [dict(box) if per_category else box | {"category_id": 1} for box in boxes]

    coco = COCO()
    coco.dataset = truth | {"annotations": relabelled(truth["annotations"])}
    coco.createIndex()
    evaluation = COCOeval(coco, coco.loadRes(relabelled(results)), "bbox")
    evaluation.params.areaRng = evaluation.params.areaRng[:1]
    evaluation.params.areaRngLbl = ["all"]
    evaluation.evaluate()
    evaluation.accumulate()
    evaluation.summarize()
    return dict(zip(METRICS, evaluation.stats[[0, 1, 2, 6, 7, 8]], strict=True))


def random_case(seed):
    """Coarse boxes and scores, so that IoUs fall on thresholds and ties abound."""
    rng = np.random.default_rng(seed)
    step = [1, 0.1, 0.37][seed % 3]
    ids = (seed * 1000 + rng.choice(range(1, 1000), rng.integers(1, 9), replace=False)).tolist()
    truth, results = [], []
    for image in ids:
        boxes = rng.integers([0, 0, 1, 1], [6, 6, 11, 11], (rng.integers(image == ids[0], 9), 4))
        own = [
            found(image, (step * box).tolist(), category_id=int(rng.integers(1, 4)), iscrowd=int(crowd))
            for box, crowd in zip(
                boxes, (rng.random(len(boxes)) < 0.2) & (np.arange(len(boxes)) > 0), strict=True
            )
        ]
        truth += own
        for _ in range(rng.choice([0, 3, 15, 130], p=[0.2, 0.3, 0.4, 0.1]) + (image == ids[0])):
            near = boxes[rng.integers(len(boxes))] if own else np.ones(4)
            box = step * (near + rng.choice([-1, 0, 0, 0, 1], 4))
            results.append(
                found(image, box.tolist(), rng.integers(8) / 8, category_id=int(rng.integers(1, 4)))
            )
    rng.shuffle(results)
    return coco_set(ids, truth), results


def test_tokencuts_boxes_give_the_recomputed_corloc(tmp_path, real_data):
    with tarfile.open(real_data / "corloc/voc2012_annotations_only.tar.gz") as archive:
        archive.extractall(tmp_path)
    with (real_data / "corloc/tokencut_voc12_boxes.csv").open() as table:
        rows = [(row[0], *map(int, row[1:])) for row in list(csv.reader(table))[1:]]
    write(tmp_path / "found.json", [found(name, [x1, y1, x2 - x1, y2 - y1]) for name, x1, y1, x2, y2 in rows])
    scores, _ = evaluate(tmp_path, "--predictions", "found.json", "--benchmark", "voc12=VOCdevkit")
    assert scores == {"voc12": {"images": 9205, "corloc": 6637 / 9205}}


def test_cocoapis_example_gives_its_published_scores(tmp_path, real_data):
    folder = real_data / "coco-eval"
    scores, _ = evaluate(
        tmp_path,
        *["--predictions", folder / "instances_val2014_fakebbox100_results.json", "--per-category"],
        *["--benchmark", f"boxes={folder}/instances_val2014_100.json"],
    )
    published = [0.504581, 0.696973, 0.572982, 0.386813, 0.593680, 0.595353]
    assert [round(scores["boxes"][metric], 6) for metric in METRICS] == published


@pytest.mark.parametrize("per_category", [False, True])
def test_precision_and_recall_equal_pycocotools(tmp_path, per_category):
    cases = {f"case{seed}": random_case(seed) for seed in range(60)}
    arguments = ["--predictions", "found.json", "--per-category", str(per_category).lower()]
    for name, (truth, _) in cases.items():
        write(tmp_path / f"{name}.json", truth)
        write(tmp_path / f"{name}.yaml", f"task: detection\nphotos: images\ntruth: {name}.json")
        arguments += ["--benchmark", f"{name}.yaml=."]
    write(tmp_path / "found.json", [box for _, results in cases.values() for box in results])
    scores, _ = evaluate(tmp_path, *arguments)
    for name, (truth, results) in cases.items():
        expected = by_pycocotools(truth, results, per_category) | {"images": len(truth["images"])}
        assert scores[name] == pytest.approx(expected, abs=1e-12), name  # Sums in another order.


def test_val2017_is_scored_without_categories(tmp_path, drawn_data):
    truth = json.loads((drawn_data / "coco/annotations/instances_val2017.json").read_text())
    rng = np.random.default_rng(0)
    results = [
        found(box["image_id"], (box["bbox"] * rng.uniform(0.9, 1.1, 4)).tolist(), rng.random(), category_id=0)
        for box in truth["annotations"]
    ]
    write(tmp_path / "found.json", results)
    arguments = ["--predictions", "found.json", "--benchmark", "coco-val2017", "--data.root", drawn_data]
    scores, _ = evaluate(tmp_path, *arguments, ranks=2)
    assert scores["coco-val2017"] == pytest.approx(by_pycocotools(truth, results, False) | {"images": 7})


def test_corloc_takes_the_biggest_box_of_a_mask_and_whole_objects_only(tmp_path):
    hollow = boxes_mask((0, 0, 30, 1), (30, 1, 1, 29))  # Few pixels, joined only by a corner.
    cases = {
        "biggest-box": ([corners(1, 1, 31, 30)], hollow | boxes_mask((40, 10, 15, 15))),
        "exactly-half": ([corners(1, 1, 20, 20)], boxes_mask((0, 0, 20, 10))),
        "smaller-mask": ([corners(21, 21, 40, 40)], boxes_mask((10, 10, 10, 10), size=(20, 30))),
        "only-a-part": (
            [f"<part>{corners(1, 1, 9, 9)}</part>{corners(1, 1, 60, 40)}"],
            boxes_mask((0, 0, 9, 9)),
        ),
        "too-faint": ([corners(1, 1, 20, 20)], boxes_mask((0, 0, 20, 20), value=127)),
    }
    write_voc(tmp_path, {name: objects for name, (objects, _) in cases.items()} | {"no-objects": []})
    for name, (_, mask) in cases.items():
        save(tmp_path / f"predicted/{name}.png", mask)
    arguments = ["--predictions", "predicted", "--benchmark", "voc07=.", "--csv", "images.csv"]
    scores, result = evaluate(tmp_path, *arguments, "--report", "report.html", ranks=2)
    assert scores == {"voc07": {"images": 5, "corloc": 0.6, "images_without_boxes": 1}}
    assert "1 images have no box" in result.stdout
    with (tmp_path / "images.csv").open() as table:
        hits = {row["image"] for row in csv.DictReader(table) if row["corloc"] == "1"}
    assert hits == {"biggest-box", "exactly-half", "smaller-mask"}


def test_corloc_takes_the_best_scoring_box_of_results(tmp_path):
    write_voc(tmp_path, {name: [corners(1, 1, 10, 10)] for name in ("000005", "2008_000002", "000007")})
    boxes = [found(5, [0, 0, 60, 40], 0.1), found(5, [0, 0, 10, 10], 0.9), found(2008000002, [0, 0, 10, 10])]
    write(tmp_path / "found.json", boxes)
    scores, result = evaluate(tmp_path, *VOC)
    assert scores["voc07"]["corloc"] == 2 / 3
    assert "no box for 1 of" in result.stderr


def test_corloc_on_coco_rounds_half_to_even_and_drops_crowds(tmp_path):
    truth = [
        found(1, [0.5, 0, 20, 10], iscrowd=0),  # From 0 to 20; rounding half up would miss.
        found(2, [0, 0, 10, 10], iscrowd=1),
        found(3, [0, 0, 10, 10], iscrowd=1),
        found(3, [30, 0, 10, 10], iscrowd=0),
        found(4, [0, 0, 10, 10], iscrowd=0),
    ]
    write(tmp_path / "truth.json", coco_set([1, 2, 3, 4], truth))
    write(tmp_path / "chosen.txt", "1.jpg\n2.jpg\n3.jpg\n1.jpg\n")
    write(tmp_path / "mine.yaml", "task: corloc\nphotos: images\ntruth: truth.json\nlist: chosen.txt")
    write(tmp_path / "found.json", [found(image, [0, 0, 10, 10]) for image in ("1.jpg", 2, 3, 4)])
    scores, _ = evaluate(tmp_path, "--predictions", "found.json", "--benchmark", "mine.yaml=.")
    assert scores == {"mine": {"images": 2, "corloc": 0.5, "images_without_boxes": 1}}


def test_a_whole_coco_set_of_predictions_is_matched_by_file_name_and_must_be_complete(tmp_path):
    write_voc(tmp_path, {"1": [corners(1, 1, 10, 10)], "2": [corners(31, 1, 40, 10)]})
    predictions = coco_set([1, 2], [found(1, [30, 0, 10, 10]), found(2, [0, 0, 10, 10])])
    predictions["images"] = [{"id": 1, "file_name": "2.jpg"}, {"id": 2, "file_name": "1.jpg"}]
    write(tmp_path / "found.json", predictions)
    assert evaluate(tmp_path, *VOC)[0]["voc07"]["corloc"] == 1
    predictions["images"].pop()
    write(tmp_path / "found.json", predictions)
    assert "no prediction for 1 of 2 images: 1." in refusal(tmp_path, *VOC)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_text_files_read_alike_as_windows_saves_them(tmp_path, encoding):
    write_voc(tmp_path, {"a": [corners(1, 1, 10, 10)], "b": [corners(31, 1, 40, 10)]})
    write(tmp_path / "found.json", json.dumps([found(name, [0, 0, 10, 10]) for name in "ab"], indent=1))
    keys = ["task: corloc", "photos: JPEGImages", "truth: Annotations", "list: ImageSets/Main/trainval.txt"]
    write(tmp_path / "mine.yaml", "\n".join(keys))
    for file in list(tmp_path.rglob("*.*")):
        file.write_bytes(file.read_text().replace("\n", "\r\n").encode(encoding))
    scores, _ = evaluate(tmp_path, "--predictions", "found.json", "--benchmark", "mine.yaml=VOC2007")
    assert scores == {"mine": {"images": 2, "corloc": 0.5}}


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("found.json", '[{"image_id": "a", "bbox": [0, 0,', "found.json is not valid UTF-8 JSON"),
        ("found.json", {"a": [0, 0, 9, 9]}, "neither a list of COCO results"),
        ("found.json", [[0, 0, 9, 9]], "box 1 is not an object"),
        ("found.json", [found("a", [0, 0, 9])], '"bbox" is [0,0,9], but must be [x, y, width, height]'),
        ("found.json", [found("a", [0, 0, 9, 9], "high")], '"score" is "high", but must be a number'),
        ("found.json", [found("a", [0, 0, 9, 9], None), found("a", [0, 0, 5, 5])], 'no "score"'),
        ("found.json", [found("z", [0, 0, 9, 9])], "Is it the right file?"),
        ("VOC2007/Annotations/a.xml", "<annotation>\n<object>", "a.xml is not valid XML"),
        (
            "VOC2007/Annotations/a.xml",
            f"<annotation><object>{corners('1,5', 1, 9, 9)}</object></annotation>",
            "1,5",
        ),
        ("VOC2007/ImageSets/Main/trainval.txt", "a\nb\n", "b.xml: No such file"),
    ],
)
def test_a_damaged_file_is_named_with_the_cause(tmp_path, file, text, message):
    write_voc(tmp_path, {"a": [corners(1, 1, 10, 10)]})
    write(tmp_path / "found.json", [found("a", [0, 0, 10, 10])])
    write(tmp_path / file, text)
    assert message in refusal(tmp_path, *VOC)


def test_scores_never_overwrite_the_predictions(tmp_path):
    write_voc(tmp_path, {"a": [corners(1, 1, 10, 10)]})
    write(tmp_path / "found.json", "[]")
    assert "is an input" in refusal(tmp_path, *VOC, "--csv", "./found.json", status=2)
    assert (tmp_path / "found.json").read_text() == "[]"


def test_scores_replace_only_earlier_scores(tmp_path):
    truth = {"images": [{"id": 1, "file_name": "a.jpg"}], "annotations": [found(1, [0, 0, 9, 9])]}
    files = {
        "data/coco/annotations/instances_val2017.json": truth,
        "found.json": truth["annotations"],
        "notes": "mine",
    }
    for name, content in files.items():
        write(tmp_path / name, content)
    words = ["move_eval", "--predictions", "found.json", "--benchmark", "coco-val2017", "--data.root", "data"]
    assert (
        "is an input"
        in run(*words, "--json", next(iter(files)), "--overwrite", cwd=tmp_path, status=2).stderr
    )
    for flag in "--json", "--csv", "--report":
        assert "pass --overwrite" in run(*words, flag, "notes", cwd=tmp_path, status=2).stderr
    assert (tmp_path / "notes").read_text() == "mine"
    for extra in ["--overwrite"], []:
        run(*words, "--json", "notes", "--csv", "each.csv", "--report", "page.html", *extra, cwd=tmp_path)
    assert json.loads((tmp_path / "notes").read_text())["coco-val2017"]["ap50"] == pytest.approx(1)
