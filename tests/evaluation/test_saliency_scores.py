"""move_eval on folders of masks."""

import csv
import shutil

import numpy as np
import pytest
import scipy.io
import scipy.ndimage
from PIL import Image

from support.scoring import boxes_mask, evaluate, refusal, save, write

OWN = ["--predictions", "predicted", "--benchmark", "masks=truth"]
SQUARE = boxes_mask((10, 10, 20, 20))
HALF = boxes_mask((10, 10, 20, 10))


def boundary_iou(prediction, truth):
    """Cheng et al.'s, by the distance to the background or to the image's edge."""
    reach = max(1, round(0.02 * np.hypot(*truth.shape)))
    a, b = (
        mask & (scipy.ndimage.distance_transform_cdt(np.pad(mask, 1))[1:-1, 1:-1] <= reach)
        for mask in (prediction, truth)
    )
    return (a & b).sum() / max((a | b).sum(), 1)


def by_definition(pairs):
    rows, curves = [], []
    for prediction, truth in pairs:
        p = np.asarray(Image.fromarray(prediction).resize(truth.shape[::-1], Image.BILINEAR)) / 255
        g = truth / 255 > 0.5
        union = ((p > 0.5) | g).sum()
        rows.append([((p > 0.5) & g).sum() / max(union, 1), ((p > 0.5) == g).mean(), np.abs(p - g).mean()])
        rows[-1].append(boundary_iou(p > 0.5, g))
        curves.append([])
        for k in range(256):
            chosen = p > k / 256
            precision = (chosen & g).sum() / chosen.sum() if chosen.any() else 1
            recall = (chosen & g).sum() / g.sum() if g.any() else 1
            curves[-1].append(1.3 * precision * recall / (0.3 * precision + recall or 1))
    means = dict(zip(["iou", "accuracy", "mae", "boundary_iou"], np.mean(rows, axis=0), strict=True))
    return {"images": len(pairs), "max_f": np.mean(curves, axis=0).max()} | means


def save_pairs(folder, pairs, names=None):
    for name, (prediction, truth) in zip(names or range(len(pairs)), pairs, strict=True):
        save(folder / f"predicted/{name}.png", prediction)
        save(folder / f"truth/{name}.png", truth)


def random_pairs(count):
    rng = np.random.default_rng(0)
    pairs = [(0 * SQUARE, 0 * SQUARE), (SQUARE, 0 * SQUARE), (0 * SQUARE, SQUARE), (SQUARE // 255, SQUARE)]
    large = np.kron(boxes_mask((0, 10, 25, 20)), np.ones((7, 9), np.uint8))  # Its boundary region is wide.
    pairs.append((np.roll(large, (4, 6), (0, 1)), large))
    for i in range(count - len(pairs)):
        truth = rng.integers(0, 256, rng.integers(5, 30, 2), np.uint8)
        prediction = np.clip(truth + rng.normal(0, 60, truth.shape), 0, 255).astype(np.uint8)
        pairs.append((prediction[::2, 1:] if i % 3 == 0 else prediction, truth))
    return pairs


def test_sod_gives_the_authors_scores(tmp_path, real_data):
    sod = real_data / "SOD"
    scores, _ = evaluate(
        tmp_path, "--predictions", sod / "predictions-DSS", "--benchmark", f"masks={sod}/masks"
    )
    found = [round(scores["masks"][key], 6) for key in ("images", "iou", "accuracy", "max_f")]
    assert found == [300, 0.611196, 0.879155, 0.803765]


def test_scores_follow_their_definitions_on_any_number_of_ranks(tmp_path):
    pairs = random_pairs(53)  # More than three ranks take in one round, and no multiple of three.
    save_pairs(tmp_path, pairs)
    alone, _ = evaluate(tmp_path, *OWN, "--csv", "alone.csv")
    assert alone["masks"] == pytest.approx(by_definition(pairs), abs=1e-12)  # Sums in another order.
    shared, result = evaluate(tmp_path, *OWN, "--csv", "shared.csv", ranks=3)
    assert shared == alone
    assert (tmp_path / "shared.csv").read_text() == (tmp_path / "alone.csv").read_text()
    assert result.stdout.count("accuracy") == 1


def test_truth_reads_alike_however_it_is_stored(tmp_path):
    palette = Image.fromarray(SQUARE // 255).convert("P")
    palette.putpalette([0, 0, 0, 255, 255, 255])
    kinds = {
        "soft": Image.fromarray(np.where(SQUARE, 128, 127).astype(np.uint8)),
        "rgb": Image.fromarray(SQUARE).convert("RGB"),
        "palette": palette,
        "one-bit": Image.fromarray(SQUARE > 0),
        "zero-one": Image.fromarray(SQUARE // 255),
    }
    save_pairs(tmp_path, [(HALF, SQUARE)] * len(kinds), kinds)
    for name, image in kinds.items():
        image.save(tmp_path / f"truth/{name}.png")
    save(tmp_path / "truth/rgb.jpg", 255 - SQUARE)  # Some sets keep each photo beside its mask.
    assert evaluate(tmp_path, *OWN)[0]["masks"]["iou"] == 0.5


def test_predictions_of_only_0_and_1_are_binary_masks(tmp_path):
    save_pairs(tmp_path, [(HALF // 255, SQUARE), (SQUARE // 255, SQUARE)])
    assert evaluate(tmp_path, *OWN)[0]["masks"]["iou"] == 0.75


def test_names_stay_text_in_the_table_of_images_and_in_the_gallery(tmp_path):
    names = ["=1+1", 'a,"b"', "deep/été 猫.v2", "<img src=x>"]
    save_pairs(tmp_path, [(HALF, SQUARE), (SQUARE, SQUARE), (0 * SQUARE, SQUARE), (SQUARE, SQUARE)], names)
    evaluate(tmp_path, *OWN, "--csv", "images.csv", "--report", "report.html")
    with (tmp_path / "images.csv").open() as table:
        ious = {row["image"]: float(row["iou"]) for row in csv.DictReader(table)}
    assert ious == {"'=1+1": 0.5, 'a,"b"': 1, "deep/été 猫.v2": 0, "<img src=x>": 1}
    page = (tmp_path / "report.html").read_text()
    assert "<img src=x>" not in page
    assert page.index("猫") < page.index("=1+1")


@pytest.mark.parametrize(
    ("lost", "message"), [("predicted", "no prediction for 1 of 3 images: 1."), ("truth", "no mask for 1 of")]
)
def test_a_missing_file_is_an_error(tmp_path, lost, message):
    save_pairs(tmp_path, [(HALF, SQUARE)] * 3)
    (tmp_path / lost / "1.png").unlink()
    assert refusal(tmp_path, *OWN, ranks=2).count(message) == 1


def test_a_damaged_prediction_on_another_rank_is_an_error(tmp_path):
    save_pairs(tmp_path, [(HALF, SQUARE)] * 3)
    (tmp_path / "predicted/1.png").write_bytes(b"")
    assert refusal(tmp_path, *OWN, ranks=2).count("predicted/1.png") == 1


def test_a_photo_without_a_mask_is_an_error(tmp_path):
    for name in ("images/a.jpg", "images/b.jpg", "ground_truth_mask/a.png"):
        save(tmp_path / "ECSSD" / name, SQUARE)
    save(tmp_path / "predicted/a.png", SQUARE)
    message = refusal(tmp_path, "--predictions", "predicted", "--benchmark", "ecssd=.")
    assert "no mask for 1 of 2 images: b." in message


def test_the_table_shows_the_papers_figures_and_admits_a_subset(tmp_path, drawn_data):
    shutil.copytree(drawn_data / "ECSSD/ground_truth_mask", tmp_path / "predicted/ecssd")
    shutil.copytree(drawn_data / "DUTS-TE/DUTS-TE-Mask", tmp_path / "predicted/duts-te")
    arguments = ["--predictions", "predicted", "--benchmark", "ecssd", "--benchmark", f"duts-te={drawn_data}"]
    scores, result = evaluate(tmp_path, *arguments, "--data.root", drawn_data)
    assert [(each["images"], each["iou"]) for each in scores.values()] == [(9, 1), (10, 1)]
    assert ["ecssd", "9", "iou", "1.0000", "0.830"] in [line.split() for line in result.stdout.splitlines()]
    assert "ecssd: 9 images, not the benchmark's 1000" in result.stdout


def test_the_solver_moves_a_mask_to_the_photos_edges(tmp_path):
    truth = boxes_mask((20, 20, 60, 60), size=(100, 120))
    save(tmp_path / "ECSSD/images/a.png", truth)
    save(tmp_path / "ECSSD/ground_truth_mask/a.png", truth)
    save(tmp_path / "predicted/a.png", np.roll(truth, 5, axis=1))
    arguments = ["--predictions", "predicted", "--benchmark", "ecssd=ECSSD", "--refine"]
    both, result = evaluate(tmp_path, *arguments, "both")
    assert both["ecssd"]["iou"] == pytest.approx(55 / 65)
    assert both["ecssd+bilateral"]["iou"] == 1
    assert "0.801" in result.stdout
    assert evaluate(tmp_path, *arguments, "bilateral")[0] == {"ecssd": both["ecssd+bilateral"]}


def test_a_limit_takes_images_from_all_over_the_set(tmp_path):
    save_pairs(tmp_path, [(SQUARE, SQUARE)] * 4 + [(HALF, SQUARE)] * 4)
    scores, _ = evaluate(tmp_path, *OWN, "--eval.limit", 2)
    assert (scores["masks"]["images"], scores["masks"]["iou"]) == (2, 0.75)


def test_hku_is_scores_its_validation_split(tmp_path):
    for name, mask in {"0004": HALF, "0005": SQUARE, "0006": HALF}.items():
        save(tmp_path / f"data/HKU-IS/gt/{name}.png", SQUARE)
        save(tmp_path / f"predicted/{name}.png", mask)
    cells = np.array([["0004.png"], ["0006.png"]], dtype=object)
    scipy.io.savemat(tmp_path / "data/HKU-IS/valImgSet.mat", {"valImgSet": cells}, do_compression=True)
    arguments = ["--predictions", "predicted", "--benchmark", "hku-is", "--data.root", "data"]
    scores, _ = evaluate(tmp_path, *arguments)
    assert (scores["hku-is"]["images"], scores["hku-is"]["iou"]) == (2, 0.5)
    write(tmp_path / "data/HKU-IS/valImgSet.mat", "0004.png")
    assert "is not a MATLAB cell array" in refusal(tmp_path, *arguments)


def test_cub_scores_redos_test_split(tmp_path):
    names = {number: f"{number % 4:03}.Bird/Bird_{number}" for number in range(1, 31)}
    write(tmp_path / "CUB_200_2011/images.txt", "".join(f"{n} {name}.jpg\n" for n, name in names.items()))
    write(tmp_path / "CUB_200_2011/train_val_test_split.txt", "".join(f"{n} {n % 3}\n" for n in names))
    tested = [f"{name}.png" for number, name in names.items() if number % 3 == 2]
    for name in tested:
        save(tmp_path / "segmentations" / name, SQUARE)
    scores, _ = evaluate(tmp_path, "--predictions", "segmentations", "--benchmark", "cub=.")
    assert scores["cub"]["images"] == len(tested) == 10


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "say what to score on"),
        (["--benchmark", "ECSD"], 2, "Did you mean 'ecssd'?"),
        (["--benchmark", "duts-tr"], 2, "training set"),
        (["--benchmark", "ecssd", "--data.root", "."], 1, "`move_data ecssd` downloads it"),
        (["--benchmark", "ecssd=truth"], 1, "truth lacks ground_truth_mask"),
        (["--benchmark", "masks=nowhere"], 1, "no such folder"),
        (["--benchmark", "masks=truth", "--benchmark", "masks=predicted"], 2, "one at a time"),
        (["--benchmark", "masks=truth", "--refine", "bilateral"], 1, "truth lacks images"),
        (["--benchmark", "masks=truth", "--model", "run"], 2, "not both"),
        (["--benchmark", "masks=truth", "--csv", "truth/0.png/a.csv"], 1, "cannot make the folder"),
    ],
)
def test_a_wrong_request_is_explained(tmp_path, arguments, status, message):
    save_pairs(tmp_path, [(HALF, SQUARE)])
    assert message in refusal(tmp_path, "--predictions", "predicted", *arguments, status=status)
