"""What docs/video.md reports, on one core: tracking.py CLIPS OUT

CLIPS has videos/NAME.mp4 and masks/NAME.mp4/FRAME.png. OUT must be new, and keeps the masks.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from programs import Cost, run

WAYS = {"alone": [], "tracked": ["--video.track"], "corrected": ["--video.track"]}


def label(video: Path, out: Path, *flags: object) -> Cost:
    return run("move_predict", "--threads", 1, "--out", out, video, *flags)


def scores(labels: Path, truth: Path) -> dict[str, float]:
    run(
        "move_eval",
        "--predictions",
        labels,
        "--benchmark",
        f"clips={truth}",
        "--json",
        labels / "scores.json",
    )
    found: dict[str, float] = json.loads((labels / "scores.json").read_text())["clips"]
    return found


def measure_quality(clips: Path, out: Path) -> None:
    seconds = dict.fromkeys(WAYS, 0.0)
    for video in sorted((clips / "videos").iterdir()):
        label(video, out / "corrected", "--video.every", 1000000)
        first = Path("masks", video.name, "000000.png")
        shutil.copyfile(clips / first, out / "corrected" / first)
        for way, flags in WAYS.items():
            seconds[way] += label(video, out / way, *flags).cpu_seconds
    for way in WAYS:
        figures = ", ".join(f"{metric} {value:.3f}" for metric, value in scores(out / way, clips).items())
        print(f"{way}: {figures}, time {seconds[way] / seconds['alone']:.2f}", flush=True)


def measure_memory(video: Path, out: Path) -> None:
    """One shot: the video, looped forwards and backwards. It and the model are small, to save time."""
    for frames in (300, 3000):
        looped = out / f"{frames}.mp4"
        filters = "scale=428:240,split[a][b];[b]reverse[c];[a][c]concat,loop=-1:1000,setpts=N/24/TB"
        encode = ["-i", str(video), "-filter_complex", filters, "-frames:v", str(frames), str(looped)]
        subprocess.run(["ffmpeg", "-v", "error", *encode], check=True)
        cost = label(looped, out / f"{frames}-frames", "--video.track", "--size", 84)
        print(f"{frames} frames: {cost.peak_bytes / 1e6:.0f} MB at the peak", flush=True)


def main(clips: Path, out: Path) -> None:
    measure_quality(clips, out)
    measure_memory(min((clips / "videos").iterdir()), out)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
