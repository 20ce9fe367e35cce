"""--video.track, with a tiny model that finds both squares of the drawn clips."""

import os
import shutil
import signal
import subprocess

import numpy as np
import pytest
from PIL import Image

from support.clips import draw_shot, encode
from support.faults import STOPPED, Fault, only_error, wait_for
from support.media import ffmpeg, iou, pixels
from support.pages import embedded_image, page_data
from support.programs import BUILD, command, run
from support.scoring import evaluate, save
from support.shapes import train_model_of_both
from support.tiers import cases

RIGHT = 0.7  # The IoU of a mask of the right square. One of both has at most 0.5.


@pytest.fixture(scope="module")
def flags(tmp_path_factory, tiny_weights):
    return ["--model", train_model_of_both(tmp_path_factory.mktemp("both"), tiny_weights), "--threads", 1]


@pytest.fixture
def two_shots(tmp_path):
    """The green square moves, and after a cut the red one. Returns the video, what moves, and the rest."""
    (first, before), (second, after) = draw_shot("green"), draw_shot("red", seed=1, ground=70)
    video = encode(np.concatenate([first, second]), tmp_path / "videos/a.mp4", "-g", 5)
    return video, [*before["green"], *after["red"]], [*before["red"], *after["green"]]


def masks_in(out, folder="masks"):
    return np.stack([pixels(file) for file in sorted(out.glob(f"{folder}/*/*"))])


def track(flags, video, out, *more, **how):
    return run("move_predict", *flags, "--video.track", "--out", out, video, *more, **how)


def least_iou(masks, truths):
    return min(iou(mask, truth) for mask, truth in zip(masks, truths, strict=True))


def test_each_shot_keeps_to_what_moves_against_the_camera(flags, two_shots, tmp_path):
    video, moving, still = two_shots
    run("move_predict", *flags, "--out", tmp_path / "out", video)
    assert least_iou(masks_in(tmp_path / "out"), np.maximum(moving, still)) > RIGHT
    track(flags, video, tmp_path / "out")
    assert least_iou(masks_in(tmp_path / "out"), moving) > RIGHT
    assert "(0 now, 24 already done)" in track(flags, video, tmp_path / "out").stdout


@pytest.mark.parametrize("every", cases([2, 5], 5))
def test_every_nth_frame_is_tracked_too(flags, two_shots, tmp_path, every):
    video, moving, _ = two_shots
    track(flags, video, tmp_path / "out", "--video.every", every)
    assert least_iou(masks_in(tmp_path / "out"), moving[::every]) > RIGHT


def test_motion_is_found_in_a_video_that_repeats_its_frames(flags, tmp_path):
    frames, masks = draw_shot("red")
    track(flags, encode(frames.repeat(2, 0), tmp_path / "a.mp4"), tmp_path / "out")
    assert least_iou(masks_in(tmp_path / "out"), masks["red"].repeat(2, 0)) > RIGHT


def test_where_nothing_moves_the_salient_objects_stay(flags, tmp_path):
    frames, masks = draw_shot(None)
    track(flags, encode(frames, tmp_path / "a.mp4"), tmp_path / "out")
    assert least_iou(masks_in(tmp_path / "out"), masks["red"] | masks["green"]) > RIGHT


def test_a_corrected_frame_chooses_the_object_of_its_shot(flags, two_shots, tmp_path):
    video, moving, still = two_shots
    track(flags, video, tmp_path / "out")
    save(tmp_path / "out/masks/a.mp4/000007.png", still[7])
    track(flags, video, tmp_path / "out")
    masks = masks_in(tmp_path / "out")
    assert least_iou(masks, still[:12] + moving[12:]) > RIGHT
    np.testing.assert_array_equal(masks[7], still[7])

    shutil.copytree(tmp_path / "out", tmp_path / "sparse")
    track(flags, video, tmp_path / "sparse", "--video.every", 5)  # It skips the corrected frame.
    assert least_iou(masks_in(tmp_path / "sparse")[:12:5], still[:12:5]) > RIGHT

    Image.new("L", (9, 9)).save(tmp_path / "out/masks/a.mp4/000007.png")
    assert "Save it at the photo's size" in track(flags, video, tmp_path / "out", status=1).stdout
    assert iou(pixels(tmp_path / "out/masks/a.mp4/000006.png"), moving[6]) > RIGHT


def test_a_still_clips_masks_are_means_over_time(predict, tmp_path):
    noise = np.random.RandomState(0).randint(-2, 3, (9, 18, 18, 3)).repeat(8, 1).repeat(8, 2)
    frames = (draw_shot(None)[0][0] + noise).astype(np.uint8)
    video = encode(frames, tmp_path / "a.mkv", "-c:v", "ffv1")
    predict(tmp_path / "alone", video, "--refine", "none")
    predict(tmp_path / "tracked", video, "--refine", "none", "--video.track")
    alone, tracked = masks_in(tmp_path / "alone").astype(float), masks_in(tmp_path / "tracked")[4]
    expected = np.average(alone[2:7], 0, weights=[1, 2, 3, 2, 1])
    inside = tracked > 0
    # The noise lowers the neighbours' weights a little, and the masks have 8 bits.
    assert abs(tracked - expected)[inside].mean() < abs(alone[4] - expected)[inside].mean() / 2


def test_ranks_change_nothing(flags, two_shots, tmp_path):
    track(flags, two_shots[0], tmp_path / "one")
    track(flags, two_shots[0], tmp_path / "three", ranks=3)
    np.testing.assert_array_equal(masks_in(tmp_path / "three"), masks_in(tmp_path / "one"))


@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, STOPPED), (signal.SIGKILL, -9)])
def test_a_job_that_is_ended_midway_goes_on_to_the_same_masks(flags, two_shots, tmp_path, number, status):
    video, out, gate = two_shots[0], tmp_path / "out", tmp_path / "gate"
    held = {
        "LD_PRELOAD": str(BUILD / "test-bin/libfaults.so"),
        "MOVE_FAULTS": str(Fault("rename", "*/masks/a.mp4/000005.png", "hold")),
        "MOVE_FAULT_GATE": str(gate),
    }
    words = command("move_predict", *flags, "--video.track", "--out", out, video)
    with subprocess.Popen(words, env=os.environ | held) as job:
        wait_for(lambda: gate.exists() or job.poll() is not None)
        job.send_signal(number)
        gate.rmdir()
    assert job.returncode == status
    assert 0 < len(list(out.glob("masks/*/*.png"))) < 24
    assert " 0 already done" not in track(flags, video, out).stdout
    track(flags, video, tmp_path / "unbroken")
    np.testing.assert_array_equal(masks_in(out), masks_in(tmp_path / "unbroken"))


def test_a_frame_whose_stored_mask_is_damaged_is_tracked_again(flags, two_shots, tmp_path):
    video, moving, _ = two_shots
    track(flags, video, tmp_path / "out", "--objects.min_area", 0.9)  # Keeps the masks before that filter.
    next(tmp_path.glob("out/.*/unfiltered/a.mp4/000004.png")).write_bytes(b"damaged")
    assert "predicting" in track(flags, video, tmp_path / "out", ranks=2).stderr
    assert least_iou(masks_in(tmp_path / "out"), moving) > RIGHT


OPEN_GOP = "open-gop=1:keyint=6:min-keyint=6:bframes=3:b-adapt=0:scenecut=0"
ENCODINGS = {
    "open-gop.mp4": ["-c:v", "libx264", "-x264-params", OPEN_GOP],
    "hevc.mov": ["-c:v", "libx265", "-x265-params", "keyint=6:log-level=none"],
    "vp9.webm": ["-g", 6],
    "mpeg4.mkv": ["-c:v", "mpeg4", "-bf", 2, "-g", 6],
    "stream.ts": ["-g", 6],
    "interlaced.mp4": ["-g", 6, "-flags", "+ildct+ilme"],
}


@pytest.mark.parametrize("name", cases(ENCODINGS, "open-gop.mp4"))
def test_a_rank_that_skips_ahead_gets_the_same_frames(flags, tmp_path, name):
    whole = encode(draw_shot("red", frames=17)[0], tmp_path / name, "-pix_fmt", "yuv420p", *ENCODINGS[name])
    trimmed = whole.with_stem("trimmed")  # It begins between two intra-coded frames.
    ffmpeg("-ss", 0.1, "-i", whole, "-c", "copy", trimmed)
    run("move_predict", *flags, "--out", tmp_path / "plain", whole, trimmed)
    track(flags, whole, tmp_path / "tracked", trimmed, ranks=3)
    np.testing.assert_array_equal(
        masks_in(tmp_path / "tracked", "frames"), masks_in(tmp_path / "plain", "frames")
    )


def test_odd_and_damaged_videos_are_tracked_as_far_as_they_go(flags, tmp_path):
    frames, videos = draw_shot("red")[0], tmp_path / "videos"
    encode(frames[:1], videos / "one-frame.mp4")
    encode(frames[:3, :2, :6], videos / "tiny.mp4")
    encode(np.zeros_like(frames[:3]), videos / "black.mp4")
    pieces = [encode(part, tmp_path / "piece.ts").read_bytes() for part in (frames[:5], frames[5:9, :96])]
    (videos / "two-sizes.ts").write_bytes(b"".join(pieces))
    whole = encode(frames, tmp_path / "whole.mp4", "-g", 1, "-movflags", "faststart").read_bytes()
    (videos / "truncated.mp4").write_bytes(whole[: len(whole) // 2])
    Image.fromarray(frames[0]).save(videos / "photo.png")
    plain = run("move_predict", *flags, "--out", tmp_path / "plain", videos, status=1).stdout
    said = track(flags, videos, tmp_path / "tracked", ranks=2, status=1).stdout
    assert (
        said.replace(str(tmp_path / "tracked"), str(tmp_path / "plain")).splitlines()[1:]
        == plain.splitlines()[1:]
    )
    shapes = [
        {file.relative_to(out): pixels(file).shape for file in out.glob("masks/**/*.png")}
        for out in (tmp_path / "plain", tmp_path / "tracked")
    ]
    assert len(shapes[0]) > 18 and shapes[0] == shapes[1]


def test_move_eval_tracks_videos_and_folders_of_frames(flags, two_shots, tmp_path):
    video, moving, _ = two_shots
    for number, mask in enumerate(moving):
        save(tmp_path / f"masks/a.mp4/{number:06}.png", mask)
    track(flags, video, tmp_path / "out", "--refine", "matte")
    expected, _ = evaluate(tmp_path, "--predictions", "out", "--benchmark", "clips=.")
    words = [*flags, "--video.track", "--refine", "matte", "--benchmark"]
    scores, _ = evaluate(tmp_path, *words, "clips=.", "--report", "report.html", ranks=2)
    assert scores == expected
    assert scores["clips"]["j"] > RIGHT
    cards = {item[0]: item[4] for item in page_data(tmp_path / "report.html")["items"]}
    shown = embedded_image(cards["a.mp4/000003"]["thumbnails"]["mask"]).convert("L")
    assert iou(np.asarray(shown.resize(moving[3].shape)), moving[3]) > RIGHT

    shutil.copytree(tmp_path / "out/frames/a.mp4", tmp_path / "davis/JPEGImages/480p/a")
    shutil.copytree(tmp_path / "masks/a.mp4", tmp_path / "davis/Annotations/480p/a")
    scores, _ = evaluate(tmp_path, *words, "clips=davis")
    assert scores["clips"]["j"] == pytest.approx(expected["clips"]["j"], abs=0.03)  # The frames are JPEGs.


@pytest.mark.long
def test_a_model_of_instances_is_refused(two_shots, tmp_path):
    result = track(["--model", "move-instances-2"], two_shots[0], tmp_path / "out", status=2)
    assert "gives a single mask" in only_error(result.stderr)
    assert not (tmp_path / "out").exists()
