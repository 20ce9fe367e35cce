"""The scenes that a second stage composes from its labelled photos, and their files."""

import shutil

from support.faults import only_error, resumed_step
from support.stages import use_stage


def scene_files(tiny):
    return {file.name: file.read_bytes() for file in tiny.cache.glob("scenes/*/0*")}


def test_scenes_depend_neither_on_the_ranks_nor_on_their_count(tiny):
    use_stage(tiny, "instances-quick")
    tiny.fill_cache(ranks=2)
    together = scene_files(tiny)
    assert len(set(together.values())) == 2 * 16
    shutil.rmtree(tiny.cache)
    tiny.fill_cache("--scenes.count", 5)
    assert "11 to make" in tiny.fill_cache().stderr
    assert scene_files(tiny) == together


def test_other_labels_or_another_seed_give_other_scenes(tiny):
    use_stage(tiny, "instances-quick")
    tiny.fill_cache()
    assert "16 to make" in tiny.fill_cache("--scenes.seed", 1).stderr
    (tiny.folder / "masks/0001.png").unlink()
    assert "16 to make" in tiny.fill_cache().stderr
    assert len({file.read_bytes() for file in tiny.cache.glob("scenes/*/00000002.jpg")}) == 2


def test_a_scene_follows_its_own_layout_alone(tiny):
    def scenes(layouts):
        shutil.rmtree(tiny.cache, ignore_errors=True)
        tiny.fill_cache("--scenes.count", 4, "--scenes.layouts", layouts)
        return scene_files(tiny)

    use_stage(tiny, "instances-quick")
    first, second = scenes("[close-up, moved]"), scenes("[close-up, plain-ground]")
    assert [first[f"{n:08}.jpg"] == second[f"{n:08}.jpg"] for n in range(4)] == [True, False, True, False]
    assert "4 to make" in tiny.fill_cache("--scenes.count", 4).stderr


def test_lost_and_damaged_scenes_are_made_again_and_the_run_ends_alike(tiny):
    use_stage(tiny, "instances-quick")
    tiny.train("straight")
    tiny.train("run", "--train.steps", 2)
    next(tiny.cache.glob("scenes/*/00000003.png")).unlink()
    next(tiny.cache.glob("scenes/*/00000004.jpg")).write_bytes(b"")
    assert "Pass --cache.verify" in only_error(tiny.train("run", status=1).stderr)
    assert resumed_step(tiny.train("run", "--cache.verify").stderr) == 2
    assert tiny.model("run") == tiny.model("straight")


def test_the_check_and_the_epochs_count_scenes(tiny):
    use_stage(tiny, "instances-quick")
    flags = ["--train.steps", 0, "--train.epochs", 2]
    assert "for 8 steps" in tiny.train("run", *flags, "--check").stdout
    assert "training on 16 scenes, in batches of 4, to step 8" in tiny.train("run", *flags).stderr
