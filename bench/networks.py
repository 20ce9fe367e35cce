"""Training, caching and prediction with the paper's networks at full size, on random weights."""

import copy
import json
import shutil
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import mean

import timm
import torch
from PIL import Image
from safetensors.torch import save_file

import meter
import scaling
from baseline import labelling
from baseline.frozen import Dino, Mae
from baseline.strong import StrongTrainer
from baseline.trained import Discriminator, Head
from baseline.training import SETS, Batch, Trainer, normalize
from programs import run, work_seconds
from results import Result, seconds_for
from support import full_size

WIDTHS = [384, 192, 128, 128, 128]
DUTS = scaling.Job(gpus=1)
# Multiply-adds, counted from the shapes: DINO, MAE's encoder and its decoder.
VIEW_WORK = 20.5e9 + 61.5e9 + 5.4e9


def prediction_work(photo: Path) -> float:
    """Multiply-adds at a short side of 448, counted from the shapes."""
    sides = Image.open(photo).size
    tokens = 56 * 56 * max(sides) / min(sides)
    head = 16 * 384 * 192 + 64 * 192 * 128 + (256 + 64 * 9) * 128 * 128
    return tokens * (11 * (12 * 384 * 384 + 2 * 384 * tokens) + head)


@dataclass
class Step:
    pair_seconds: float
    data_wait: float
    peak_bytes: int
    operations: list[meter.Operation]
    counts: meter.Counts


class NetworkBench:
    def __init__(self, folder: Path, photos: list[Path], batch: int | None, steps: int | None) -> None:
        self.folder = folder
        self.photos = photos
        self.on_gpu = torch.cuda.is_available()
        self.device = torch.device("cuda" if self.on_gpu else "cpu")
        self.batch = batch or (32 if self.on_gpu else 8)
        self.steps = steps or (20 if self.on_gpu else 1)
        # The first step warms up, and the second is metered. That slows only a GPU.
        self.untimed_steps = 2 if self.on_gpu else 1
        self.runs = 0

    @cached_property
    def weights(self) -> dict[str, Path]:
        lite0 = self.folder / "lite0.safetensors"
        save_file(timm.create_model("tf_efficientnet_lite0").state_dict(), lite0)
        return {
            "encoder": full_size.write_dino(self.folder),
            "inpainter": full_size.write_mae(self.folder),
            "discriminator": lite0,
        }

    @cached_property
    def frozen(self) -> tuple[Dino, Mae]:
        return Dino(self.weights["encoder"], self.device), Mae(self.weights["inpainter"], self.device)

    @cached_property
    def peak(self) -> float:
        """Multiply-adds a second in a large matrix product."""
        side = 8192 if self.on_gpu else 2048
        matrix = torch.rand(side, side, device=self.device)
        return side**3 / min(seconds_for(lambda: (matrix @ matrix)[0, 0].item()) for _ in range(10))

    def share_of_peak(self, work: float, seconds: float) -> str:
        return f"{work / 1e9:.0f} G at {work / seconds / self.peak:.0%} of {self.peak / 1e9:.0f} G/s"

    def some_photos(self, count: int) -> tuple[list[Path], Path]:
        listing = self.folder / f"{count}-photos.txt"
        listing.write_text("".join(f"{photo}\n" for photo in self.photos[:count]))
        return self.photos[:count], listing

    def flags(self, recipe: str, *more: object) -> list[object]:
        weights = [word for key, file in self.weights.items() for word in (f"--{key}.weights", file)]
        listing = self.some_photos(self.batch)[1]
        return [
            "--config",
            recipe,
            "--data.train",
            listing,
            "--cache.dir",
            self.folder / "cache",
            *weights,
            *more,
        ]

    def our_step(self, recipe: str, *more: object, ranks: int = 1, steps: int | None = None) -> Step:
        self.runs += 1
        folder, listing = self.folder / f"run-{self.runs}", self.folder / "meter.tsv"
        schedule = [
            "--train.steps",
            self.untimed_steps + (steps or self.steps),
            "--log.every",
            self.untimed_steps,
        ]
        quiet = ["--run.dir", folder, "--log.samples", 0, "--eval.benchmarks", "[]"]
        flags = self.flags(recipe, "--train.batch", self.batch * ranks, *schedule, *quiet, *more)
        cost = run("move_dist", *flags, ranks=ranks, meter=listing)
        lines = map(json.loads, (folder / "metrics.jsonl").read_text().splitlines())
        timed = [line for line in lines if line["step"] > self.untimed_steps]
        operations = meter.read_operations(listing)
        return Step(
            pair_seconds=mean(2 / line["speed/images_per_second"] for line in timed),
            data_wait=mean(line["speed/data_wait"] for line in timed),
            peak_bytes=cost.peak_bytes,
            operations=operations,
            counts=meter.count(operations, self.batch),
        )

    def baseline_pair_seconds(
        self, real_pixels: bool = False, *, strong: bool = False, cached: bool = False, compiled: bool = False
    ) -> float:
        dino, mae = copy.copy(self.frozen[0]), copy.copy(self.frozen[1])
        head, discriminator = Head(WIDTHS).to(self.device), Discriminator(None).to(self.device)
        pixels = torch.randint(256, (self.batch, 3, 224, 224), dtype=torch.uint8, device=self.device)
        colours = {name: torch.rand(self.batch, 3, device=self.device) for name in SETS}
        batch = Batch(pixels, [[5, -9]] * self.batch, colours)
        trainer = Trainer(dino, mae, head, discriminator, real_pixels)
        if strong:
            trainer = StrongTrainer(dino, mae, head, discriminator, real_pixels)
            trainer.cache = trainer.frozen_outputs(normalize(pixels), not real_pixels) if cached else None
            if compiled:
                trainer.compile()

        def train(steps: int) -> None:
            for step in range(steps):
                trainer.update_discriminator(batch)
                trainer.update_segmenter(batch, step)

        train(1)
        return seconds_for(lambda: train(self.steps)) / (self.steps * self.batch)

    def step_result(self, key: str, work: str, reference: float, step: Step, target: str) -> Result:
        return Result(
            key,
            work,
            reference,
            step.pair_seconds,
            target,
            self.share_of_peak(step.counts.work, step.pair_seconds),
        )

    def our_view_seconds(self, views: int) -> float:
        """The difference of two new caches. A finished one would leave out the loading of MAE's encoder."""

        def seconds(count: int) -> float:
            shutil.rmtree(self.folder / "cache", ignore_errors=True)
            return run("move_cache", *self.flags("duts.yaml", "--cache.views", count)).seconds

        return (seconds(1 + views) - seconds(1)) / (views * self.batch)

    @cached_property
    def eager_and_compiled(self) -> list[float]:
        return [self.baseline_pair_seconds(strong=True, cached=True, compiled=each) for each in (False, True)]

    @property
    def compiling_pays(self) -> bool:
        return self.eager_and_compiled[1] < self.eager_and_compiled[0]

    def compare_cached(self) -> list[Result]:
        theirs = self.baseline_pair_seconds(strong=True, cached=True, compiled=self.compiling_pays)
        ours = self.our_step("duts.yaml", "--cache.views", 1)
        eager, compiled = self.eager_and_compiled
        return [
            self.step_result("strong_cached", "A is the strong baseline; both cached", theirs, ours, "1.3"),
            Result("strong_compiled", "The strong baseline alone: A eager, B compiled", eager, compiled, ""),
        ]

    def compare_training(self) -> list[Result]:
        our_view = self.our_view_seconds(1)
        theirs, live = self.baseline_pair_seconds(), self.our_step("duts-exact.yaml")
        cached = self.our_step("duts.yaml", "--cache.views", 1)
        strong_live = self.baseline_pair_seconds(strong=True, compiled=self.compiling_pays)
        pairs = DUTS.steps * DUTS.batch
        our_days = (pairs * cached.pair_seconds + DUTS.photos * DUTS.views * our_view) / 86400
        return [
            self.step_result("step_live", "Seconds for an image pair, nothing cached", theirs, live, "1.3"),
            self.step_result("step_cached", "The same; B has everything cached", theirs, cached, "2.3"),
            self.step_result(
                "strong_live", "A is the strong baseline; nothing cached", strong_live, live, "1.3"
            ),
            Result(
                "run",
                "Days for `duts.yaml` with its cache, projected",
                pairs * theirs / 86400,
                our_days,
                "2.2",
            ),
            Result(
                "data_wait",
                "A is the largest share of a step spent waiting",
                max(live.data_wait, cached.data_wait),
                1,
                "under 0.02",
            ),
        ]

    def compare_real_pixels(self) -> list[Result]:
        theirs, ours = (
            self.baseline_pair_seconds(real_pixels=True),
            self.our_step("duts-fast.yaml", "--cache.views", 1),
        )
        return [
            self.step_result(
                "step_real_pixels", "Seconds for a pair, real pixels on both sides", theirs, ours, "3"
            )
        ]

    def compare_caching(self) -> list[Result]:
        photos, (dino, mae) = self.some_photos(self.batch)[0], self.frozen
        out = self.folder / "baseline.h5"
        theirs = seconds_for(lambda: labelling.cache(photos, DUTS.views, dino, mae, out, self.device)) / (
            DUTS.views * self.batch
        )
        ours = self.our_view_seconds(DUTS.views)
        return [
            Result(
                "cache", "Seconds to cache a view", theirs, ours, "1.2", self.share_of_peak(VIEW_WORK, ours)
            )
        ]

    def compare_prediction(self) -> list[Result]:
        photos, listing = self.some_photos(200 if self.on_gpu else 4)
        head = Head(WIDTHS).to(self.device).eval()
        prefixes = {"norm": "segmenter.feature_extractor", "model": "segmenter.segmenter_head"}
        tensors = {
            f"{prefixes[name.split('.')[0]]}.{name}": value.cpu() for name, value in head.state_dict().items()
        }
        torch.save({"model": tensors}, self.folder / "checkpoint.pth")

        def baseline_seconds(fused: bool) -> float:
            dino = Dino(self.weights["encoder"], self.device, fused)
            return seconds_for(lambda: labelling.predict(photos, dino, head, self.folder, self.device))

        theirs, fused = (baseline_seconds(fused) / len(photos) for fused in (False, True))
        shutil.rmtree(self.folder / "labels", ignore_errors=True)
        flags = ["--model", self.folder / "checkpoint.pth", "--encoder.weights", self.weights["encoder"]]
        ours = work_seconds("move_predict", *flags, "--out", self.folder / "labels", listing) / len(photos)
        note = self.share_of_peak(mean(map(prediction_work, photos)), ours)
        return [
            Result("predict", "Seconds from JPEG to PNG", theirs, ours, "1.2", note),
            Result("predict_fused", "The same; A has fused attention", fused, ours, ""),
        ]

    def compare_ranks(self) -> list[Result]:
        if self.on_gpu and torch.cuda.device_count() < 2:
            return []
        one, two = (
            self.our_step("duts-fast.yaml", "--cache.views", 1, "--threads", 1, ranks=ranks)
            for ranks in (1, 2)
        )
        return [
            Result(
                "ranks",
                "Seconds for a pair: A on 1 rank, B on 2, one core each",
                one.pair_seconds,
                two.pair_seconds,
                "1.8",
            )
        ]

    def print_profile(self, recipe: str) -> None:
        run("move_cache", *self.flags(recipe, "--cache.views", 1))
        step = self.our_step(recipe, "--cache.views", 1, steps=1)
        print(f"{step.counts}\nPeak memory: {step.peak_bytes / 1e9:.2f} GB\n")
        meter.print_profile(step.operations)

    def print_scaling(self) -> None:
        # The meter sees MPI's collectives, not NCCL's.
        counts = self.our_step("duts.yaml", "--cache.views", 1, "--device", "cpu", ranks=2, steps=1).counts
        print(counts, end="\n\n")
        scaling.print_model(counts, VIEW_WORK)
