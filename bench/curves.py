"""Draws the curves of MOVE runs side by side, and prints their IoU by step: curves.py OUT.png RUN_DIR..."""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure

IOU = "eval/ecssd/iou"
PANELS = {
    IOU: "IoU on 50 ECSSD photos",
    "mask/area": "Mean of the masks",
    "loss/discriminator": "Hinge loss of D (2 is chance)",
}


def curve(run: Path, key: str) -> dict[int, float]:
    lines = map(json.loads, (run / "metrics.jsonl").read_text().splitlines())
    return {line["step"]: line[key] for line in lines if key in line}


def draw(runs: list[Path], out: Path) -> None:
    figure = Figure(figsize=(11, 3), layout="constrained")
    for place, (key, title) in enumerate(PANELS.items(), 1):
        axes = figure.add_subplot(1, len(PANELS), place, title=title, xlabel="Step")
        for run in runs:
            width = 4 if run == runs[0] else 1.5  # Others may lie on top of the first.
            axes.plot(*zip(*curve(run, key).items(), strict=True), label=run.name, linewidth=width)
        axes.set_ylim(bottom=-0.02)
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right upper")
    figure.savefig(out, dpi=100)


def print_scores(runs: list[Path]) -> None:
    steps = list(curve(runs[0], IOU))
    print("\n| IoU at step | " + " | ".join(map(str, steps)) + " |\n" + "| --- " * (1 + len(steps)) + "|")
    for run in runs:
        scores = curve(run, IOU)
        cells = (f"{scores[step]:.3f}" if step in scores else "" for step in steps)
        print(f"| {run.name} | " + " | ".join(cells) + " |")


if __name__ == "__main__":
    out, *runs = map(Path, sys.argv[1:])
    draw(runs, out)
    print_scores(runs)
