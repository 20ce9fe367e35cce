"""The network sees a normal picture, whatever the file's profile, range and format."""

import io
import struct
import zlib

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageCms

from support.media import EVERYDAY, as_shown, delta_e, ffmpeg, grey_profile, pixels, press_profile

PLAIN = Image.open(EVERYDAY / "plain.jpg").convert("RGB")
CROP = PLAIN.crop((40, 0, 280, 160)).resize((96, 64))
P3 = Image.open(EVERYDAY / "gamut-p3.jpg").info["icc_profile"]


def test_a_dark_photo_stays_dark_if_its_file_states_its_depth(probe, tmp_path):
    dark = np.asarray(CROP.convert("L")) // 5
    (tmp_path / "dark.pgm").write_bytes(
        b"P5 96 64 1023\n" + (dark / 255 * 1023).round().astype(">u2").tobytes()
    )
    Image.fromarray(dark * np.uint16(257)).save(tmp_path / "plain.png")
    ffmpeg("-i", tmp_path / "plain.png", "-pix_fmt", "yuv444p10le", "-crf", 0, tmp_path / "dark.avif")
    png, chunk = (tmp_path / "plain.png").read_bytes(), b"sBIT\x0c"
    (tmp_path / "dark.png").write_bytes(
        png[:33] + struct.pack(">I5sI", 1, chunk, zlib.crc32(chunk)) + png[33:]
    )
    for kind in "pgm", "png", "avif":
        assert np.abs(probe("photo", tmp_path / f"dark.{kind}")[..., 1].astype(int) - dark).max() <= 1, kind


@pytest.mark.parametrize(
    ("mode", "profile", "kinds"),
    [
        ("RGB", P3, "jpg png tif webp"),
        ("CMYK", press_profile(), "jpg tif"),
        ("L", grey_profile(1.4), "jpg png tif"),
    ],
    ids=["P3", "CMYK", "grey"],
)
def test_a_profile_is_applied(probe, tmp_path, mode, profile, kinds):
    for kind in kinds.split():
        PLAIN.convert(mode).save(tmp_path / f"a.{kind}", icc_profile=profile)
        shown = as_shown(Image.open(tmp_path / f"a.{kind}"))
        assert delta_e(shown, PLAIN.convert(mode).convert("RGB")).mean() > 3  # So the profile matters.
        assert delta_e(probe("photo", tmp_path / f"a.{kind}"), shown).mean() < 0.5  # Two releases of lcms.


def test_srgb_and_profiles_that_do_not_fit_change_nothing(probe, tmp_path):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    for profile in srgb, press_profile(), P3[:200], b"nonsense":
        CROP.save(tmp_path / "a.tif", icc_profile=profile)
        assert_array_equal(probe("photo", tmp_path / "a.tif"), CROP)


@pytest.mark.parametrize("bits", [8, 10, 12, 14, 16])
def test_a_sensors_bits_get_the_full_range(probe, tmp_path, bits):
    grey = np.asarray(PLAIN.convert("L"))
    for name in "a.png", "a.tif", "a.pgm":
        Image.fromarray(np.rint(grey * ((2**bits - 1) / 255)).astype(np.uint16)).save(tmp_path / name)
        assert_array_equal(probe("photo", tmp_path / name)[..., 0], grey)


@pytest.mark.parametrize("name", ["turned-p3.heic", "turned-p3.jxl", "ten-bit.heic"])
def test_phone_formats_come_upright_and_in_srgb(probe, name):
    photo = probe("photo", EVERYDAY / name)
    assert photo.shape == (64, 96, 3)
    assert delta_e(photo, CROP).mean() < 3  # They are lossy.
    orange = np.asarray(CROP, int) @ [1, 0, -1] > 120
    assert np.abs((photo - np.asarray(CROP, int))[orange].mean(0)).max() < 5  # Without its profile, over 10.


def test_avif_has_every_orientation_and_its_transparency(probe, tmp_path):
    picture = CROP.convert("RGBA")
    picture.paste((0, 0, 0, 0), (0, 0, 16, 16))
    white = np.asarray(Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture))[..., :3]
    turns = {1: 0, 3: 2, 6: -1, 8: 1, 2: 0, 4: 2, 5: 1, 7: -1}
    for orientation, quarters in turns.items():
        exif = Image.Exif()
        exif[274] = orientation
        picture.save(tmp_path / "a.avif", exif=exif, quality=95, subsampling="4:4:4")
        upright = np.rot90(white[:, ::-1] if orientation in (2, 4, 5, 7) else white, quarters)
        assert delta_e(probe("photo", tmp_path / "a.avif"), upright).mean() < 3, orientation


@pytest.mark.parametrize("name", ["turned-p3.heic", "turned-p3.jxl"])
def test_a_truncated_phone_photo_is_named(probe, tmp_path, name):
    whole = (EVERYDAY / name).read_bytes()
    for end in 30, len(whole) // 2, len(whole) - 100:
        (tmp_path / name).write_bytes(whole[:end])
        assert "Copy or download it again" in probe("photo", tmp_path / name)


def test_a_run_keeps_the_decoder_that_it_began_with(tiny):
    """Release 0.1 wrote no data.decoder_version, skipped HEIC, and ignored profiles."""
    stream = io.BytesIO()
    Image.fromarray(pixels(tiny.photos / "0000.ppm")).save(stream, "PNG", icc_profile=P3)
    (tiny.photos / "p3.png").write_bytes(stream.getvalue())
    (tiny.photos / "phone.heic").write_bytes((EVERYDAY / "ten-bit.heic").read_bytes())
    earlier = ["--data.decoder_version", 1, "--data.allow_unreadable"]
    tiny.train("whole", *earlier)
    tiny.train("run", *earlier, "--train.steps", 3)
    config = tiny.folder / "run/config.yaml"
    config.write_text(
        "".join(line for line in config.read_text().splitlines(True) if "decoder_version" not in line)
    )
    shards = tiny.shards()
    for steps in 4, 6:
        assert (
            "phone.heic is HEIC"
            in tiny.train("run", "--data.allow_unreadable", "--train.steps", steps).stderr
        )
    assert tiny.checkpoints("run")[-1].read_bytes() == tiny.checkpoints("whole")[-1].read_bytes()
    assert tiny.shards() == shards

    assert "2/2" in tiny.train("new").stderr  # Only the two photos that now read differently are cached.
    tiny.train("fresh", "--cache.dir", tiny.folder / "other")
    assert tiny.model("new") == tiny.model("fresh")
