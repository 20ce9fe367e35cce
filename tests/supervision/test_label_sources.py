"""A teacher, a folder of masks and a COCO file as the labels of a second stage."""

import json
import shutil

import numpy as np
import pytest
from PIL import Image
from pycocotools import mask as coco_mask

from support.faults import only_error
from support.media import pixels
from support.programs import ROOT, run
from support.stages import use_stage
from support.tiny import Tiny


def one_step(tiny, name, *flags, **options):
    """A digest of every label of the epoch: the first moments after one step on all photos."""
    tiny.train(name, "--train.steps", 1, "--train.batch", 13, "--log.samples", 0, *flags, **options)
    return np.concatenate([each.ravel() for key, each in tiny.state(name).items() if "first_moment" in key])


def test_masks_in_class_numbers_or_alpha_are_the_same_labels(tiny):
    use_stage(tiny, "distill")
    plain = one_step(tiny, "plain")
    for number, file in enumerate(sorted((tiny.folder / "masks").iterdir())):
        mask = np.asarray(Image.open(file))
        Image.fromarray(mask // 255 * 7 if number % 2 else np.dstack([0 * mask, mask])).save(file)
    np.testing.assert_array_equal(one_step(tiny, "other"), plain)


def write_coco(tiny, segmentation, name="labels.json"):
    """Of the folder "masks": each of a photo's two rectangles is an annotation, and a crowd covers all."""
    images, annotations = [], []
    for number, file in enumerate(sorted((tiny.folder / "masks").iterdir())):
        width, height = Image.open(file).size
        images.append({"id": 100 - number, "file_name": f"{file.stem}.jpg", "width": width, "height": height})
        shift = number % 7
        for box, crowd in [([30, 33, 8, 6], 0), ([4, 3 + shift, 16 + shift, 22], 0), ([0, 0, 40, 40], 1)]:
            outline = segmentation(box, width, height)
            annotations.append(
                {"segmentation": outline, "image_id": 100 - number, "bbox": box, "iscrowd": crowd}
            )
    (tiny.folder / name).write_text(json.dumps({"annotations": annotations, "images": images}))
    return tiny.folder / name


def filled(box, width, height):
    mask = np.zeros((height, width), np.uint8, order="F")
    mask[box[1] : box[1] + box[3], box[0] : box[0] + box[2]] = 1
    return mask


def packed_rle(*shape):
    rle = coco_mask.encode(filled(*shape))
    return {"size": rle["size"], "counts": rle["counts"].decode()}


def plain_rle(*shape):
    mask = filled(*shape)
    edges = np.flatnonzero(np.diff(mask.ravel("F"), prepend=0))
    return {"counts": np.diff([0, *edges, mask.size]).tolist(), "size": mask.shape}


def polygon(box, *_):
    left, top, right, bottom = box[0], box[1], box[0] + box[2], box[1] + box[3]
    return [[left, top, right, top, right, bottom], [left, top, right, bottom, left, bottom]]


def test_a_teacher_gives_what_move_predict_writes(tiny):
    tiny.train("teacher", "--train.seed", 1)
    run("move_predict", "--model", "teacher", "--out", "predicted", tiny.photos, cwd=tiny.folder)
    use_stage(tiny, "selfmask-quick")
    teacher = ["--labels", "", "--teacher", tiny.folder / "teacher"]
    assert "13 to make" in tiny.fill_cache(*teacher, ranks=2).stderr
    next(tiny.cache.glob("labels/*/*.png")).unlink()
    assert "1 to make" in tiny.fill_cache(*teacher).stderr
    next(tiny.cache.glob("labels/*/*.png")).write_bytes(b"")
    assert "Pass --cache.verify" in tiny.train("damaged", "--train.batch", 13, *teacher, status=1).stderr
    assert "1 to make" in tiny.fill_cache(*teacher, "--cache.verify").stderr
    taught = one_step(tiny, "taught", *teacher)
    assert taught.any()
    assert (one_step(tiny, "folder", "--labels", tiny.folder / "predicted") == taught).all()
    assert (one_step(tiny, "json", "--labels", tiny.folder / "predicted/instances.json") == taught).all()
    assert "labels was teacher" in only_error(tiny.train("taught", "--train.batch", 13, status=2).stderr)


def test_two_teachers_masks_are_averaged(tiny):
    def taught_by(first, second):
        teachers = ["--teacher", tiny.folder / first, "--labelling.second_teacher", tiny.folder / second]
        return ["--labels", "", "--labelling.refine", "none", *teachers]

    for level in "0.1", "0.4", "0.8":  # After one step, a mask is still near that level all over.
        tiny.train(level, "--train.steps", 1, "--segmenter.initial_area", level)
    use_stage(tiny, "distill")
    tiny.fill_cache(*taught_by("0.4", "0.8"))
    assert [pixels(file).min() for file in tiny.cache.glob("labels/*/*.png")] == [255] * 13
    for pair in ("0.8", "0.1"), ("0.1", "0.8"):  # So neither teacher decides alone.
        assert "finds no object" in only_error(tiny.train("empty", *taught_by(*pair), status=1).stderr)
    lost = [*taught_by("0.4", "0.8"), "--labelling.second_encoder_weights", tiny.folder / "gone.pth"]
    assert "labelling.second_encoder_weights: " in only_error(tiny.train("lost", *lost, status=1).stderr)
    boxes = taught_by("0.8", ROOT / "tests/formats/stages-1/cad/run")
    assert "cannot be averaged" in only_error(tiny.train("refused", *boxes, status=2).stderr)


def test_a_teacher_with_skipped_steps_shares_its_labels_with_one_that_lacks_them(tiny):
    def labels(cache, *flags):
        tiny.fill_cache("--labels", "", "--cache.dir", tiny.folder / cache, *flags)
        files = (tiny.folder / cache).glob("labels/*/*.png")
        return {(file.parent.name, file.name): file.read_bytes() for file in files}

    tiny.train("plain", "--train.seed", 1, "--predict.spread", 0, "--predict.zoom", 0)
    shutil.copytree(tiny.folder / "plain", tiny.folder / "full")
    tiny.train("full", "--train.seed", 1, "--predict.spread", 3, "--predict.zoom", 0.65)
    use_stage(tiny, "distill")
    plain, full = (["--teacher", tiny.folder / name] for name in ("plain", "full"))
    expected = labels("a", *plain)
    assert len(expected) == 13
    assert labels("b", *full, "--labelling.skip", "[propagation, zoom]") == expected
    assert not labels("c", *full).keys() & expected.keys()


def test_a_teacher_can_be_given_dominance(tiny):
    tiny.train("plain", "--train.seed", 1)
    shutil.copytree(tiny.folder / "plain", tiny.folder / "strict")
    tiny.train("strict", "--train.seed", 1, "--predict.dominance", 0.3)
    use_stage(tiny, "distill")
    plain, strict = (["--labels", "", "--teacher", tiny.folder / name] for name in ("plain", "strict"))
    assert "; 13 to make" in tiny.fill_cache(*strict).stderr
    assert "; 0 to make" in tiny.fill_cache(*plain, "--labelling.dominance", 0.3).stderr
    assert "; 13 to make" in tiny.fill_cache(*plain).stderr


def test_a_teachers_masks_of_earlier_releases_serve_only_the_runs_that_began_with_them(tiny):
    tiny.train("teacher", "--train.seed", 1)
    use_stage(tiny, "distill")
    teacher = ["--labels", "", "--teacher", tiny.folder / "teacher", "--labelling.refine", "edges"]
    tiny.train("earlier", *teacher, "--labelling.version", 1, "--train.steps", 1)
    config = tiny.folder / "earlier/config.yaml"
    config.write_text(config.read_text().replace("  version: 1\n", ""))
    assert "; 0 to make" in tiny.train("earlier", *teacher).stderr
    assert "; 13 to make" in tiny.train("new", *teacher).stderr


def test_a_label_folder_keeps_apart_what_its_instances_file_does(tiny):
    use_stage(tiny, "cad-quick")
    tiny.recipe.write_text(tiny.recipe.read_text() + "detector.boxes: all\n")
    model = ROOT / "tests/formats/stages-2/instances-quick/run"
    flags = ["--model", model, "--encoder.weights", tiny.weights / "dino.safetensors", "--objects.most", 3]
    run("move_predict", *flags, "--objects.min_score", 0.01, tiny.photos, cwd=tiny.folder)
    folder = tiny.folder / "labels"
    apart = one_step(tiny, "json", "--labels", folder / "instances.json")
    merged = one_step(
        tiny, "masks-alone", "--labels", shutil.copytree(folder / "masks", tiny.folder / "alone")
    )
    assert (apart != merged).any()
    assert (one_step(tiny, "folder", "--labels", folder) == apart).all()
    (
        folder / "instances.json"
    ).unlink()  # It may hold only some of the photos, and the records have them all.
    assert (one_step(tiny, "records", "--labels", folder) == apart).all()
    shutil.copytree(tiny.folder / "masks", folder / "masks", dirs_exist_ok=True)
    assert (one_step(tiny, "corrected", "--labels", folder) == one_step(tiny, "plain")).all()


def test_every_form_of_coco_outline_equals_the_masks(tiny):
    use_stage(tiny, "selfmask-quick")
    right = one_step(tiny, "masks-run")
    for form in (packed_rle, plain_rle, polygon):
        assert (one_step(tiny, form.__name__, "--labels", write_coco(tiny, form)) == right).all(), (
            form.__name__
        )


def test_the_detector_takes_the_biggest_box_or_all(tiny):
    use_stage(tiny, "cad-quick")
    coco = ["--labels", write_coco(tiny, lambda *_: [])]
    every = ["--detector.boxes", "all"]
    biggest = one_step(tiny, "biggest", *coco, "--detector.boxes", "biggest")
    both = one_step(tiny, "all", *coco, *every, "--scenes.count", 16)  # Boxes alone make no scenes.
    assert (biggest != both).any()
    for file in (tiny.folder / "masks").iterdir():
        mask = np.array(Image.open(file))
        mask[0, 36:39] = 255  # Less than 1% of the photo.
        Image.fromarray(mask).save(file)
    assert (one_step(tiny, "all-of-masks", *every) == both).all()
    for file in (tiny.folder / "masks").iterdir():
        mask = np.array(Image.open(file))
        mask[:, 28:] = 0
        Image.fromarray(mask).save(file)
    assert (one_step(tiny, "only-the-biggest", *every) == biggest).all()


@pytest.fixture(scope="module")
def stage(tmp_path_factory, tiny_weights):
    return use_stage(Tiny(tmp_path_factory.mktemp("labels"), tiny_weights), "selfmask")


def refusal(stage, *flags):
    return only_error(stage.train("refused", *flags, status=1).stderr)


@pytest.mark.parametrize(
    "outline",
    [
        [],
        [[1, 2, 3]],
        [[1, 2, 3, "x", 5, 1e99]],
        {"counts": [5, -1, 9]},
        {"counts": "0\x7f"},
        {"counts": "1"},
        {"counts": [0, 48 * 40], "size": [48, 40]},
    ],
)
def test_an_unsound_outline_is_named(stage, outline):
    assert "annotation 1 has no sound" in refusal(stage, "--labels", write_coco(stage, lambda *_: outline))


def test_labels_that_do_not_fit_the_photos_are_refused(stage, tmp_path):
    assert "does not exist" in refusal(stage, "--labels", tmp_path / "gone")
    Image.new("L", (20, 60)).save(tmp_path / "other.png")
    assert "a label for none of the photos" in refusal(stage, "--labels", tmp_path)
    (tmp_path / "other.png").rename(tmp_path / "0000.png")
    assert "0000.png is 20 x 60, but" in refusal(stage, "--labels", tmp_path)
    for name in ("a", "b"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "0001.ppm").write_bytes((stage.photos / "0001.ppm").read_bytes())
    assert "would both get the label '0001'" in refusal(stage, "--data.train", tmp_path)
    assert "would be its own label" in refusal(stage, "--labels", stage.photos)


def test_labels_without_any_object_are_refused(tiny):
    use_stage(tiny, "cad")
    file = write_coco(tiny, polygon)
    coco = json.loads(file.read_text())
    for change in ({"image_id": 7}, {"bbox": [0.1, 0.1, 0.5, 0.5]}):
        file.write_text(json.dumps(coco | {"annotations": [each | change for each in coco["annotations"]]}))
        assert "has no object for any" in refusal(tiny, "--labels", file)
    for mask in (tiny.folder / "masks").iterdir():
        Image.open(mask).point(lambda level: 0).save(mask)
    assert "Make objects white" in only_error(tiny.train("refused", status=1, ranks=2).stderr)


def test_the_check_finds_labels_beyond_the_first_photos(tiny):
    use_stage(tiny, "selfmask-quick")
    *earlier, last = sorted((tiny.folder / "masks").iterdir())
    for mask in earlier:
        mask.unlink()
    assert "ready to train" in tiny.train("checked", "--check", ranks=2).stdout
    last.rename(last.with_stem("other"))
    assert "a label for none of the photos" in refusal(tiny, "--check")
