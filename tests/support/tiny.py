"""A recipe, photos and random weights so small that a run takes about a second and needs no download."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml
from safetensors.numpy import load_file, save_file

from support.programs import command, run

RECIPE = {
    "extends": "quick.yaml",
    "views.size": 32,
    "encoder": {"kind": "dino", "size": 32},
    "head": {"norm": True, "projection": 8, "widths": [8, 4]},
    "discriminator": {"mixing": [8, 8], "widths": [8, 8], "logit_kernel": 2},
    "target": {"start": 0, "ramp_steps": 0},
    "cache.views": 2,
    "train": {"batch": 4, "steps": 6},
    "log": {"every": 2, "samples": 2},
    "predict": {"size": 32, "refine": "none"},
    "threads": 1,
}


class Draws:
    """NumPy promises that RandomState never changes, and the stored fixtures rely on that."""

    def __init__(self, seed):
        self.random = np.random.RandomState(seed)
        self.tensors = {}

    def add(self, name, *shape, spread, mean=0.0):
        self.tensors[name] = self.random.uniform(mean - spread, mean + spread, shape).astype(np.float32)

    def layer(self, name, *shape, bias=True):
        self.add(f"{name}.weight", *shape, spread=(3 / np.prod(shape[1:])) ** 0.5)
        if bias:
            self.add(f"{name}.bias", shape[0], spread=0.05)

    def norm(self, name, width, statistics=False):
        for part, mean in [("weight", 1), ("bias", 0), ("running_mean", 0), ("running_var", 1)][
            : 4 if statistics else 2
        ]:
            self.add(f"{name}.{part}", width, spread=0.1, mean=mean)


def write_dino(file, seed=0, width=64):
    draws = Draws(seed)
    draws.add("cls_token", 1, 1, width, spread=0.5)
    draws.add("pos_embed", 1, 1 + 4 * 4, width, spread=0.5)
    draws.layer("patch_embed.proj", width, 3, 8, 8)
    for block in ("blocks.0", "blocks.1"):
        draws.norm(f"{block}.norm1", width)
        draws.norm(f"{block}.norm2", width)
        for name, outputs, inputs in [
            ("attn.qkv", 3, 1),
            ("attn.proj", 1, 1),
            ("mlp.fc1", 4, 1),
            ("mlp.fc2", 1, 4),
        ]:
            draws.layer(f"{block}.{name}", outputs * width, inputs * width)
    draws.norm("norm", width)
    save_file(draws.tensors, file)
    return file


def write_resnet(file):
    draws = Draws(1)

    def conv(name, norm, outputs, inputs, kernel):
        draws.layer(name, outputs, inputs, kernel, kernel, bias=False)
        draws.norm(norm, outputs, statistics=True)

    conv("conv1", "bn1", 64, 3, 7)
    inputs = 64
    for stage, width in enumerate((64, 128, 256, 512), 1):
        for block in (f"layer{stage}.0", f"layer{stage}.1"):
            conv(f"{block}.conv1", f"{block}.bn1", width, inputs, 3)
            conv(f"{block}.conv2", f"{block}.bn2", width, width, 3)
            if inputs != width:
                conv(f"{block}.downsample.0", f"{block}.downsample.1", width, inputs, 1)
            inputs = width
    save_file(draws.tensors, file)
    return file


def write_photos(folder, numbers):
    """Blocks of colour, each photo a function of its number."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in numbers:
        blocks = np.random.RandomState(number).randint(0, 256, (5, 5 + number % 2, 3)).astype(np.uint8)
        pixels = blocks.repeat(8, 0).repeat(8, 1)
        header = f"P6 {pixels.shape[1]} {pixels.shape[0]} 255\n".encode()
        (folder / f"{number:04}.ppm").write_bytes(header + pixels.tobytes())
    return folder


@dataclass
class Tiny:
    """One test's photos, cache and runs, in `folder`. An epoch is three steps."""

    folder: Path
    weights: Path

    def __post_init__(self):
        self.photos = write_photos(self.folder / "photos", range(13))
        self.cache = self.folder / "cache"
        self.recipe = self.folder / "tiny.yaml"
        places = {
            "data.train": self.photos,
            "cache.dir": self.cache,
            "encoder.weights": self.weights / "dino.safetensors",
            "discriminator.weights": self.weights / "resnet.safetensors",
        }
        self.recipe.write_text(yaml.safe_dump(RECIPE | {key: str(path) for key, path in places.items()}))

    def flags(self, name):
        return ["--config", self.recipe, "--run.dir", self.folder / name]

    def command(self, name, *flags, ranks=1):
        return command("move_dist", *self.flags(name), *flags, ranks=ranks)

    def train(self, name, *flags, **options):
        """Runs move_dist with the run folder `folder / name`."""
        return run("move_dist", *self.flags(name), *flags, **options)

    def fill_cache(self, *flags, **options):
        return run("move_cache", "--config", self.recipe, *flags, **options)

    def model(self, name):
        return (self.folder / name / "model.safetensors").read_bytes()

    def checkpoints(self, name):
        return sorted((self.folder / name / "checkpoints").glob("*.safetensors"))

    def state(self, name):
        """The newest checkpoint's tensors."""
        return load_file(self.checkpoints(name)[-1])

    def shards(self):
        return sorted(self.cache.glob("*/shard-*.h5"))


def write_weights(folder):
    write_dino(folder / "dino.safetensors")
    write_resnet(folder / "resnet.safetensors")
    return folder


def metrics(run_folder):
    return [json.loads(line) for line in (run_folder / "metrics.jsonl").read_text().splitlines()]


def moment_error(state, reference, network):
    """The relative L2 error of one network's first moments, which after one step are scaled gradients."""
    names = [name for name in reference if name.startswith(network) and name.endswith("first_moment")]
    ours, theirs = (
        np.concatenate([tensors[name].ravel() for name in names]) for tensors in (state, reference)
    )
    return np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)
