"""Photos of a red and a green square, and a tiny model that has learned to find the red one."""

import numpy as np
import yaml
from PIL import Image

from support.media import iou, pixels
from support.stages import SHARED, STAGES
from support.tiny import Tiny

SIDE = 48
SMALL = SHARED | {
    "views.size": SIDE,
    "encoder": {"kind": "dino", "size": SIDE, "blocks": [1, 1]},
    "distill": STAGES["general"]["distill"] | {"border_prior": True},
    "predict": {"size": SIDE, "refine": "none"},
    "log": {"every": 10, "samples": 6, "samples_every": 0},
    "checkpoint": {"every": 0},
}


def draw_shapes(folder, numbers):
    """Fills photos/, and red/ and green/ with the true masks. The squares lie in different halves."""
    for number in numbers:
        random = np.random.RandomState(number)
        photo = random.randint(90, 130, (SIDE, SIDE, 3)).astype(np.uint8)
        pictures = {"photos": photo}
        for (name, colour), half in zip(
            {"red": (220, 30, 30), "green": (30, 200, 60)}.items(), random.permutation(2), strict=True
        ):
            top, left = random.randint(3, 29), 24 * half + random.randint(2, 7)
            mask = pictures[name] = np.zeros((SIDE, SIDE), np.uint8)
            mask[top : top + 16, left : left + 16] = 255
            photo[mask > 0] = colour
        for name, picture in pictures.items():
            (folder / name).mkdir(parents=True, exist_ok=True)
            Image.fromarray(picture).save(folder / name / f"{number:02}.png")
    return folder


def mean_iou(masks, truths):
    return np.mean([iou(pixels(masks / file.name), pixels(file)) for file in truths.iterdir()])


def use_shapes(tiny, recipe, keys):
    tiny.photos = draw_shapes(tiny.folder / "shapes", range(20)) / "photos"
    places = {
        "data.train": str(tiny.photos),
        "cache.dir": str(tiny.cache),
        "encoder.weights": str(tiny.weights / "dino.safetensors"),
    }
    tiny.recipe.write_text(yaml.safe_dump({"extends": recipe} | SMALL | places | keys))
    return tiny


def train_model_of_both(folder, weights):
    tiny = use_shapes(Tiny(folder, weights), "distill.yaml", {"train": {"batch": 4, "steps": 120}})
    (folder / "masks").mkdir()
    for red in (folder / "shapes/red").iterdir():
        Image.fromarray(pixels(red) | pixels(folder / "shapes/green" / red.name)).save(
            folder / "masks" / red.name
        )
    tiny.train("both", "--labels", folder / "masks")
    return folder / "both"


def train_red_model(folder, weights):
    keys = {"labels": str(folder / "shapes/red"), "train": {"batch": 4, "steps": 120}}
    use_shapes(Tiny(folder, weights), "distill.yaml", keys).train("red")
    return folder / "red"


def use_adapt(tiny, start):
    keys = {
        "segmenter.init": str(start),
        "scenes.count": 16,
        "adapt": {"example_steps": 2, "warmup_steps": 0, "learning_rate": 3e-3, "dropout": 0.1},
        "adapt.example_rate_factor": 1,
    }
    return use_shapes(tiny, "adapt.yaml", keys)


def some_examples(tiny, colour, numbers=range(3)):
    folder = tiny.folder / "examples"
    folder.mkdir(exist_ok=True)
    for name in (f"{number:02}.png" for number in numbers):
        (folder / name).write_bytes((tiny.folder / "shapes" / colour / name).read_bytes())
    return folder
