"""Everyday files, and colour as a colour-managed viewer shows it."""

import io
import itertools
import struct
import subprocess

import cv2
import numpy as np
from PIL import Image, ImageCms

from support.programs import ROOT

EVERYDAY = ROOT / "tests/data/everyday"


def pixels(path):
    return np.asarray(Image.open(path))


def ffmpeg(*words):
    return subprocess.check_output(["ffmpeg", "-v", "error", "-nostdin", "-y", *map(str, words)])


def as_shown(picture):
    """In sRGB, by its profile."""
    profile = picture.info.get("icc_profile")
    if not profile:
        return np.asarray(picture.convert("RGB"))
    colours = picture if picture.mode in ("CMYK", "L") else picture.convert("RGB")
    srgb = ImageCms.createProfile("sRGB")
    return np.asarray(ImageCms.profileToProfile(colours, io.BytesIO(profile), srgb, outputMode="RGB"))


def delta_e(one, other):
    """CIE76 for each pixel. About 2.3 is just noticeable."""
    one, other = (
        cv2.cvtColor(np.asarray(each, np.float32) / 255, cv2.COLOR_RGB2Lab) for each in (one, other)
    )
    return np.linalg.norm(one - other, axis=2)


def iou(one, other):
    return ((one > 127) & (other > 127)).sum() / ((one > 127) | (other > 127)).sum()


def icc_profile(kind, space, connection, tag, content):
    """Of version 2, with one tag."""
    d50 = struct.pack(">3i", 63190, 65536, 54061)
    head = struct.pack(
        ">I4xI4s4s4s12x4s28x", 144 + len(content), 0x02100000, kind, space, connection, b"acsp"
    )
    return (head + d50).ljust(128, b"\0") + struct.pack(">I4sII", 1, tag, 144, len(content)) + content


def grey_profile(gamma):
    curve = (65535 * np.linspace(0, 1, 256) ** gamma).astype(">u2").tobytes()
    return icc_profile(b"mntr", b"GRAY", b"XYZ ", b"kTRC", struct.pack(">4s4xI", b"curv", 256) + curve)


def press_profile():
    """CMYK with inks as dull as a press has them."""
    inks = np.array([[0, 0.62, 0.88], [0.9, 0.05, 0.5], [1, 0.93, 0.05], [0.12, 0.12, 0.12]])
    corners = [inks[list(printed)].prod(0) for printed in itertools.product([False, True], repeat=4)]
    lab = cv2.cvtColor(np.array([corners], np.float32), cv2.COLOR_RGB2Lab)[0] * [2.55, 1, 1] + [0, 128, 128]
    identity = struct.pack(">9i", *(65536 * np.eye(3, dtype=int)).ravel())
    table = b"mft1\0\0\0\0\4\3\2\0" + identity + bytes(range(256)) * 4
    table += lab.round().astype(np.uint8).tobytes() + bytes(range(256)) * 3
    return icc_profile(b"prtr", b"CMYK", b"Lab ", b"A2B0", table)
