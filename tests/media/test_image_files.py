"""Photos and masks read as Pillow reads them, and bad files are named."""

import io
import struct
import subprocess
import zlib

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageOps

from support.media import as_shown


def noise(channels, size=(37, 23), seed=0):
    samples = np.random.default_rng(seed).integers(0, 256, (size[1], size[0], channels), dtype=np.uint8)
    return Image.fromarray(samples.squeeze(2) if channels == 1 else samples)


def in_mode(mode):
    return Image.frombytes(mode, (37, 23), noise(4).tobytes()) if mode == "CMYK" else noise(4).convert(mode)


def pillows_pixels(path):
    """Upright, in sRGB, with 16 bits scaled to 8 and transparency over white."""
    picture = ImageOps.exif_transpose(Image.open(path))
    if picture.mode == "CMYK":
        return as_shown(picture)
    if picture.mode.startswith("I"):
        wide = np.asarray(picture)
        grey = np.where(wide == picture.info.get("transparency"), 255, np.rint(wide / 257))
        return np.dstack([grey] * 3).astype(np.uint8)
    white = Image.new("RGBA", picture.size, "white")
    return np.asarray(Image.alpha_composite(white, picture.convert("RGBA")).convert("RGB"))


def assert_reads_as_pillow(probe, path, within=0):
    expected = pillows_pixels(path)
    found = probe("photo", path)
    assert not isinstance(found, str), found
    assert found.shape == expected.shape, path
    assert np.abs(found.astype(int) - expected).max() <= within, path


def test_every_odd_image_gives_pillows_pixels(probe, real_data):
    paths = [
        p for p in (real_data / "odd-images").rglob("*") if p.suffix in (".jpg", ".png", ".bmp", ".webp")
    ]
    assert len(paths) > 200
    wrong = []
    for path in paths:
        # Of 16-bit colour and alpha Pillow keeps the high bytes, where we round.
        wide = path.suffix == ".png" and path.read_bytes()[24] == 16
        try:
            assert_reads_as_pillow(probe, path, within=int(wide))
        except AssertionError as error:
            wrong.append(str(error))
    assert not wrong


@pytest.mark.parametrize(
    ("kind", "modes", "options"),
    [
        ("TIFF", "1 L LA P RGB RGBA CMYK", {}),
        ("TIFF", "1 L P RGB RGBA CMYK", {"compression": "tiff_lzw"}),
        ("TIFF", "L RGB YCbCr", {"compression": "jpeg"}),
        ("TIFF", "1", {"compression": "group4"}),
        ("TIFF", "RGB", {"big_tiff": True}),
        ("JPEG", "L RGB CMYK", {}),
        ("JPEG", "RGB", {"progressive": True}),
        ("PNG", "1 L LA P RGB RGBA", {}),
        ("WEBP", "RGB RGBA", {}),
        ("WEBP", "RGB", {"save_all": True, "append_images": [noise(3, seed=1)]}),
        ("BMP", "1 L P RGB RGBA", {}),
        ("GIF", "L P", {}),
        ("GIF", "P", {"interlace": False, "transparency": 3}),
        ("PPM", "1 L RGB", {}),
    ],
)
def test_each_format_gives_pillows_pixels_whatever_the_extension(probe, tmp_path, kind, modes, options):
    for mode in modes.split():
        in_mode(mode).save(tmp_path / f"{mode}.JPG", kind, **options)
        assert_reads_as_pillow(probe, tmp_path / f"{mode}.JPG")


@pytest.mark.parametrize(
    "layout", ["-t -w 16 -l 16", "-p separate -r 5", "-t -w 16 -l 32 -p separate", "-B -c zip"]
)
def test_tiles_planes_and_byte_order_do_not_change_a_tiff(probe, tmp_path, layout):
    noise(3).save(tmp_path / "plain.tif")
    subprocess.run(["tiffcp", *layout.split(), tmp_path / "plain.tif", tmp_path / "other.tif"], check=True)
    assert_array_equal(probe("photo", tmp_path / "other.tif"), noise(3))


@pytest.mark.parametrize("name", ["a.tif", "a.png", "a.pgm"])
def test_sixteen_bits_are_scaled(probe, tmp_path, name):
    Image.fromarray(np.array([[0, 255, 257 * 100, 65535]], np.uint16)).save(tmp_path / name)
    assert probe("photo", tmp_path / name)[0, :, 0].tolist() == [0, 1, 100, 255]


@pytest.mark.parametrize(
    ("name", "mode"),
    [("a.jpg", "RGB"), ("a.png", "RGB"), ("a.webp", "RGB"), ("a.tif", "RGB"), ("a.tif", "P")],
)
def test_every_orientation_is_undone(probe, tmp_path, name, mode):
    for orientation in range(1, 9):
        exif = Image.Exif()
        exif[274] = orientation
        in_mode(mode).save(tmp_path / name, exif=exif, compression="tiff_lzw")
        assert_reads_as_pillow(probe, tmp_path / name)


def bmp(bits, compression, pixels, size=(6, 2)):
    palette = noise(4, (16, 1)).tobytes() if bits <= 8 else b""
    start = 54 + len(palette)
    info = struct.pack(
        "<IiiHHIIiiII", 40, *size, 1, bits, compression, len(pixels), 0, 0, len(palette) // 4, 0
    )
    return b"BM" + struct.pack("<III", start + len(pixels), 0, start) + info + palette + pixels


@pytest.mark.parametrize(
    "content",
    [
        bmp(8, 1, bytes([3, 5, 0, 3, 1, 2, 3, 0, 0, 0, 6, 9, 0, 1])),
        bmp(4, 2, bytes([2, 0x5A, 0, 4, 0x12, 0x34, 0, 0, 6, 0x9C, 0, 1])),
        bmp(16, 0, noise(4, (6, 1)).tobytes()),
        b"P1\n# bits\n3 2\n010\n1 0 1\n",
        b"P2 2 2 15 0 5 10 15\n",
        b"P3\r\n1 1\r\n255\r\n1 2 3\r\n",
    ],
    ids=range(6),
)
def test_forms_that_pillow_reads_but_does_not_write(probe, tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    assert_reads_as_pillow(probe, tmp_path / "a")


def encoded(kind, **options):
    stream = io.BytesIO()
    noise(3, (64, 48)).save(stream, kind, **options)
    return stream.getvalue()


FILES = {kind: encoded(kind) for kind in ["JPEG", "PNG", "WEBP", "TIFF", "BMP", "GIF", "PPM"]} | {
    "progressive": encoded("JPEG", progressive=True),
    "lzw": encoded("TIFF", compression="tiff_lzw"),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_truncated_file_is_refused_wherever_it_ends(probe, tmp_path, kind):
    whole, path = FILES[kind], tmp_path / "cut"
    ends = [*np.linspace(20, len(whole) - 40, 25, dtype=int), whole.rfind(b"\xff\xda") % 5000]
    for end in ends if kind == "progressive" else ends[:-1]:
        path.write_bytes(whole[:end])
        answer = probe("photo", path)
        assert isinstance(answer, str) and str(path) in answer, end
        assert "it is truncated" in answer or "cut off" in answer, answer


@pytest.mark.parametrize("kind", FILES)
def test_random_damage_gives_a_picture_or_a_reason_and_never_a_crash(probe, tmp_path, kind):
    draws = np.random.default_rng(1)
    refused = 0
    for _ in range(60):
        content = np.frombuffer(FILES[kind], np.uint8).copy()
        content[draws.integers(0, draws.choice([40, 200, len(content)]), 3)] = draws.integers(0, 256, 3)
        (tmp_path / "a").write_bytes(content.tobytes())
        refused += isinstance(probe("photo", tmp_path / "a"), str)
    assert refused > 0


def test_a_jpeg_may_lack_its_end_marker_but_not_its_middle(probe, tmp_path):
    whole, path = FILES["JPEG"], tmp_path / "a.jpg"
    path.write_bytes(whole[:-2])
    assert_array_equal(probe("photo", path), Image.open(io.BytesIO(whole)))
    path.write_bytes(whole[:1000] + whole[-500:])
    assert "damaged" in probe("photo", path)


def png_header(width, height):
    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n\0\0\0\x0d" + header + struct.pack(">I", zlib.crc32(header)) + b"\0\0\0\x10IDAT"


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "empty"),
        (b"<html>404 Not Found</html>", "not a JPEG"),
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "HEIC"),
        (b"\0\0\0\x1cftypavif\0\0\0\0avifmif1", "AVIF"),
        (png_header(20001, 10000), "20001 x 10000 pixels, and the limit is 200 megapixels"),
        (bmp(24, 0, b"", (2**31 - 1, 2**31 - 1)), "limit"),
    ],
    ids=range(6),
)
def test_the_reason_is_named(probe, tmp_path, content, reason):
    (tmp_path / "a.jpg").write_bytes(content)
    assert reason in probe("photo", tmp_path / "a.jpg").split(": ", 1)[1]


def test_every_kind_of_ground_truth_reads_the_same(probe, tmp_path):
    truth = np.asarray(noise(1)) > 127
    bits = truth.astype(np.uint8)
    palette = Image.fromarray(1 - bits)
    palette.putpalette([255, 255, 255, 0, 0, 0])
    kinds = {
        "1-bit": Image.fromarray(truth),
        "grey": Image.fromarray(bits * 255),
        "0-1": Image.fromarray(bits),
        "16-bit": Image.fromarray(bits * np.uint16(65535)),
        "16-bit 0-1": Image.fromarray(bits.astype(np.uint16)),
        "red": Image.fromarray(np.dstack([bits * 255, 0 * bits, 255 - bits])),
        "transparent background": Image.fromarray(np.dstack([bits * 255] * 4)),
        "palette": palette,
    }
    for name, picture in kinds.items():
        picture.save(tmp_path / "a.png")
        assert_array_equal(probe("mask", tmp_path / "a.png"), bits * 255, name)
    noise(1).save(tmp_path / "soft.png")
    assert_array_equal(probe("mask", tmp_path / "soft.png"), noise(1))


@pytest.mark.parametrize("resampling", [Image.Resampling.BILINEAR, Image.Resampling.BICUBIC])
def test_resampling_gives_pillows_pixels(probe, tmp_path, resampling):
    draws = np.random.default_rng(2)
    edges = [
        (1, 1000, 3, 448),
        (1000, 1, 7, 1),
        (50, 40, 50, 90),
        (50, 40, 20, 40),
        (9, 9, 9, 9),
        (1, 1, 5, 4),
    ]
    for index, (width, height, *size) in enumerate(edges + draws.integers(1, 200, (100, 4)).tolist()):
        verb, channels = [("resample-photo", 3), ("resample-mask", 1)][index % 2]
        picture = noise(channels, (width, height), seed=index)
        picture.save(tmp_path / "a.tif")
        assert_array_equal(
            probe(verb, tmp_path / "a.tif", *size, resampling.name.lower()), picture.resize(size, resampling)
        )
