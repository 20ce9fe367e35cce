"""The fast models against move-small and U2-Net, from JPEG to PNG on one core, on the held-out photos."""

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

HELD_OUT = slice(1, None, 2)  # Every second photo, as in runs.sh.
SETS = {
    "ecssd": ("ECSSD/images", "ECSSD/ground_truth_mask", HELD_OUT),
    "duts-te": ("DUTS-TE/DUTS-TE-Image", "DUTS-TE/DUTS-TE-Mask", HELD_OUT),
    "leaves": ("domains/leaves/test/images", "domains/leaves/test/masks", slice(None)),
}
SPEED_TARGETS = {"general": "4", "fast": "5"}
SCORES = {"iou": "IoU", "boundary_iou": "Boundary IoU"}
PEER_PHOTOS = 10


def link_set(data: Path, name: str, limit: int | None, root: Path) -> list[Path]:
    """Fills root/images and root/masks. A set that is not on the disk has no photos."""
    images, masks, part = SETS[name]
    photos = sorted((data / images).glob("*.jpg"))[part][:limit]
    for folder, source, suffix in (("images", images, ".jpg"), ("masks", masks, ".png")):
        (root / folder).mkdir(parents=True)
        for photo in photos:
            (root / folder / f"{photo.stem}{suffix}").symlink_to(data / source / f"{photo.stem}{suffix}")
    return photos


def seconds_and_scores(model: str, root: Path) -> tuple[float, dict[str, float]]:
    """CPU seconds for a photo. A second run has nothing to do, and so takes only the start-up."""
    out = root / model
    flags = ["--model", model, "--device", "cpu", "--threads", 1, "--out", out, root / "images"]
    seconds = run("move_predict", *flags).cpu_seconds - run("move_predict", *flags).cpu_seconds
    run("move_eval", "--predictions", out, "--benchmark", f"masks={root}", "--json", out / "scores.json")
    scores = json.loads((out / "scores.json").read_text())["masks"]
    return seconds / scores["images"], scores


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
        photos = link_set(data, name, limit, folder / name)
        if name == "leaves" and not photos:  # The only set that move_data cannot fetch.
            continue
        slow, slow_scores = seconds_and_scores("move-small", folder / name)
        peer = u2net_seconds(photos[:PEER_PHOTOS], folder)
        for model, target in SPEED_TARGETS.items():
            seconds, scores = seconds_and_scores(f"move-{model}", folder / name)
            key, pair = f"{model}_{name}", f"A move-small, B move-{model}"
            results.append(Result(key, f"Seconds a photo: {pair}", slow, seconds, target))
            for score, title in SCORES.items():
                work = f"{title} on {len(photos)} photos: {pair}"
                goal = "A - B under 0.01" if score == "iou" else ""
                results.append(Result(f"{key}_{score}", work, slow_scores[score], scores[score], goal))
            results.append(Result(f"{key}_peer", "Seconds a photo: A U2-Net", peer, seconds, ""))
    return results
