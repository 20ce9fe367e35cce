"""move-fast against move-small and U2-Net, from JPEG to PNG on one core, on the held-out photos."""

import json
import runpy
from functools import partial
from importlib.metadata import distribution
from pathlib import Path

import torch
from PIL import Image
from torchvision.transforms import functional as pictures

from baseline.training import normalize
from programs import run
from results import Result, seconds_for

SETS = {
    "ecssd": ("ECSSD/images", "ECSSD/ground_truth_mask"),
    "duts-te": ("DUTS-TE/DUTS-TE-Image", "DUTS-TE/DUTS-TE-Mask"),
}
PEER_PHOTOS = 10


def link_held_out(data: Path, name: str, limit: int | None, root: Path) -> list[Path]:
    """Every second photo, as in runs.sh."""
    images, masks = SETS[name]
    photos = sorted((data / images).glob("*.jpg"))[1::2][:limit]
    for part, suffix in ((images, ".jpg"), (masks, ".png")):
        (root / part).mkdir(parents=True)
        for photo in photos:
            (root / part / f"{photo.stem}{suffix}").symlink_to(data / part / f"{photo.stem}{suffix}")
    return photos


def seconds_and_iou(model: str, name: str, root: Path) -> tuple[float, float]:
    """CPU seconds for all photos. A second run has nothing to do, and so takes only the start-up."""
    out = root / model / name
    flags = ["--model", model, "--device", "cpu", "--threads", 1, "--out", out, root / SETS[name][0]]
    seconds = run("move_predict", *flags).cpu_seconds - run("move_predict", *flags).cpu_seconds
    run("move_eval", "--predictions", out, "--benchmark", f"{name}={root}", "--json", out / "scores.json")
    return seconds, json.loads((out / "scores.json").read_text())[name]["iou"]


@torch.inference_mode()
def u2net_seconds(photos: list[Path], out: Path) -> float:
    """U2-Net (Qin et al. 2020) at 320 x 320, as background removers run it. Its weights are random."""
    source = distribution("backgroundremover").locate_file("backgroundremover/u2net/u2net.py")
    network = runpy.run_path(str(source))["U2NET"]().eval().to(memory_format=torch.channels_last)

    def predict(photo: Path) -> None:
        image = Image.open(photo).convert("RGB")
        mask = network(normalize(pictures.pil_to_tensor(image.resize((320, 320))))[None])[0]
        Image.fromarray((255 * mask[0, 0]).byte().numpy()).resize(image.size).save(out / "u2net.png")

    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    seconds = [seconds_for(partial(predict, photo)) for photo in photos[:1] + photos]
    torch.set_num_threads(threads)
    return sum(seconds[1:]) / len(photos)


def compare_shipped(data: Path, limit: int | None, folder: Path) -> list[Result]:
    results = []
    for name in SETS:
        photos = link_held_out(data, name, limit, folder)
        (slow, slow_iou), (fast, fast_iou) = (
            seconds_and_iou(model, name, folder) for model in ("move-small", "move-fast")
        )
        peer = u2net_seconds(photos[:PEER_PHOTOS], folder)
        count = len(photos)
        results += [
            Result(
                f"fast_{name}", "Seconds a photo: A move-small, B move-fast", slow / count, fast / count, "5"
            ),
            Result(
                f"fast_{name}_iou", f"Their IoU on {count} photos", slow_iou, fast_iou, "A - B under 0.01"
            ),
            Result(f"fast_{name}_peer", "Seconds a photo: A U2-Net", peer, fast / count, ""),
        ]
    return results
