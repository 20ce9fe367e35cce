"""How well the gallery puts wrong masks first: certainty.py [--model MODEL] PHOTOS MASKS [PHOTOS MASKS]...

Prints the share of the worst quarter by IoU that lies in the gallery's first quarter. Chance gives 0.25.
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
from scipy.stats import spearmanr

from no_object import foreground
from programs import run


def certainties_and_ious(model: str, photos: Path, masks: Path) -> list[tuple[float, float]]:
    with tempfile.TemporaryDirectory() as name:
        out = Path(name)
        run("move_predict", "--model", model, "--out", out, photos)
        pairs = []
        for image in json.loads((out / "instances.json").read_text())["images"]:
            ours, truth = foreground(out / image["mask"]), foreground(masks / Path(image["mask"]).name)
            either = (ours | truth).sum()
            pairs.append((image["certainty"], (ours & truth).sum() / either if either else 1))
    return pairs


def report(title: object, pairs: list[tuple[float, float]]) -> None:
    certainties, ious = np.transpose(pairs)
    first, worst = (np.argsort(each, kind="stable")[: round(len(pairs) / 4)] for each in (certainties, ious))
    found = len(np.intersect1d(first, worst))
    correlation = spearmanr(certainties, ious)[0]
    print(
        f"{title}: {found} of {len(worst)}, or {found / len(worst):.2f}; rank correlation {correlation:.2f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="move-general")
    parser.add_argument("folders", type=Path, nargs="+")
    arguments = parser.parse_args()
    every = []
    for photos, masks in zip(arguments.folders[::2], arguments.folders[1::2], strict=True):
        pairs = certainties_and_ious(arguments.model, photos, masks)
        report(photos, pairs)
        every += pairs
    if len(arguments.folders) > 2:
        report("all in one gallery", every)


if __name__ == "__main__":
    main()
