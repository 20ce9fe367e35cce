"""The paper's recipes and ablations, on small networks."""

import json
import re

import numpy as np
import pytest
import yaml
from PIL import Image
from safetensors.numpy import load_file

from support.programs import ROOT, run
from support.tiers import cases
from support.tiny import metrics, moment_error, write_photos

# What each recipe changes in ablations/baseline.yaml.
ABLATIONS = {
    "no-min-area": {"loss.min_area_weight": 0},
    "no-binarity": {"loss.binarity_weight": 0},
    "no-pooled-losses": {"loss.pooled": False},
    "no-shift": {"method.max_shift": 0, "method.fake": ["composed"], "method.real": ["autoencoded"]},
    "shift-1-16": {"method.max_shift": 1 / 16},
    "shift-3-16": {"method.max_shift": 3 / 16},
    "shift-4-16": {"method.max_shift": 4 / 16},
    "fake-composed": {"method.fake": ["composed"]},
    "real-photo": {"method.real": ["photo", "unshifted"]},
    "real-unshifted": {"method.real": ["unshifted"]},
    "real-autoencoded": {"method.real": ["autoencoded"]},
    "hard-hole": {"method.hard_hole": True},
    "mse-mae": {"method.real_pixels": True},
    "mae-features": {
        "encoder.kind": "mae",
        "head.norm": False,
        "head.widths": [512, 256, 128, 128, 128],
        "head.upsamplings": 4,
    },
    "imagenet100": {"head.depth": 2, "cache.views": 2, "train.epochs": 8},
}
NARROW = [
    "--head.widths",
    "[8, 8, 8, 8]",
    "--discriminator.widths",
    "[8, 8, 8, 8]",
    "--discriminator.mixing",
    "[8, 8, 8, 8]",
]


class Paper:
    """One step of a paper's recipe, on one photo."""

    def __init__(self, folder, networks):
        self.folder = folder
        self.networks = networks
        self.photos = write_photos(folder / "photos", [0])
        self.weights = [
            *[
                "--encoder.weights",
                self.networks / "dino.pth",
                "--inpainter.weights",
                self.networks / "mae.pth",
            ],
            *[
                "--discriminator.weights",
                self.networks / "lite0.safetensors",
                "--cache.dir",
                folder / "cache",
            ],
        ]

    def step(self, name, recipe, *flags):
        run(
            "move_dist",
            *[
                "--config",
                recipe,
                "--run.dir",
                self.folder / name,
                "--data.train",
                self.photos,
                *self.weights,
            ],
            *["--train.steps", 1, "--train.batch", 1, "--log.samples", 0, "--eval.benchmarks", "[]", *flags],
        )
        return self.folder / name


@pytest.fixture(scope="module")
def paper(tmp_path_factory, paper_weights):
    return Paper(tmp_path_factory.mktemp("paper"), paper_weights)


def settings(recipe):
    """Every key's value, as --help shows it for the recipe."""
    text = " ".join(run("move_dist", "--config", recipe, "--help").stdout.split())
    pairs = re.findall(r"--(\S+) (?:VALUE|LIST|\[true\|false\]) .*? Default: (.*?)(?= --)", text)
    return {
        key: yaml.safe_load(value)
        for key, value in pairs
        if not key.endswith(".weights") and key not in ("data.train", "paper.figures")
    }


def state(run_folder):
    return load_file(run_folder / "checkpoints" / "step-00000001.safetensors")


def ablation_step(paper, name):
    # With these, both mask losses act in the very first step.
    flags = [
        "--loss.min_area",
        0.9,
        "--loss.binarity_ramp_steps",
        0,
        "--discriminator.learning_rate",
        0,
        *NARROW,
    ]
    if name == "mae-features":
        flags += ["--encoder.weights", paper.networks / "mae.pth"]
    return state(paper.step(name, f"ablations/{name}.yaml", *flags))


@pytest.fixture(scope="module")
def baseline(paper):
    return ablation_step(paper, "baseline")


def test_every_ablation_is_tested_and_quotes_the_paper():
    recipes = list((ROOT / "configs" / "ablations").glob("*.yaml"))
    assert {recipe.stem for recipe in recipes} == {"baseline", *ABLATIONS}
    assert all(re.search(r"paper.figures: \[hku-is/iou=0\.\d{3}\]", recipe.read_text()) for recipe in recipes)


@pytest.mark.parametrize("name", cases(ABLATIONS, "no-min-area", "real-photo", "hard-hole", "mae-features"))
def test_an_ablation_changes_what_its_name_says(paper, baseline, name):
    before, after = settings("ablations/baseline.yaml"), settings(f"ablations/{name}.yaml")
    assert {key: value for key, value in after.items() if before[key] != value} == ABLATIONS[name]

    ablated = ablation_step(paper, name)
    if any(key.startswith("head.") for key in ABLATIONS[name]):
        assert (
            ablated.keys() != baseline.keys()
            or ablated["model.output.weight"].shape != baseline["model.output.weight"].shape
        )
        return
    # A mask loss leaves the discriminator's gradient alone; all else changes what it sees.
    only_mask_loss = all(key.startswith("loss.") for key in ABLATIONS[name])
    assert (moment_error(ablated, baseline, "discriminator") == 0) == only_mask_loss
    assert moment_error(ablated, baseline, "segmenter") > 0 or name.startswith(("real-", "fake-"))


@pytest.mark.parametrize("recipe", cases(["duts.yaml", "duts-fast.yaml"], "duts-fast.yaml"))
def test_each_cache_level_gives_the_live_losses(paper, recipe):
    # Every view of a symmetric photo's centre is the same, mirrored or not.
    folder = paper.folder / "symmetric"
    folder.mkdir(exist_ok=True)
    half = np.asarray(Image.open(paper.photos / "0000.ppm").resize((112, 224)))
    Image.fromarray(np.hstack([half, half[:, ::-1]])).save(folder / "photo.png")

    def losses(level, dtype):
        flags = [
            "--data.train",
            folder,
            "--views.crop",
            "centre",
            "--cache.views",
            1,
            "--discriminator.learning_rate",
            0,
        ]
        line = metrics(
            paper.step(
                f"{recipe}-{level}-{dtype}",
                recipe,
                *flags,
                *NARROW,
                "--cache.level",
                level,
                "--cache.dtype",
                dtype,
            )
        )[0]
        return [line[key] for key in ("loss/segmenter", "loss/discriminator", "mask/area")]

    live = losses("none", "float32")

    def close(tolerance):
        """The segmenter's loss is a mean of logits of about 0.1, and may itself lie near 0."""
        return pytest.approx(live, rel=tolerance, abs=0.1 * tolerance)

    assert losses("features", "float32") == close(1e-5)
    assert losses("all", "float32") == close(1e-5)
    assert losses("all", "float16") == close(2e-3)  # It has 11 bits.


@pytest.mark.parametrize(
    ("recipe", "departures"), [("duts-small.yaml", {"loss.binarity_ramp_steps"}), ("duts-long.yaml", set())]
)
def test_the_recipes_for_cpus_have_the_papers_losses_and_sets_and_none_of_ours(recipe, departures):
    paper, small = settings("duts.yaml"), settings(recipe)
    method = ("loss.", "method.", "target.", "adversary.", "predict.spread", "predict.zoom", "predict.refine")
    changed = {key for key in small if small[key] != paper[key]}
    assert {key for key in changed if key.startswith(method)} == {"method.real_pixels", *departures}
    assert not changed & {"inpainter.kind", "head.context", "segmenter.dropout", "segmenter.average"}


def test_the_long_recipe_for_cpus_has_the_papers_schedule():
    paper, long = settings("duts.yaml"), settings("duts-long.yaml")
    assert [key for key in paper if key.startswith("segmenter.") and long[key] != paper[key]] == []
    for key in ("discriminator.learning_rate", "train.shared_batch"):
        assert long[key] == paper[key]
    assert long["train.steps"] >= paper["loss.binarity_ramp_steps"]


def test_training_can_start_from_the_authors_checkpoint(paper):
    flags = ["--segmenter.init", paper.networks / "checkpoint.pth", "--segmenter.learning_rate", 0]
    runs = [
        paper.step(
            f"init-{seed}",
            "duts-exact.yaml",
            *NARROW,
            "--head.widths",
            "[64, 32, 16, 16]",
            *flags,
            "--train.seed",
            seed,
        )
        for seed in (0, 1)
    ]
    np.testing.assert_array_equal(*(state(folder)["model.blocks.0.0.conv.weight"] for folder in runs))


def test_in100_caches_trains_and_evaluates_on_eight_ranks(paper, drawn_data):
    folder = paper.folder / "in100"
    flags = ["--data.root", drawn_data, "--train.steps", 2, "--train.batch", 8, "--eval.limit", 8]
    flags += ["--predict.size", 96, *NARROW]  # The next test has the full widths.
    result = run("move_dist", "--config", "in100.yaml", *flags, *paper.weights, "--run.dir", folder, ranks=8)
    assert "training on 100 photos" in result.stderr
    assert "dut-omron" in result.stderr  # Named as missing, and left out.
    scores = json.loads((folder / "scores.json").read_text())
    assert {name: score["images"] for name, score in scores.items()} == {"duts-te": 8, "ecssd": 8, "voc12": 8}


@pytest.mark.long
def test_in100_runs_on_eight_ranks_with_released_networks_and_real_photos(real_data, tmp_path):
    """The rehearsal that docs/cluster.md describes."""
    flags = [
        *["--encoder.kind", "dinov2", "--encoder.weights", "facebook/dinov2-small"],
        *["--inpainter.weights", "facebook/vit-mae-base"],
        *["--discriminator.backbone", "resnet", "--discriminator.weights", "timm/resnet18.a1_in1k"],
        *["--data.limit", 100, "--train.steps", 3, "--train.batch", 8, "--eval.limit", 8],
        *["--data.root", real_data],
        *["--run.dir", tmp_path / "run", "--cache.dir", tmp_path / "cache"],
    ]
    result = run("move_dist", "--config", "in100.yaml", *flags, ranks=8, timeout=3000)
    assert "8 ranks" in result.stderr and list(tmp_path.glob("cache/*/shard-*.h5"))
    first, last = (line for line in metrics(tmp_path / "run") if "loss/segmenter" in line)
    assert (first["step"], last["step"]) == (1, 3) and np.isfinite(last["loss/segmenter"])
    assert json.loads((tmp_path / "run/scores.json").read_text())["ecssd"]["images"] == 8
    assert result.stdout.count("benchmark  ") == 1  # Only rank 0 prints the table.
    assert "loss/discriminator" in (tmp_path / "run/report.html").read_text()


@pytest.mark.long
def test_the_full_size_recipe_takes_a_step(paper):
    from support import full_size

    weights = [
        "--encoder.weights",
        full_size.write_dino(paper.folder),
        "--inpainter.weights",
        full_size.write_mae(paper.folder),
    ]
    folder = paper.step("full-size", "duts.yaml", *weights, "--train.batch", 2)
    assert np.isfinite(metrics(folder)[0]["loss/segmenter"])
    assert state(folder)["model.blocks.0.0.conv.weight"].shape == (192, 384, 3, 3)
