"""How often a model finds an object where there is none, and fills a hole: no_object.py DATA_ROOT [MODEL]

The negatives are the largest squares of background in every third held-out photo of ECSSD and DUTS-TE. The
holes are those of the true masks of all held-out photos.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from programs import run
from shipped import SETS

LEAST_SIDE = 128
MARGIN = 4
LEAST_HOLE = 1e-3  # Of the photo's area.

Mask = NDArray[np.bool_]


def held_out(data: Path, every: int) -> Iterator[tuple[Path, Mask]]:
    for images, masks, part in SETS["ecssd"], SETS["duts-te"]:
        for photo in sorted((data / images).glob("*.jpg"))[part][::every]:
            yield photo, foreground(data / masks / f"{photo.stem}.png")


def foreground(file: Path) -> Mask:
    return np.asarray(Image.open(file).convert("L")) > 127


def background_square(truth: Mask) -> tuple[int, int, int, int] | None:
    distances = ndimage.distance_transform_cdt(np.pad(~truth, 1), "chessboard")[1:-1, 1:-1]
    y, x = map(int, np.unravel_index(distances.argmax(), distances.shape))
    half = int(distances.max()) - MARGIN
    return (x - half, y - half, x + half, y + half) if 2 * half >= LEAST_SIDE else None


def holes_of(truth: Mask) -> Mask:
    parts, _ = ndimage.label(ndimage.binary_fill_holes(truth) & ~truth)
    large: Mask = (parts > 0) & (np.bincount(parts.ravel())[parts] >= LEAST_HOLE * truth.size)
    return large


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("model", nargs="?", default="move-general")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        photos, masks = Path(name) / "photos", Path(name) / "labels/masks"
        photos.mkdir()
        for photo, truth in held_out(arguments.data, every=3):
            if square := background_square(truth):
                Image.open(photo).convert("RGB").crop(square).save(photos / f"background-{photo.stem}.png")
        holes = {photo: holes_of(truth) for photo, truth in held_out(arguments.data, every=1)}
        holes = {photo: pixels for photo, pixels in holes.items() if pixels.any()}
        for photo in holes:
            (photos / photo.name).symlink_to(photo.resolve())
        run("move_predict", "--model", arguments.model, "--out", masks.parent, photos)
        areas = np.array([foreground(file).mean() for file in masks.glob("background-*")])
        opened = [1 - foreground(masks / f"{photo.stem}.png")[hole].mean() for photo, hole in holes.items()]
    print(
        f"{(areas == 0).sum()} of {len(areas)} backgrounds have an empty mask; mean area {areas.mean():.3f}"
    )
    print(f"{np.mean(opened):.3f} of the holes' area is open, as the mean of {len(opened)} photos")


if __name__ == "__main__":
    main()
