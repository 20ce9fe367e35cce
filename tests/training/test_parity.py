"""move_dist takes the steps of bench/baseline, a PyTorch version of the paper that here computes in float64.

Adam's early updates follow the sign of each gradient, so two right programs drift apart within a step. Each
update is therefore compared from the same state, that of our checkpoints, and only float32 rounding is left.
bench/test_baseline.py holds the baseline in turn to the numbers that the authors' program recorded.
"""

import functools
import inspect
import re
import sys
import types

import numpy as np
import pytest
import torch
from PIL import Image
from safetensors.torch import load_file

from baseline import frozen, strong, trained, training
from support.drawn_data import PHOTOS
from support.full_size import random_mae
from support.programs import run
from support.small_paper import MAE
from support.tiers import cases
from support.tiny import metrics

SIDE, BATCH, WIDTHS = 128, 2, (8, 8, 16, 16)
STEPS = range(1, 9)
# Limits on the worst relative L2 error of any tensor. These hold in every step.
ALWAYS = {"losses": 1e-5, "buffers": 1e-4}
# These must hold in two of the steps, since a wrong term spoils every step and rounding about one in ten. It
# moves a few values across the kink of a ReLU or a maximum, each of which changes a gradient by a finite
# amount: the segmenter's in most steps, by about 1e-3. And a tiny update is lost in its weight's float32.
TWICE = {"discriminator gradients": 1e-4, "segmenter gradients": 1e-2, "updates": 1e-3}


class Random:
    """data/random.h, whose streams are part of the stored formats."""

    ORDER, SAMPLE, VIEW, SHIFT, COLOUR = range(1, 6)

    def __init__(self, purpose, *keys):
        self.state = purpose
        for key in keys:
            self.state = self.next() ^ key

    def next(self):
        bits = self.state = (self.state + 0x9E3779B97F4A7C15) % 2**64
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
        return bits ^ bits >> 31

    def uniform(self, count):
        return np.array([(self.next() >> 11) / 2**53 for _ in range(count)])


def batch_of(images, number):
    """With as many images as a batch holds, each batch is an epoch."""
    order = [0, 1] if Random(Random.ORDER, 0, number).next() % 2 else [1, 0]
    keys = [Random(Random.SAMPLE, 0, number, position).next() for position in range(BATCH)]
    flips = [Random(Random.VIEW, key).next() % 2 for key in keys]
    pixels = torch.stack(
        [images[i].flip(2) if flip else images[i] for i, flip in zip(order, flips, strict=True)]
    )
    shifts = [
        np.round((2 * Random(Random.SHIFT, key).uniform(2) - 1) * SIDE / 8).astype(int).tolist()
        for key in keys
    ]
    colours = torch.tensor(np.array([Random(Random.COLOUR, key).uniform(12) for key in keys])).split(3, 1)
    return training.Batch(pixels, shifts, dict(zip(training.SETS, colours, strict=True)))


def head_name(name):
    """Our name for a tensor of the baseline's head."""
    if match := re.fullmatch(r"model\.([0-3])\.(\d)\.(.*)", name):
        is_conv = int(match[2]) == (0 if match[1] == "3" else 1)
        name = f"blocks.{match[1]}.0.{'conv' if is_conv else 'norm'}.{match[3]}"
    return "segmenter." + name.replace("model.4", "output")


def discriminator_name(name):
    for pattern, replacement in [
        (r"heads\.(\d)\.(\d)\.0\.", r"levels.\1.blocks.\2.conv."),
        (r"heads\.(\d)\.(\d)\.1\.", r"levels.\1.blocks.\2.norm."),
        (r"heads\.(\d)\.\d\.", r"levels.\1.output."),
        (r"(mix_\w+)\.(\d)", r"levels.\2.\1"),
        (r"weight_orig", "weight"),
        (r"weight_([uv])", r"\1"),
    ]:
        name = re.sub(pattern, replacement, name)
    return "discriminator." + name


def by_our_names(trainer):
    tensors = {head_name(name): value for name, value in trainer.head.state_dict(keep_vars=True).items()}
    for name, value in trainer.discriminator.state_dict(keep_vars=True).items():
        if not name.startswith("backbone") and "running" not in name:
            tensors[discriminator_name(name)] = value
    return {name: value for name, value in tensors.items() if not name.endswith("tracked")}


def error(ours, right):
    return float((ours - right.detach()).norm() / right.detach().norm())


def compare_update(loss, optimizer, parameters, before, after, step):
    """Compares a network's gradients, and then Adam's update given ours. Leaves our new weights in place."""
    gradients, updates = [], []
    beta = optimizer.param_groups[0]["betas"][0]
    loss.backward()
    for name, parameter in parameters.items():
        # Fused Adam needs these in the parameter's own memory layout.
        first, second = (
            torch.empty_like(parameter).copy_(before[f"{name}.{m}_moment"]) for m in ("first", "second")
        )
        ours = (after[f"{name}.first_moment"] - beta * first) / (1 - beta)
        if not name.endswith("conv.bias"):  # A bias in front of a BatchNorm has only noise for a gradient.
            gradients.append(error(ours, parameter.grad))
        parameter.grad.copy_(ours)
        optimizer.state[parameter] = {
            "step": torch.tensor(float(step)),
            "exp_avg": first,
            "exp_avg_sq": second,
        }
    optimizer.step()
    for name, parameter in parameters.items():
        if not name.endswith("conv.bias"):
            updates.append(error(after[name] - before[name], parameter - before[name]))
        parameter.data.copy_(after[name])
    return gradients, updates


class Comparison:
    def __init__(self, folder, weights):
        self.folder, self.weights = folder, weights
        torch.save({"model": random_mae(**MAE, side=SIDE)}, folder / "mae.pth")
        (folder / "photos").mkdir()
        self.images = []
        for number, photo in enumerate([PHOTOS[0], PHOTOS[2]]):
            image = Image.open(photo).resize((SIDE, SIDE))
            image.save(folder / "photos" / f"{number}.png")
            self.images.append(torch.from_numpy(np.array(image)).permute(2, 0, 1).double())
        self.run = functools.cache(self.train)

    def train(self, real_pixels, mask_weight, ranks):
        name = f"run-{real_pixels}-{mask_weight}-{ranks}"
        flags = {
            "config": "duts-exact.yaml",
            "run.dir": name,
            "data.train": "photos",
            "encoder.weights": self.weights / "dino.pth",
            "inpainter.weights": "mae.pth",
            "discriminator.weights": self.weights / "lite0.safetensors",
            "method.real_pixels": str(real_pixels).lower(),
            "loss.min_area_weight": 100 * mask_weight,
            "loss.binarity_weight": 12.5 * mask_weight,
        }
        flags |= dict.fromkeys(
            ["head.widths", "discriminator.widths", "discriminator.mixing"], str([*WIDTHS])
        )
        flags |= {"views.size": SIDE, "encoder.size": SIDE, "views.crop": "centre", "cache.dir": "cache"}
        flags |= {"loss.min_area": 0.6, "loss.binarity_ramp_steps": 4, "train.batch": BATCH}
        flags |= {
            "train.steps": STEPS.stop,
            "checkpoint.every": 1,
            "checkpoint.keep": STEPS.stop,
            "log.every": 1,
            "log.samples": 0,
            "eval.benchmarks": "[]",
            "threads": 1,
        }
        run("move_dist", *(f"--{key}={value}" for key, value in flags.items()), cwd=self.folder, ranks=ranks)
        return self.folder / name

    def worst_errors(self, real_pixels, mask_weight, ranks, step, method):
        """Of our step from checkpoint `step` to the next, against that of `method`."""
        folder = self.run(real_pixels, mask_weight, ranks)
        before, after = (
            {
                name: value.double()
                for name, value in load_file(folder / f"checkpoints/step-{n:08}.safetensors").items()
            }
            for n in (step, step + 1)
        )
        trainer = method.Trainer(
            frozen.Dino(self.weights / "dino.pth", "cpu", dtype=torch.double),
            frozen.Mae(self.folder / "mae.pth", "cpu", dtype=torch.double),
            trained.Head([128, *WIDTHS]).double(),
            trained.Discriminator(self.weights / "lite0.safetensors", WIDTHS).double(),
            real_pixels,
            min_area=0.6,
            ramp_steps=4,
            mask_weight=mask_weight,
        )
        tensors = by_our_names(trainer)
        for name, tensor in tensors.items():
            tensor.data.copy_(before[name])

        errors = {kind: [] for kind in ALWAYS | TWICE}
        for network, optimizer, loss_of in [
            (
                "discriminator",
                trainer.discriminator_adam,
                lambda: trainer.discriminator_loss(batch_of(self.images, 2 * step)),
            ),
            (
                "segmenter",
                trainer.head_adam,
                lambda: trainer.segmenter_loss(batch_of(self.images, 2 * step + 1), step),
            ),
        ]:
            loss = loss_of()
            errors["losses"].append(
                abs(metrics(folder)[step][f"loss/{network}"] - loss.item()) / max(1, abs(loss.item()))
            )
            parameters = {
                name: tensors[name]
                for name in tensors
                if name.startswith(network) and f"{name}.first_moment" in before
            }
            gradients, updates = compare_update(loss, optimizer, parameters, before, after, step)
            errors[f"{network} gradients"] += gradients
            errors["updates"] += updates
        errors["buffers"] = [error(after[name], tensor) for name, tensor in tensors.items()]
        return {kind: np.max(values) for kind, values in errors.items()}  # Unlike max, it keeps a NaN.

    def disagreements(self, real_pixels, mask_weight, ranks, method=training, margin=1):
        """The errors by step of each kind that breaks `margin` times its limit, from the fewest steps."""
        errors = {kind: [] for kind in ALWAYS | TWICE}
        for step in STEPS:
            for kind, value in self.worst_errors(real_pixels, mask_weight, ranks, step, method).items():
                errors[kind].append(value)
            broken = [kind for kind, limit in ALWAYS.items() if not errors[kind][-1] < margin * limit]
            unmet = [
                kind for kind, limit in TWICE.items() if sum(e < margin * limit for e in errors[kind]) < 2
            ]
            if broken or not unmet:
                break
        return {kind: errors[kind] for kind in broken or unmet}


@pytest.fixture(scope="module")
def comparison(tmp_path_factory, paper_weights):
    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # A depthwise convolution in float64 is many tiny ones, which threads slow.
    yield Comparison(tmp_path_factory.mktemp("parity"), paper_weights)
    torch.set_num_threads(threads)


@pytest.mark.parametrize(
    ("real_pixels", "mask_weight", "ranks"),
    [
        pytest.param(False, 1, 1, id="autoencoded"),
        pytest.param(True, 1, 2, id="real-pixels-two-ranks", marks=pytest.mark.long),
        pytest.param(False, 0, 2, id="adversarial-alone-two-ranks"),
        pytest.param(True, 0, 1, id="real-pixels-adversarial-alone", marks=pytest.mark.long),
    ],
)
def test_losses_gradients_and_updates_are_the_baselines(comparison, real_pixels, mask_weight, ranks):
    assert comparison.disagreements(real_pixels, mask_weight, ranks) == {}


@pytest.mark.long
@pytest.mark.parametrize(("real_pixels", "ranks"), [(False, 1), (True, 2)])
def test_the_strong_baseline_takes_the_same_steps(comparison, real_pixels, ranks):
    method = types.SimpleNamespace(Trainer=strong.StrongTrainer)
    assert comparison.disagreements(real_pixels, 1, ranks, method) == {}


# Each is a change to the baseline's source. The first three leave every loss as it is.
MISTAKES = {
    "no gradient through the inpainter": (
        "self.mae.encode(images), hole)",
        "self.mae.encode(images), hole.detach())",
    ),
    "none through the paste": (
        "lerp(background, moved, moved_mask)",
        "lerp(background, moved, moved_mask.detach())",
    ),
    "10% of the inpainter's gradient lost": (
        "self.mae.encode(images), hole)",
        "self.mae.encode(images), 0.9 * hole + 0.1 * hole.detach())",
    ),
    "a maximum for the union": ("mask + moved_mask - mask * moved_mask", "torch.maximum(mask, moved_mask)"),
    "a shift after the autoencoder": (
        "        sets = {",
        "        moved = shift(intact, batch.shifts)\n        sets = {",
    ),
    "a shifted mask in the unshifted set": (
        "lerp(background, intact, mask)",
        "lerp(background, intact, moved_mask)",
    ),
    "mask losses on the unshifted mask": ("return sets, moved_mask", "return sets, mask"),
    "a ramp that is one step ahead": ("step / self.ramp_steps", "(step + 1) / self.ramp_steps"),
    "Adam's usual beta2": ("(0.9, 0.95)", "(0.9, 0.999)"),
    "no weight decay": ("weight_decay=0.01", "weight_decay=0"),
}


@pytest.mark.parametrize("mistake", cases(MISTAKES, "a maximum for the union"))
def test_the_comparison_catches_a_wrong_term(comparison, monkeypatch, mistake):
    right, wrong = MISTAKES[mistake]
    source = inspect.getsource(training)
    assert source.count(right) == 1
    method = types.ModuleType("mistaken")
    monkeypatch.setitem(sys.modules, method.__name__, method)
    exec(source.replace(right, wrong), vars(method))
    mask_weight, ranks = (1, 1) if "mask losses" in mistake or "ramp" in mistake else (0, 2)
    assert comparison.disagreements(False, mask_weight, ranks, method, margin=2)
