"""move_eval on clips, against DAVIS's definitions written out in SciPy."""

import subprocess

import numpy as np
import pytest
from scipy.ndimage import distance_transform_edt, gaussian_filter

from support.clips import draw_shot, encode
from support.media import pixels
from support.pages import embedded_image, page_data
from support.programs import run
from support.scoring import evaluate, refusal, save, write

SIZE = (150, 260)  # Outlines match within 3 pixels.


def outline(mask):
    padded = np.pad(mask, (0, 1), "edge")
    return (mask != padded[:-1, 1:]) | (mask != padded[1:, :-1]) | (mask != padded[1:, 1:])


def boundary_f(prediction, truth):
    ours, theirs = outline(prediction), outline(truth)
    if not (ours.any() and theirs.any()):
        return ours.any() == theirs.any()
    radius = np.ceil(0.008 * np.hypot(*SIZE))
    precision, recall = (
        (distance_transform_edt(~other)[one] <= radius).mean()
        for one, other in ((ours, theirs), (theirs, ours))
    )
    return 2 * precision * recall / (precision + recall) if precision + recall else 0


def clip_scores(predictions, truths):
    pairs = list(zip(predictions, truths, strict=True))
    j = [(one & other).sum() / (one | other).sum() if (one | other).any() else 1 for one, other in pairs]
    f = [boundary_f(*pair) for pair in pairs]
    areas = np.array([predictions, truths]).sum((2, 3))
    changes = np.diff(areas) / np.maximum(areas[:, 1:], areas[:, :-1]).clip(1)
    series = {"j": j, "f": f, "j_inner": j[1:-1], "f_inner": f[1:-1], "flicker": abs(changes[0] - changes[1])}
    return {metric: np.mean(values) for metric, values in series.items()}


@pytest.fixture
def expected(tmp_path):
    """Writes DAVIS's layout, and predictions for it. The clip "train" is in no list."""
    random, scores = np.random.RandomState(0), []
    for clip, frames in {"dog": 12, "dog-2": 5, "train": 3}.items():
        fields = gaussian_filter(random.randn(2, frames, *SIZE), (0, 1, 9, 9))
        truths, predictions = fields[0] > 0.005, fields[0] + 0.4 * fields[1] > 0.005
        truths[1:3], predictions[2:4] = False, False
        for number in range(frames):
            save(tmp_path / f"DAVIS/Annotations/480p/{clip}/{number}.png", 255 * truths[number])
            save(tmp_path / f"predicted/{clip}/{number}.png", 255 * predictions[number])
        scores.append(clip_scores(predictions, truths))
    return {"images": 17} | {metric: np.mean([each[metric] for each in scores[:2]]) for metric in scores[0]}


LISTS = {
    "480p": "/JPEGImages/480p/dog/0.jpg /Annotations/480p/dog/0.png \n"
    "/JPEGImages/480p/dog-2/0.jpg /Annotations/480p/dog-2/0.png \n",
    "2016": "dog\r\ndog-2\r\n",
}


@pytest.mark.parametrize(("edition", "ranks"), [("480p", 1), ("2016", 2)])
def test_scores_are_means_over_frames_and_then_over_the_listed_clips(tmp_path, expected, edition, ranks):
    write(tmp_path / f"DAVIS/ImageSets/{edition}/val.txt", LISTS[edition])
    scores, _ = evaluate(tmp_path, "--predictions", "predicted", "--benchmark", "davis16=.", ranks=ranks)
    assert 0.3 < expected["f"] < 0.9
    assert scores["davis16"] == pytest.approx(expected, abs=1e-12)


@pytest.mark.usefixtures("expected")
def test_what_is_missing_is_named(tmp_path):
    (tmp_path / "predicted/dog/7.png").unlink()
    assert "dog/7" in refusal(tmp_path, "--predictions", "predicted", "--benchmark", "clips=DAVIS")
    write(tmp_path / "DAVIS/ImageSets/2016/val.txt", "cat")
    assert "lists cat" in refusal(tmp_path, "--predictions", "predicted", "--benchmark", "davis16=.")
    flat = "clips=DAVIS/Annotations/480p/dog"
    assert "belongs to no clip" in refusal(tmp_path, "--predictions", "predicted", "--benchmark", flat)


def test_a_model_is_scored_on_the_frames_that_have_masks_and_decodes_no_earlier_ones(red_model, tmp_path):
    frames, masks = draw_shot("red", frames=16)
    video = encode(frames, tmp_path / "videos/a.mp4", "-g", 8, "-bf", 0)
    for number in (9, 10, 14):
        save(tmp_path / f"masks/a/{number}.png", masks["red"][number])
    flags = ["--model", red_model, "--threads", 1]
    run("move_predict", *flags, "--out", "out", video, cwd=tmp_path)
    predictions = [pixels(tmp_path / f"out/masks/a.mp4/{number:06}.png") > 127 for number in (9, 10, 14)]
    j = clip_scores(predictions, masks["red"][[9, 10, 14]] > 0)["j"]

    content = bytearray(video.read_bytes())
    packet = int(
        subprocess.check_output(
            ["ffprobe", "-v", "error", "-show_entries", "packet=pos", "-of", "csv=p=0", video]
        ).split()[5]
    )
    content[packet : packet + 4] = b"\xff\xff\xff\xff"  # No decoder gets past that packet.
    video.write_bytes(content)
    run("move_predict", *flags, "--out", "out", video, cwd=tmp_path, status=1)
    scores, _ = evaluate(tmp_path, *flags, "--benchmark", "clips=.", "--report", "report.html")
    assert scores["clips"]["j"] == pytest.approx(j, abs=1e-12)
    assert j > 0.6
    cards = {item[0]: item[4] for item in page_data(tmp_path / "report.html")["items"]}
    shown = np.asarray(
        embedded_image(cards["a/14"]["thumbnails"]["photo"]).resize(frames.shape[2:0:-1]), float
    )
    assert np.argmin([abs(shown - frame).mean() for frame in frames]) == 14

    save(tmp_path / "masks/a/16.png", masks["red"][0])
    assert "has no frame for" in refusal(tmp_path, *flags, "--benchmark", "clips=.")

    write(video, "no video")  # Predictions need none.
    assert evaluate(tmp_path, "--predictions", "masks", "--benchmark", "clips=.")[0]["clips"]["j"] == 1
