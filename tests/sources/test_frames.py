"""Videos as training data."""

import numpy as np
from PIL import Image

from support.media import ffmpeg, pixels
from support.shapes import use_adapt


def write_clip(file, squares):
    """A white square on black, which stands for eight frames at each of those places."""
    for number, left in enumerate(np.repeat(squares, 8)):
        frame = np.zeros((48, 48), np.uint8)
        frame[16:32, left : left + 16] = 255
        Image.fromarray(frame).save(file.parent / f".{number}.png")
    ffmpeg("-i", file.parent / ".%d.png", "-frames:v", 8 * len(squares), "-pix_fmt", "yuv420p", file)
    return file


def frames_in(tiny):
    return sorted(f"{file.parent.name}/{file.stem}" for file in tiny.cache.glob("frames/**/*.jpg"))


def test_only_frames_that_differ_are_drawn_on_any_ranks(tiny):
    write_clip(tiny.photos / "a.mp4", [0, 16, 0, 32])
    write_clip(tiny.photos / "b.mp4", [8])
    write_clip(tiny.photos / "0001.MOV", [0, 32])  # The motion of a "live" photo.
    assert "training on 17 photos" in tiny.train("run", "--train.steps", 1, ranks=2).stderr
    assert frames_in(tiny) == ["a.mp4/000000", "a.mp4/000008", "a.mp4/000024", "b.mp4/000000"]
    (last,) = tiny.cache.glob("frames/**/a.mp4/000024.jpg")
    assert pixels(last)[24, [8, 40], 0].round(-2).tolist() == [0, 44]

    last.unlink()
    assert "resuming from step 1" in tiny.train("run", "--train.steps", 2).stderr
    assert "training on 13 photos" in tiny.train("former", "--data.decoder_version", 2).stderr


def test_a_corrected_frame_is_always_drawn(tiny, red_model, predict):
    clip = write_clip(use_adapt(tiny, red_model).folder / "a.mp4", [0, 16])
    predict(tiny.folder / "labels", clip)
    Image.new("L", (48, 48), 255).save(tiny.folder / "labels/masks/a.mp4/000013.png")
    assert (
        "1 example " in tiny.train("run", "--data.train", clip, "--examples", tiny.folder / "labels").stderr
    )
    assert frames_in(tiny) == ["a.mp4/000000", "a.mp4/000008", "a.mp4/000013"]


def test_a_damaged_video_is_named_and_the_rest_is_used(tiny):
    (tiny.photos / "broken.mp4").write_bytes(bytes(range(200)))
    log = tiny.train("run", "--train.steps", 1, status=1).stderr
    assert "broken.mp4" in log
    assert "done with 13 photos, but 1 unreadable" in log
