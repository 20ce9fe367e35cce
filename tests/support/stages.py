"""The second stages' recipes, shrunk to run on a Tiny's photos in about a second."""

import numpy as np
import yaml
from PIL import Image
from safetensors.numpy import save_file

from support.tiny import Draws

SELFMASK = {"selfmask": {"queries": 3, "layers": 2, "heads": 2, "learning_rate": 1e-3, "warmup_steps": 0}}
DETECTOR = {
    "detector": {"anchors": [12, 24], "pooled_side": 4, "candidates": 40, "proposals": 20, "regions": 8},
    "detector.warmup_steps": 2,
    "detector.decay_steps": [3],
}
STAGES = {
    "selfmask": SELFMASK,
    "selfmask-quick": SELFMASK | {"selfmask.width": 8, "encoder.blocks": [], "predict.zoom": 0},
    "cad": DETECTOR | {"detector.sides": [40, 56], "detector.statistics_batches": 2},
    "cad-quick": DETECTOR | {"detector.width": 4, "scenes.count": 0},
    "distill": {"distill": {"width": 32, "warmup_steps": 0}, "encoder.blocks": [1]},
    "general": {
        "teacher": "",
        "distill": {"width": 32, "pixel_width": 4, "warmup_steps": 0},
        "encoder.blocks": [1, 1],
        "scenes.count": 16,
    },
    "instances-quick": {
        "instances": {"width": 8, "warmup_steps": 0},
        "encoder.blocks": [1, 1],
        "scenes.count": 16,
    },
}
SHARED = {
    "labelling.size": 0,
    "views.size": 32,
    "encoder": {"kind": "dino", "size": 32},
    "train": {"batch": 4, "steps": 4},
    "log": {"every": 1, "samples": 2},
    "checkpoint": {"every": 1, "keep": 9},
    "predict": {"size": 32, "refine": "none"},
    "eval.benchmarks": [],
    "threads": 1,
}


def write_bottleneck_resnet(file, width=8):
    draws, half = Draws(2), width // 2

    def conv(name, norm, outputs, inputs, kernel):
        draws.layer(name, outputs, inputs, kernel, kernel, bias=False)
        draws.norm(norm, outputs, statistics=True)

    conv("conv1", "bn1", width, 3, 7)
    for block in (f"layer{stage}.0" for stage in range(1, 5)):
        for number, shape in enumerate([(half, width, 1), (half, half, 3), (width, half, 1)], 1):
            conv(f"{block}.conv{number}", f"{block}.bn{number}", *shape)
        conv(f"{block}.downsample.0", f"{block}.downsample.1", width, width, 1)
    save_file(draws.tensors, file)
    return file


def write_masks(folder, photos):
    """Two rectangles for each photo."""
    folder.mkdir(exist_ok=True)
    for photo in photos:
        mask = np.zeros(Image.open(photo).size[::-1], np.uint8)
        shift = int(photo.stem) % 7
        mask[3 + shift : 25 + shift, 4 : 20 + shift] = mask[33:39, 30:38] = 255
        Image.fromarray(mask).save(folder / f"{photo.stem}.png")
    return folder


def use_stage(tiny, stage):
    """Replaces the Tiny's recipe. Its labels are the folder "masks"."""
    places = {
        "data.train": tiny.photos,
        "cache.dir": tiny.cache,
        "labels": write_masks(tiny.folder / "masks", tiny.photos.iterdir()),
        "encoder.weights": tiny.weights / "dino.safetensors",
        "detector.weights": write_bottleneck_resnet(tiny.folder / "resnet50.safetensors"),
    }
    recipe = {"extends": f"{stage}.yaml"} | SHARED | STAGES[stage]
    tiny.recipe.write_text(yaml.safe_dump(recipe | {key: str(path) for key, path in places.items()}))
    return tiny
