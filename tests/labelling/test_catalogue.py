"""--canvas, --margin and --polygons.tolerance, on masks that are known because they are corrections."""

import json

import numpy as np
import pytest
from PIL import Image, ImageDraw
from pycocotools import mask as coco_mask

from support.faults import only_error
from support.media import iou, pixels

ORANGE = (250, 120, 10)


@pytest.fixture
def label(predict, tmp_path):
    """Labels a photo of 300 x 200 whose object is orange, and has the shape that `draw` gives."""

    def labelled(draw, *flags, **options):
        photo, out = tmp_path / "a.png", tmp_path / "out"
        if not photo.exists():
            mask = Image.new("L", (300, 200))
            draw(ImageDraw.Draw(mask))
            front, back = (Image.new("RGB", mask.size, colour) for colour in (ORANGE, "blue"))
            Image.composite(front, back, mask).save(photo)
            predict(out, photo)
            mask.save(out / "masks/a.png")
        return predict(out, photo, *flags, **options)

    return labelled


def bar(pen):
    pen.rectangle((20, 30, 119, 79), 255)


def test_the_object_fills_the_canvas_up_to_the_margin(label, tmp_path):
    label(bar, "--canvas", "400x400", "--margin", 0.1)
    cutout = pixels(tmp_path / "out/cutouts/a.png")
    assert cutout.shape == (400, 400, 4)
    assert Image.fromarray(cutout[..., 3] > 127).getbbox() == (40, 120, 360, 280)
    assert abs(cutout[cutout[..., 3] > 20, :3].astype(int) - ORANGE).max() <= 3  # No dark or blue rim.

    label(bar, "--canvas", "100x30", "--background", "white", "--write", "[cutouts, object-cutouts]")
    for name in "cutouts/a.png", "object-cutouts/a-1.png":
        picture = pixels(tmp_path / "out" / name)
        assert picture.shape == (30, 100, 3)
        assert Image.fromarray(picture[..., 2] < 127).getbbox() == (20, 0, 80, 30)
        assert picture[15, [5, 50]].tolist() == [[255, 255, 255], list(ORANGE)]


def test_a_margin_alone_crops_at_the_photos_scale(label, tmp_path):
    label(bar, "--margin", 0.25)
    alpha = Image.open(tmp_path / "out/cutouts/a.png").getchannel("A")
    assert (alpha.size, alpha.getbbox()) == ((200, 100), (50, 25, 150, 75))


def test_no_object_gives_a_blank_canvas_and_a_wrong_size_is_refused(label, tmp_path):
    label(lambda pen: None, "--canvas", "60x40", "--background", "red")
    assert Image.open(tmp_path / "out/cutouts/a.png").getcolors() == [(2400, (255, 0, 0))]
    assert "such as 1200x1200" in only_error(label(bar, "--canvas", "0x5", status=2).stderr)


def ring(pen):
    pen.ellipse((40, 10, 260, 190), 255)
    pen.ellipse((120, 70, 180, 130), 0)
    pen.point((70, 100), 0)


def test_a_tolerance_leaves_few_vertices_and_keeps_the_hole(label, tmp_path):
    def polygons(tolerance):
        label(
            ring, "--write", "[coco-polygons, yolo-polygons, yolo-dataset]", "--polygons.tolerance", tolerance
        )
        (annotation,) = json.loads((out / "instances-polygons.json").read_text())["annotations"]
        files = [out / "yolo-polygons/a.txt", *out.glob("yolo-dataset/labels/*/a.txt")]
        yolo = [np.array(file.read_text().split()[1:], float).reshape(-1, 2) * [300, 200] for file in files]
        return [annotation["segmentation"][0], *(each.ravel().tolist() for each in yolo)]

    out = tmp_path / "out"
    exact = polygons(0)
    assert min(map(len, exact)) > 2 * 300
    simple = polygons(2)
    assert len(simple) == 3
    for polygon in simple:
        assert len(polygon) < 2 * 50
        drawn = 255 * coco_mask.decode(coco_mask.frPyObjects([polygon], 200, 300))[..., 0]
        assert drawn[100, 150] == 0
        # 820 pixels of outline enclose 28,500, and stray by about half the tolerance on average.
        assert iou(drawn, pixels(out / "masks/a.png")) > 0.965
    assert polygons(0) == exact
