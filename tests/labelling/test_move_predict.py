"""move_predict as users run it, with a small model in the layout of the authors' checkpoints."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import xml.etree.ElementTree as ET

import cv2
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import ExifTags, Image, ImageOps
from pycocotools.coco import COCO
from scipy import ndimage

from support.drawn_data import PHOTOS
from support.media import EVERYDAY, pixels
from support.programs import command, run
from support.scoring import boxes_mask

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pycocotools")

EVERYTHING = ["--write", "[binary, cutouts, overlays, yolo-boxes, yolo-polygons, voc]"]


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    folder = tmp_path_factory.mktemp("photos")
    (folder / "deep" / "er").mkdir(parents=True)
    sources = [photo for photo in PHOTOS if Image.open(photo).mode == "RGB"]
    for name, source in zip(
        ["a.jpg", "B.JPG", "deep/er/été 写真.jpeg", "deep/<b>&\"c'.webp"], sources, strict=False
    ):
        shutil.copyfile(source, folder / name)
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    Image.open(sources[0]).resize((300, 200)).save(folder / "turned.jpg", exif=exif)
    for litter in [".DS_Store", "._a.jpg", "Thumbs.db"]:
        (folder / litter).write_text("litter")
    return folder


@pytest.fixture(scope="module")
def labels(predict, photos, tmp_path_factory):
    out = tmp_path_factory.mktemp("labels")
    assert predict(out, photos, *EVERYTHING).stdout.startswith("5 photos labelled (5 now")
    return out


def visible_files(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and ".move-predict" not in path.parts)
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


def test_a_folder_keeps_the_model_that_labelled_it_last(paper_weights, photos, tmp_path):
    def label(*flags, **options):
        shared = ["--encoder.weights", paper_weights / "dino.pth", "--size", 64, "--out", tmp_path / "labels"]
        return run("move_predict", *shared, *flags, photos / "a.jpg", **options)

    shutil.copy(paper_weights / "checkpoint.pth", tmp_path / "mine.pth")
    label("--model", "mine.pth", cwd=tmp_path)
    assert "(0 now" in label(ranks=2).stdout
    (tmp_path / "mine.pth").rename(tmp_path / "moved.pth")
    assert "mine.pth, which is gone. Pass --model" in label(status=2).stderr
    assert "(0 now" in label("--model", tmp_path / "moved.pth").stdout


def test_the_authors_checkpoint_gives_the_authors_masks(real_data, tmp_path):
    model = [
        "--model",
        real_data / "parity/checkpoint-1.pth",
        "--encoder.weights",
        real_data / "parity/dino.pth",
    ]
    sources = [real_data / "ECSSD" / "images" / f"{number}.jpg" for number in ["0001", "0009"]]
    run("move_predict", *model, "--out", tmp_path, *sources)
    assert set(visible_files(tmp_path)) == {
        "masks/0001.png",
        "masks/0009.png",
        "instances.json",
        "report.html",
    }
    for source in sources:
        theirs = Image.open(real_data / "parity" / f"mask-{source.stem}.png")
        expected = np.asarray(theirs.resize(Image.open(source).size, Image.Resampling.BILINEAR), int)
        # Masks are truncated to 8 bits, so the least rounding can move a pixel by one level.
        assert np.abs(pixels(tmp_path / "masks" / f"{source.stem}.png") - expected).max() <= 1


def test_coco_holds_the_masks_components(labels, photos):
    coco = COCO(labels / "instances.json")
    assert len(coco.imgs) == 5 and len(coco.anns) >= 5
    for image in coco.imgs.values():
        mask = pixels(labels / image["mask"])
        upright = ImageOps.exif_transpose(Image.open(photos / image["file_name"]))
        assert upright.size == mask.shape[::-1] == (image["width"], image["height"])
        components, count = ndimage.label(mask > 127, np.ones((3, 3)))
        seen = set()
        for found in coco.imgToAnns[image["id"]]:
            inside = coco.annToMask(found) > 0
            label = components[inside][0]
            seen.add(label)
            assert_array_equal(inside, components == label)
            rows, columns = ndimage.find_objects(components)[label - 1]
            assert found["bbox"] == [
                columns.start,
                rows.start,
                columns.stop - columns.start,
                rows.stop - rows.start,
            ]
            assert found["area"] == inside.sum()
            assert found["score"] == pytest.approx(mask[inside].mean() / 255, abs=1e-6)
        assert len(seen) == count


def test_the_other_formats_agree_with_coco(labels, photos):
    coco = COCO(labels / "instances.json")
    for image in coco.imgs.values():
        name, size = image["mask"][len("masks/") : -len(".png")], (image["width"], image["height"])
        objects = coco.imgToAnns[image["id"]]
        boxes = [found["bbox"] for found in objects]
        mask = pixels(labels / image["mask"])
        assert_array_equal(pixels(labels / f"binary/{name}.png"), (mask > 127) * 255)
        cutout = pixels(labels / f"cutouts/{name}.png")
        photo = np.asarray(ImageOps.exif_transpose(Image.open(photos / image["file_name"])))
        assert_array_equal(cutout[..., 3], mask)
        # Colours change only near the outline: within a fiftieth of the long side, as the crow flies.
        inner = ndimage.distance_transform_edt(mask > 127) > 1.1 * max(size) / 50
        assert inner.sum() > 100
        assert_array_equal(cutout[inner, :3], photo[inner])
        assert Image.open(labels / f"overlays/{name}.jpg").size == size

        voc = ET.parse(labels / f"voc/{name}.xml")
        assert voc.findtext("filename") == os.path.basename(image["file_name"])
        corners = [[int(edge.text) for edge in box] for box in voc.iter("bndbox")]
        assert corners == [[x + 1, y + 1, x + w, y + h] for x, y, w, h in boxes]

        def yolo(kind, name=name, size=size):
            lines = (labels / f"yolo-{kind}/{name}.txt").read_text().splitlines()
            return [np.array(line.split()[1:], float).reshape(-1, 2) * size for line in lines]

        assert np.allclose(
            [[*(centre - extent / 2), *extent] for centre, extent in yolo("boxes")], boxes, atol=0.01
        )
        for found, outline in zip(objects, yolo("polygons"), strict=True):
            inside = coco.annToMask(found) > 0
            drawn = cv2.fillPoly(np.zeros(inside.shape, np.uint8), [outline.astype(np.int32)], 1) > 0
            assert drawn[inside].all()
            # A bridge is drawn as a thin line, and a thin object gets its box.
            assert not ndimage.binary_erosion(drawn & ~inside, np.ones((3, 3))).any()


def test_an_overlay_dims_the_background_and_tints_and_boxes_each_object(predict, photos, tmp_path):
    predict(tmp_path, photos / "turned.jpg")
    mask = boxes_mask((40, 60, 100, 150), size=(300, 200))
    Image.fromarray(mask).save(tmp_path / "masks/turned.png")
    predict(tmp_path, photos / "turned.jpg", "--write", "overlays")
    photo, yellow = (
        np.asarray(ImageOps.exif_transpose(Image.open(photos / "turned.jpg"))),
        np.array([255, 220, 0]),
    )
    overlay = pixels(tmp_path / "overlays/turned.jpg")
    expected = np.where(mask[..., None] > 0, 0.75 * photo + 0.25 * yellow, 0.4 * photo)
    for part in (
        np.s_[80:205, 45:135],
        np.s_[215:],
    ):  # Beside the outline and the score. The rest is JPEG's error.
        assert np.abs(overlay - expected)[part].mean() < 4
    assert overlay[209, 45:135, :2].mean() > 200


def test_two_ranks_write_the_same_files_and_keep_a_persons(predict, labels, photos, tmp_path):
    predict(tmp_path, photos, *EVERYTHING, ranks=2)
    assert visible_files(tmp_path) == visible_files(labels)
    assert "(0 now, 5 already done)" in predict(tmp_path, photos, *EVERYTHING).stdout
    for file in tmp_path.glob("voc/**/*.xml"):
        file.write_text("mine")
    assert "\n5 files kept" in predict(tmp_path, photos, "--size", 48, ranks=2).stdout
    assert [file.read_text() for file in tmp_path.glob("voc/**/*.xml")] == ["mine"] * 5


def test_names_that_are_not_utf8_stay_apart_and_lead_to_their_files(predict, photos, tmp_path):
    (tmp_path / "in").mkdir()
    for name in b"caf\xe9.jpg", b"caf\xe8.jpg":
        shutil.copy(photos / "turned.jpg", tmp_path / "in" / os.fsdecode(name))
    predict(tmp_path / "out", tmp_path / "in", EVERYDAY / "more/cp437-names.zip")
    images = json.loads((tmp_path / "out/instances.json").read_text())["images"]
    assert [image["file_name"] for image in images] == [
        "caf\udce8.jpg",
        "caf\udce9.jpg",
        "café.jpg",
        "cafè.jpg",
    ]
    assert all((tmp_path / "out" / image["mask"]).is_file() for image in images)
    assert all(os.path.isfile(image["source"]) for image in images[:2])
    predict(tmp_path / "out", tmp_path / "in")
    truth = ["--benchmark", f"boxes={tmp_path}/out/instances.json", "--json", tmp_path / "scores.json"]
    run(
        "move_eval", "--predictions", tmp_path / "out", *truth
    )  # Our own reader finds the masks by those names.
    assert json.loads((tmp_path / "scores.json").read_text())["boxes"]["ap"] == pytest.approx(1)


def test_a_photo_that_does_not_fit_in_memory_is_named_and_the_rest_is_done(model, photos, tmp_path):
    Image.new("1", (14000, 14000)).save(tmp_path / "huge.png")
    words = command(
        "move_predict",
        *model,
        "--size",
        64,
        "--threads",
        1,
        "--write",
        "cutouts",
        "--out",
        tmp_path / "out",
        tmp_path / "huge.png",
        photos / "a.jpg",
    )
    result = subprocess.run(
        ["prlimit", "--data=900000000", *words], capture_output=True, text=True, check=False
    )
    assert result.returncode == 1 and "huge.png: it does not fit in memory" in result.stdout, result.stderr
    assert [image["file_name"] for image in COCO(tmp_path / "out/instances.json").imgs.values()] == ["a.jpg"]


def test_refine_applies_the_solver(predict, probe, labels, photos, tmp_path):
    predict(tmp_path, photos / "a.jpg", "--refine", "bilateral")
    solved = probe("solve", photos / "a.jpg", labels / "masks" / "a.png").clip(0, 1) * 255
    assert solved.max() > 128
    assert np.abs(pixels(tmp_path / "masks" / "a.png") - solved).max() < 0.501


def test_bad_photos_are_named_and_the_rest_is_done(predict, photos, tmp_path):
    folder = tmp_path / "photos"
    folder.mkdir()
    whole = (photos / "a.jpg").read_bytes()
    bad = {
        "cut.jpg": whole[:5000],
        "empty.png": b"",
        "phone.HEIC": b"\0\0\0\x18ftypheic",
        "clip.mp4": b"nonsense",
    }
    for name, content in (bad | {os.fsdecode(b"caf\xe9\n.jpg"): whole}).items():
        (folder / name).write_bytes(content)
    Image.linear_gradient("L").resize((1, 1000)).save(folder / "strip.png")

    result = predict(tmp_path / "out", folder, "--write", "voc", ranks=2, status=1)
    assert result.stdout.startswith("2 photos labelled") and "; 4 files skipped" in result.stdout
    for name in bad:
        assert result.stdout.count(name) == result.stderr.count(name) == 1
        assert name in (tmp_path / "out" / "report.html").read_text()
    assert Image.open(tmp_path / "out" / "masks" / "strip.png").size == (1, 1000)
    assert len(COCO(tmp_path / "out" / "instances.json").imgs) == 2
    assert len([ET.parse(path) for path in (tmp_path / "out" / "voc").iterdir()]) == 2


def test_a_wrong_input_gets_one_message_and_leaves_nothing(predict, tmp_path):
    assert predict(tmp_path / "out", tmp_path / "gone", ranks=2, status=1).stderr.count("gone: No such") == 1
    assert "no photo or video" in predict(tmp_path / "out", tmp_path, status=1).stderr
    assert "name the photos" in predict(tmp_path / "out", status=2).stderr
    with (tmp_path / "huge.txt").open("w") as sparse:
        sparse.truncate(6 * 10**9)
    assert (
        "huge.txt is larger than the limit of 2.0 GB"
        in predict(tmp_path / "out", sparse.name, status=1).stderr
    )
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 75), (signal.SIGKILL, -9)])
def test_a_stopped_run_is_completed_by_the_same_command(model, predict, photos, tmp_path, number, status):
    (tmp_path / "in").mkdir()
    small = Image.open(photos / "a.jpg").reduce(8)
    for index in range(80):
        small.rotate(index).save(tmp_path / "in" / f"{index}.png")
    out = tmp_path / "out"
    with subprocess.Popen(
        command("move_predict", *model, "--size", 64, "--out", out, tmp_path / "in")
    ) as job:
        while job.poll() is None and len(list(out.glob("masks/*.png"))) < 4:
            time.sleep(0.002)
        job.send_signal(number)
    assert job.returncode == status
    now, before = map(
        int, re.search(r"(\d+) now, (\d+) already", predict(out, tmp_path / "in").stdout).groups()
    )
    assert now > 0 and before > 0 and now + before == 80
    assert len(list((out / "masks").iterdir())) == len(COCO(out / "instances.json").imgs) == 80


def piped(*words, content, status=0, cwd=None):
    result = subprocess.run(
        command("move_predict", *words), input=content, capture_output=True, cwd=cwd, check=False
    )
    assert result.returncode == status, result.stderr
    return result.stderr.decode() if status else result.stdout


def test_a_photo_comes_from_a_pipe_and_one_output_goes_to_one(model, labels, photos, tmp_path):
    flags, content = [*model, "--size", 64, "--threads", 1], (photos / "a.jpg").read_bytes()
    piped(*flags, "--out", tmp_path / "out", "-", content=(photos / "B.JPG").read_bytes())
    piped(*flags, "--out", tmp_path / "out", "-", content=content)
    assert (tmp_path / "out/masks/stdin.png").read_bytes() == (labels / "masks/a.png").read_bytes()
    for write, file in [([], "masks/a.png"), (["--write", "cutouts"], "cutouts/a.png")]:
        assert (
            piped(*flags, *write, "--out", "-", "-", content=content, cwd=tmp_path)
            == (labels / file).read_bytes()
        )
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert "standard input is empty" in piped(*flags, "--out", "-", "-", content=b"", status=1)
    assert "not a JPEG" in piped(*flags, "--out", "-", "-", content=b"words", status=1)
    assert "one photo" in piped(*flags, "--out", "-", photos, content=b"", status=2)
    assert "one file" in piped(*flags, "--write", "yolo-dataset", "--out", "-", "-", content=b"", status=2)


def peak_megabytes(words):
    """Through a small Python, because a child's peak starts at its parent's."""
    meter = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=2);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(subprocess.check_output([sys.executable, "-c", meter, *words])) / 1000


@pytest.mark.long
@pytest.mark.parametrize("size", [(8660, 5774), (1, 1000), (30000, 2)])
@pytest.mark.parametrize("refinement", ["none", "bilateral", "smooth", "edges", "matte"])
def test_extreme_photos_work_in_bounded_memory(model, photos, tmp_path, size, refinement):
    Image.open(photos / "a.jpg").resize(size).save(tmp_path / "a.jpg")
    words = command(
        "move_predict", *model, *EVERYTHING, "--refine", refinement, "--out", tmp_path, tmp_path / "a.jpg"
    )
    assert peak_megabytes(words) < 1500
    assert Image.open(tmp_path / "masks" / "a.png").size == size
