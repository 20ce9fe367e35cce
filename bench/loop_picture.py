"""Goes round the loop of docs/adapt.md, and draws its picture: loop_picture.py OUT.jpg

The photos are tiles of a stained section of colon. Colour deconvolution stands in for a person.
"""

import sys
import tempfile
from importlib.resources import files
from itertools import product
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy.ndimage import binary_fill_holes, gaussian_filter
from skimage import color

from programs import run

TILE = 128
SHOWN = 200
CORRECTED = ["00", "12", "21", "23", "31"]
OTHERS = ["01", "02", "11", "22", "32"]


def tiles(picture: np.ndarray) -> dict[str, Image.Image]:
    return {
        f"{row}{column}": Image.fromarray(picture[row * TILE :, column * TILE :][:TILE, :TILE]).resize(
            (384, 384)
        )
        for row, column in product(range(4), repeat=2)
    }


def overlay(photo: Image.Image, mask: Path) -> Image.Image:
    tint = Image.blend(photo, Image.new("RGB", photo.size, "magenta"), 0.45)
    return Image.composite(tint, photo, Image.open(mask)).resize((SHOWN, SHOWN))


def main(out: str) -> None:
    section = np.asarray(Image.open(str(files("skimage") / "data/ihc.png")).convert("RGB"))
    stain = gaussian_filter(color.rgb2hed(section)[..., 2], 3)
    photos, truths = tiles(section), tiles(binary_fill_holes(stain > np.median(stain)).astype(np.uint8) * 255)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        labels, mine = folder / "labels", folder / "mine"
        (folder / "photos").mkdir()
        for tile, photo in photos.items():
            photo.save(folder / f"photos/{tile}.png")

        def row(names: list[str]) -> list[Image.Image]:
            return [overlay(photos[tile], labels / f"masks/{tile}.png") for tile in names]

        run("move_predict", "--out", labels, folder / "photos")
        rows = {"1. The default model's masks of five tiles": row(OTHERS)}
        for tile in CORRECTED:
            truths[tile].save(labels / f"masks/{tile}.png")
        rows["2. Five other tiles, corrected"] = row(CORRECTED)
        places = ["--data.train", folder / "photos", "--cache.dir", folder / "cache", "--run.dir", mine]
        run("move_dist", "--config", "adapt.yaml", "--examples", labels, *places)
        run("move_predict", "--model", mine, "--out", labels, folder / "photos")
        rows["4. The first five, labelled again"] = row(OTHERS)

    sheet = Image.new("RGB", (5 * (SHOWN + 6) - 6, 3 * (SHOWN + 30)), "white")
    for index, (title, pictures) in enumerate(rows.items()):
        top = index * (SHOWN + 30)
        ImageDraw.Draw(sheet).text((0, top + 7), title, "black", font_size=17)
        for column, picture in enumerate(pictures):
            sheet.paste(picture, (column * (SHOWN + 6), top + 30))
    sheet.save(out, quality=85)


if __name__ == "__main__":
    main(sys.argv[1])
