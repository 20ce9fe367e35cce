"""A run replaces no file of a person's, and takes none of its own for a photo."""

import json
import re
import shutil

import yaml
from safetensors import safe_open

from support.programs import run
from support.stages import use_stage


def test_a_persons_files_in_the_folder_are_kept(tiny):
    folder = tiny.folder / "exp"
    folder.mkdir()
    mine = dict.fromkeys(["report.html", "scores.json", "metrics.jsonl", "train.log"], "mine\n")
    mine["config.yaml"] = f"# My notes.\nextends: {tiny.recipe}\n"
    for name, text in mine.items():
        (folder / name).write_text(text)
    words = ["move_dist", "--config", folder / "config.yaml", "--run.dir", folder]
    assert "The run's own is config.move.yaml" in run(*words, "--train.steps", 2).stderr
    assert "resuming from step 2" in run(*words).stderr
    assert {name: (folder / name).read_text() for name in mine} == mine
    stored = yaml.safe_load((folder / "config.move.yaml").read_text())
    assert (stored["train"]["steps"], stored["data"]["decoder_version"]) == (6, 3)
    assert json.loads((folder / "metrics.move.jsonl").read_text().splitlines()[-1])["step"] == 6
    assert "loss/segmenter" in (folder / "report.move.html").read_text()


def test_an_edited_config_is_kept(tiny):
    tiny.train("run", "--train.steps", 2)
    config = tiny.folder / "run/config.yaml"
    edited = config.read_text().replace("  steps: 2\n", "  steps: 4  # Longer.\n")
    config.write_text(edited)
    assert "step 4/4" in run("move_dist", "--config", config).stderr
    assert config.read_text() == edited


def test_a_config_that_cannot_be_read_is_named_and_the_run_resumes(tiny):
    tiny.train("run", "--train.steps", 2)
    (tiny.folder / "run/config.yaml").write_text("train: {stpes: 4}\n")
    said = tiny.train("run").stderr
    assert re.search(r"warning: .*config\.yaml.*stpes.*\n.*today's recipe", said)
    assert "resuming from step 2" in said


def test_a_run_and_its_cache_may_lie_among_the_photos(tiny):
    tiny.train("teacher", "--train.seed", 1)
    use_stage(tiny, "instances-quick")
    flags = ["--cache.dir", tiny.photos / "cache", "--labels", "", "--teacher", tiny.folder / "teacher"]
    tiny.train("photos/run", *flags, "--train.steps", 1)
    assert len(list(tiny.photos.rglob("*.[jp][pn]g"))) == 2 + 13 + 2 * 16  # Samples, labels and scenes.
    assert "resuming from step 1" in tiny.train("photos/run", *flags).stderr


def test_a_model_and_its_graph_name_no_local_folder_and_still_find_the_encoder(tiny):
    homes = [{"MOVE_CACHE": tiny.folder / name} for name in ("mine", "a-colleagues")]
    tiny.train("run", env=homes[0])
    with safe_open(tiny.folder / "run/model.safetensors", "numpy") as model:
        assert model.metadata()["encoder.weights"] == "dino.safetensors"
    shutil.copy(tiny.folder / "run/model.safetensors", tiny.folder)
    run("move_export", "--model", "model.safetensors", cwd=tiny.folder, env=homes[0])
    for name in "model.safetensors", "model.onnx":
        assert bytes(tiny.folder.parent) not in (tiny.folder / name).read_bytes()
    run("move_export", "--model", "run", cwd=tiny.folder, env=homes[1])
    refusal = run("move_export", "--model", "model.safetensors", cwd=tiny.folder, env=homes[1], status=1)
    assert "encoder.weights: there is no file or folder dino.safetensors" in refusal.stderr
