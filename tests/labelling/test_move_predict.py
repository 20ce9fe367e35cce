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
from support.programs import command, run

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pycocotools")

EVERYTHING = ["--write", "[binary, cutouts, overlays, yolo-boxes, yolo-polygons, voc]"]


@pytest.fixture(scope="module")
def model(paper_weights):
    return ["--model", paper_weights / "checkpoint.pth", "--encoder.weights", paper_weights / "dino.pth"]


@pytest.fixture(scope="module")
def predict(model):
    flags = [*model, "--size", 64, "--threads", 1]  # Another number of threads rounds otherwise.
    return lambda out, *words, **how: run("move_predict", *flags, "--out", out, *words, **how)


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
    assert "5 photos labelled (5 now" in predict(out, photos, *EVERYTHING).stdout
    return out


def pixels(path):
    return np.asarray(Image.open(path))


def visible_files(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and ".move-predict" not in path.parts)
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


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
        assert_array_equal(cutout[mask > 0, :3], photo[mask > 0])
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


def test_two_ranks_write_the_same_files_and_one_rank_finds_them_done(predict, labels, photos, tmp_path):
    predict(tmp_path, photos, *EVERYTHING, ranks=2)
    assert visible_files(tmp_path) == visible_files(labels)
    assert "(0 now, 5 already done)" in predict(tmp_path, photos, *EVERYTHING).stdout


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
    assert "2 photos labelled" in result.stdout and "4 files skipped" in result.stdout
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


def ffmpeg(*words):
    subprocess.run(["ffmpeg", "-v", "error", "-nostdin", *map(str, words)], check=True)


def test_a_videos_frames_are_labelled_upright(predict, tmp_path):
    ffmpeg(
        "-f",
        "lavfi",
        "-i",
        "testsrc=size=98x64:rate=10:duration=1",
        "-pix_fmt",
        "yuv420p",
        tmp_path / "flat.mp4",
    )
    ffmpeg("-i", tmp_path / "flat.mp4", "-c", "copy", "-metadata:s:v", "rotate=90", tmp_path / "a:b.MOV")
    ffmpeg("-i", tmp_path / "a:b.MOV", "-start_number", 0, tmp_path / "%d.png")
    predict(tmp_path / "out", tmp_path / "a:b.MOV", "--video.every", 3, ranks=2)
    images = json.loads((tmp_path / "out" / "instances.json").read_text())["images"]
    assert [image["frame"] for image in images] == [0, 3, 6, 9]
    shown = [pixels(tmp_path / f"{frame}.png").astype(int) for frame in range(10)]
    for image in images:
        frame = pixels(tmp_path / "out" / "frames" / image["file_name"])
        errors = [np.abs(frame - other).mean() for other in shown]
        assert np.argmin(errors) == image["frame"] and min(errors) < 8  # What JPEG does to so sharp an image.
        assert pixels(tmp_path / "out" / image["mask"]).shape == (98, 64)
    assert "(6 now, 4 already done)" in predict(tmp_path / "out", tmp_path / "a:b.MOV").stdout


def test_a_truncated_video_is_named_and_labelled_as_far_as_it_goes(predict, tmp_path):
    (tmp_path / "in").mkdir()
    clips = [tmp_path / "in" / name for name in ["a.mkv", "b.mp4", "c.avi"]]
    for clip in clips:
        ffmpeg(
            "-f",
            "lavfi",
            "-i",
            "testsrc=size=96x64:rate=5:duration=8",
            "-g",
            1,
            "-movflags",
            "faststart",
            clip,
        )
    assert "6 photos labelled" in predict(tmp_path / "whole", *clips, "--video.every", 39).stdout
    for clip in clips:
        os.truncate(clip, clip.stat().st_size // 2)
    result = predict(tmp_path / "out", tmp_path / "in", "--video.every", 39, status=1)
    assert "3 photos labelled" in result.stdout and result.stdout.count("it is truncated") == 3


def peak_megabytes(words):
    """Through a small Python, because a child's peak starts at its parent's."""
    meter = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=2);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(subprocess.check_output([sys.executable, "-c", meter, *words])) / 1000


@pytest.mark.long
@pytest.mark.parametrize("size", [(8660, 5774), (1, 1000), (30000, 2)])
@pytest.mark.parametrize("refinement", ["none", "bilateral", "smooth", "edges"])
def test_extreme_photos_work_in_bounded_memory(model, photos, tmp_path, size, refinement):
    Image.open(photos / "a.jpg").resize(size).save(tmp_path / "a.jpg")
    words = command(
        "move_predict", *model, *EVERYTHING, "--refine", refinement, "--out", tmp_path, tmp_path / "a.jpg"
    )
    assert peak_megabytes(words) < 1500
    assert Image.open(tmp_path / "masks" / "a.png").size == size
