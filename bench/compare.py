"""Runs each piece of work on the baseline and on our programs in turn, and prints the ratios."""

import argparse
import json
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from archives import measure_archives
from bilateral import compare_bilateral
from growth import measure_growth
from networks import NetworkBench
from results import Result, medians, print_table
from scoring import compare_scoring
from shipped import compare_shipped

PARTS = (
    "steps",
    "cached-step",
    "real-pixels",
    "cache",
    "predict",
    "shipped",
    "ranks",
    "scoring",
    "bilateral",
    "growth",
    "archives",
)


def parse_options() -> argparse.Namespace:
    data = os.environ.get("MOVE_TEST_DATA", Path(__file__).resolve().parents[2] / "shared" / "data")
    parser = argparse.ArgumentParser(prog="bench/speed", description=__doc__)
    parser.add_argument("--json", type=Path, help="write the ratios to this file")
    parser.add_argument(
        "--data", type=Path, default=data, help="holds DUTS-TR, DUTS-TE, ECSSD and SOD ($MOVE_TEST_DATA)"
    )
    parser.add_argument("--batch", type=int, help="photos in a batch (8 on a CPU, 32 on a GPU)")
    parser.add_argument("--steps", type=int, help="timed steps (1 on a CPU, 20 on a GPU)")
    parser.add_argument("--photos", type=int, help="of each held-out set, for the part shipped (all)")
    parser.add_argument(
        "--repeats", type=int, default=1, help="give each ratio's median and range over so many runs"
    )
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    parser.add_argument("--profile", metavar="RECIPE", help="instead, show where a step's time goes on a CPU")
    parser.add_argument(
        "--scaling", action="store_true", help="instead, count a step and print the scaling model"
    )
    options = parser.parse_args()
    if not (options.data / "DUTS-TR").is_dir():
        parser.error(f"there is no folder {options.data / 'DUTS-TR'}; pass --data DIR")
    return options


def measure(options: argparse.Namespace, folder: Path) -> None:
    data = options.data.resolve()
    photos = sorted((data / "DUTS-TR").rglob("*.jpg"))
    networks = NetworkBench(folder, photos, options.batch, options.steps)
    if options.profile:
        return networks.print_profile(options.profile)
    if options.scaling:
        return networks.print_scaling()
    parts: dict[str, Callable[[], list[Result]]] = {
        "steps": networks.compare_training,
        "cached-step": networks.compare_cached,
        "real-pixels": networks.compare_real_pixels,
        "cache": networks.compare_caching,
        "predict": networks.compare_prediction,
        "shipped": lambda: compare_shipped(data, options.photos, Path(tempfile.mkdtemp(dir=folder))),
        "ranks": networks.compare_ranks,
        "scoring": lambda: compare_scoring(data / "SOD/predictions-DSS", data / "SOD/masks", folder),
        "bilateral": lambda: compare_bilateral(data / "ECSSD/images", data / "ECSSD/ground_truth_mask"),
        "growth": lambda: measure_growth(photos, Path(tempfile.mkdtemp(dir=folder))),
        "archives": lambda: measure_archives(photos[0], folder / "archives"),
    }
    results: list[Result] = []
    for part in [*options.only] * options.repeats:
        print(f"measuring {part}", file=sys.stderr)
        results += parts[part]()
    results = medians(results)
    print_table(results)
    if options.json:
        options.json.write_text(json.dumps({result.key: result.ratio for result in results}, indent=2) + "\n")
    return None


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(parse_options(), Path(scratch))
