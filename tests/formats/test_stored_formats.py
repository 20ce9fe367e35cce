"""What earlier releases stored still opens. Never rewrite a fixture: add one for the new version.

version-1/ is a run of the tiny recipe on photos 0 to 3, stopped at step 2, with its cache. losses.json holds
what that release computed in step 3, and mask.png what it predicted for photo 1. int8-cache-1/ is the tiny
recipe's cache of photos 0 and 1 with cache.dtype int8.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image

from support.media import EVERYDAY
from support.programs import ROOT, run
from support.tiny import RECIPE, metrics, write_photos

VERSIONS = sorted(Path(__file__).parent.glob("version-*"))


@pytest.fixture(params=VERSIONS, ids=lambda folder: folder.name)
def stored(request, tmp_path, tiny_weights):
    folder = shutil.copytree(request.param, tmp_path / "stored")
    write_photos(folder / "photos", range(4))
    for weights in tiny_weights.iterdir():
        (folder / weights.name).symlink_to(weights)
    return folder


def first_command(stored):
    """What began the run: a recipe that extends the installed quick.yaml, which has changed since."""
    (stored / "tiny.yaml").write_text(yaml.safe_dump({key: RECIPE[key] for key in RECIPE if key != "target"}))
    weights = ["--encoder.weights", "dino.safetensors", "--discriminator.weights", "resnet.safetensors"]
    places = ["--data.train", "photos", "--cache.dir", "cache", "--run.dir", "run"]
    return ["--config", "tiny.yaml", *weights, *places, "--train.seed", 1]


@pytest.mark.parametrize(
    "flags", [lambda _: ["--config", "run/config.yaml"], first_command], ids=["config", "command"]
)
def test_a_config_a_checkpoint_and_a_cache_resume(stored, flags):
    result = run("move_dist", *flags(stored), "--train.steps", 3, cwd=stored)
    assert "resuming from step 2" in result.stderr
    assert "; 0 photos" in result.stderr
    right = json.loads((stored / "losses.json").read_text())
    ours = metrics(stored / "run")[-1]
    assert {key: ours[key] for key in right} == pytest.approx(
        right, rel=1e-4
    )  # Another CPU rounds otherwise.


def test_the_first_command_goes_on_resuming_and_still_refuses_a_change(stored):
    flags = first_command(stored)
    (stored / "run/model.safetensors").unlink()
    run("move_dist", *flags, "--train.steps", 3, cwd=stored, ranks=2)
    assert "resuming from step 3" in run("move_dist", *flags, "--train.steps", 4, cwd=stored).stderr
    refusal = run("move_dist", *flags, "--target.weight", 2, cwd=stored, status=2).stderr
    assert "recipe: target.weight was 0 and is now 2. " in refusal


def test_a_run_keeps_the_stored_values_that_a_new_edition_would_change(stored):
    flags = first_command(stored)
    recipe = yaml.safe_load((stored / "tiny.yaml").read_text())
    del recipe["train"]["steps"], recipe["predict"]["refine"]
    shutil.copy(ROOT / "configs/quick.yaml", stored / "copy.yaml")
    (stored / "tiny.yaml").write_text(yaml.safe_dump(recipe | {"extends": "copy.yaml"}))
    before = yaml.safe_load((stored / "run/config.yaml").read_text())
    assert "an earlier edition" in run("move_dist", *flags, cwd=stored).stderr
    after = yaml.safe_load((stored / "run/config.yaml").read_text())
    assert (after["train"]["steps"], after["predict"]["refine"]) == (before["train"]["steps"], "none")
    assert (after["loss"]["area_weight"], after["head"]["context"]) == (5, 0)


def test_an_edition_resumes_under_its_successors_name_but_under_no_other_recipes(tiny):
    recipe = yaml.safe_load(tiny.recipe.read_text())
    tiny.recipe.write_text(yaml.safe_dump(recipe | {"extends": "earlier/quick-1.yaml"}))
    tiny.train("run", "--train.steps", 1)
    tiny.recipe.write_text(yaml.safe_dump(recipe))
    assert "resuming from step 1" in tiny.train("run", "--train.steps", 2).stderr
    tiny.recipe.write_text(yaml.safe_dump(recipe | {"extends": "cad-quick.yaml"}))
    assert "task was move and is now detector" in tiny.train("run", "--labels", "masks", status=2).stderr


def test_a_model_starts_a_run_of_todays_recipe(stored):
    fresh = ["--segmenter.init", "run", "--run.dir", "new", "--train.steps", 1]
    run("move_dist", *first_command(stored), *fresh, cwd=stored)
    assert yaml.safe_load((stored / "new/config.yaml").read_text())["head"]["context"] > 0


def test_a_model_predicts(stored):
    flags = ["--encoder.weights", "dino.safetensors", "--out", "labels"]
    run("move_predict", "--model", "run/model.safetensors", *flags, "photos/0001.ppm", cwd=stored)
    ours, right = (
        np.asarray(Image.open(stored / name), int) for name in ("labels/masks/0001.png", "mask.png")
    )
    assert right.std() > 0
    assert np.abs(ours - right).max() <= 1


def test_a_stored_int8_cache_trains_as_a_new_one(tiny):
    shutil.copytree(Path(__file__).with_name("int8-cache-1"), tiny.cache)
    photos = write_photos(tiny.folder / "two", range(2))
    flags = ["--data.train", photos, "--cache.dtype", "int8", "--train.batch", 2, "--train.steps", 1]
    assert "; 0 photos" in tiny.train("stored", *flags).stderr
    tiny.train("new", *flags, "--cache.dir", tiny.folder / "new-cache")
    stored, new = (tiny.state(name)["segmenter.projection.norm.running_mean"] for name in ("stored", "new"))
    assert np.abs(stored - new).max() < 0.01 * np.abs(new).max()  # Another CPU may round a byte otherwise.


def test_a_stored_archive_index_spares_the_scan(predict, tmp_path):
    def label(out):
        return predict(tmp_path / out, EVERYDAY / "more/cp437-names.zip", env={"MOVE_CACHE": tmp_path}).stdout

    label("first")
    (index,) = (tmp_path / "archives").iterdir()  # Its name depends on the archive's place and times.
    shutil.copy(Path(__file__).with_name("archive-index-1"), index)
    stored = index.stat().st_mtime_ns
    assert label("second").startswith("2 photos labelled (2 now")
    assert index.stat().st_mtime_ns == stored
