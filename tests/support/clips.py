"""Clips of a red and a green square on a textured ground, which the camera pans across."""

import cv2
import numpy as np
import pytest

from support.media import ffmpeg

SIDE, SQUARE = 144, 44


def texture(random, low, high, size):
    return cv2.resize(random.randint(low, high, (size // 4, size // 4, 3)).astype(np.float32), (size, size))


def draw_shot(moving, frames=12, seed=0, ground=110):
    """Returns the frames, and each colour's masks. The square named `moving` moves against the ground."""
    random = np.random.RandomState(seed)
    world = texture(random, ground - 25, ground + 25, 2 * SIDE)
    colours = {"red": (220, 30, 30), "green": (30, 200, 60)}
    looks = {name: colour + texture(random, -25, 25, SQUARE) for name, colour in colours.items()}
    pictures, masks = [], {name: np.zeros((frames, SIDE, SIDE), np.uint8) for name in colours}
    for time in range(frames):
        picture = world[:SIDE, time : time + SIDE].copy()
        for name, left in {"red": 26, "green": 90}.items():
            top = 15 + 5 * time if name == moving else 50
            place = np.s_[top : top + SQUARE, left - time : left - time + SQUARE]
            picture[place], masks[name][time][place] = looks[name], 255
        pictures.append(picture.astype(np.uint8))
    return np.stack(pictures), masks


def encode(frames, file, *options):
    for encoder in {"libx264", "libx265"}.intersection(options):
        if encoder.encode() not in ffmpeg("-encoders"):
            pytest.skip(f"this ffmpeg lacks {encoder}, as LGPL builds do")
    file.parent.mkdir(exist_ok=True)
    raw = file.with_suffix(".rgb")
    frames.tofile(raw)
    size = f"{frames.shape[2]}x{frames.shape[1]}"
    ffmpeg("-f", "rawvideo", "-pix_fmt", "rgb24", "-s", size, "-i", raw, "-crf", 12, *options, file)
    raw.unlink()
    return file
