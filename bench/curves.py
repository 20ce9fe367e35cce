"""Draws the curves of MOVE runs side by side: curves.py OUT.png RUN_DIR..."""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure

PANELS = {
    "eval/ecssd/iou": "IoU on 50 ECSSD photos, at 224",
    "mask/area": "Mean of the masks",
    "loss/discriminator": "Hinge loss of D (2 is chance)",
}


def main(out: str, *runs: str) -> None:
    figure = Figure(figsize=(11, 3), layout="constrained")
    for place, (key, title) in enumerate(PANELS.items(), 1):
        axes = figure.add_subplot(1, len(PANELS), place, title=title, xlabel="Step")
        for run in map(Path, runs):
            lines = [json.loads(line) for line in (run / "metrics.jsonl").read_text().splitlines()]
            axes.plot(
                *zip(*((line["step"], line[key]) for line in lines if key in line), strict=True),
                label=run.name,
                linewidth=4 if run == Path(runs[0]) else 1.5,  # Others may lie on top of the first.
            )
        axes.set_ylim(bottom=-0.02)
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right upper")
    figure.savefig(out, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
