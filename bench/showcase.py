"""Draws the README's picture from the shipped model's cut-outs of docs/photos: showcase.py OUT.jpg"""

import sys
import tempfile
from pathlib import Path

from PIL import Image

from programs import BUILD, run

PHOTOS = BUILD.parent / "docs" / "photos"
HEIGHT = 240
GAP = 6


def shrunk(picture: Image.Image) -> Image.Image:
    return picture.resize((picture.width * HEIGHT // picture.height, HEIGHT), Image.Resampling.LANCZOS)


def main(out: str) -> None:
    with tempfile.TemporaryDirectory() as labels:
        run("move_predict", "--write", "cutouts", "--out", labels, PHOTOS)
        cutouts = {file.stem: Image.open(file).copy() for file in sorted(Path(labels, "cutouts").iterdir())}
    width = sum(shrunk(cutout).width + GAP for cutout in cutouts.values()) - GAP
    sheet = Image.new("RGB", (width, 2 * HEIGHT + GAP), "white")
    left = 0
    for name, cutout in cutouts.items():
        backdrop = Image.new("RGBA", cutout.size, (205, 228, 222))
        photo = shrunk(Image.open(PHOTOS / f"{name}.jpg"))
        sheet.paste(photo, (left, 0))
        sheet.paste(shrunk(Image.alpha_composite(backdrop, cutout)), (left, HEIGHT + GAP))
        left += photo.width + GAP
    sheet.save(out, quality=88)


if __name__ == "__main__":
    main(sys.argv[1])
