"""Draws the README's picture of what the shipped models find in six photos: showcase.py OUT.jpg"""

import shutil
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

from PIL import Image

from programs import BUILD, run

PHOTOS = BUILD.parent / "docs" / "photos"
HEIGHT = 240
GAP = 6


def shrunk(picture: Image.Image) -> Image.Image:
    return picture.resize((picture.width * HEIGHT // picture.height, HEIGHT), Image.Resampling.LANCZOS)


def main(out: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        photos, labels = shutil.copytree(PHOTOS, Path(folder, "photos")), Path(folder, "labels")
        Image.open(str(files("skimage") / "data/coins.png")).save(photos / "coins.jpg", quality=95)
        originals = {file.stem: Image.open(file).copy() for file in photos.iterdir()}
        run("move_predict", "--write", "cutouts", "--out", labels, photos)
        cutouts = {file.stem: Image.open(file).copy() for file in sorted(Path(labels, "cutouts").iterdir())}
        run("move_predict", "--model", "move-instances-2", "--write", "overlays", "--out", labels, photos)
        overlays = {name: Image.open(Path(labels, "overlays", f"{name}.jpg")).copy() for name in cutouts}
    width = sum(shrunk(cutout).width + GAP for cutout in cutouts.values()) - GAP
    sheet = Image.new("RGB", (width, 3 * HEIGHT + 2 * GAP), "white")
    left = 0
    for name, cutout in cutouts.items():
        backdrop = Image.new("RGBA", cutout.size, (205, 228, 222))
        photo = shrunk(originals[name])
        sheet.paste(photo, (left, 0))
        sheet.paste(shrunk(Image.alpha_composite(backdrop, cutout)), (left, HEIGHT + GAP))
        sheet.paste(shrunk(overlays[name]), (left, 2 * (HEIGHT + GAP)))
        left += photo.width + GAP
    sheet.save(out, quality=88)


if __name__ == "__main__":
    main(sys.argv[1])
