"""Videos are labelled as a player shows them."""

import io
import json
import os
import shutil
import signal
import struct
import subprocess
import time
import zipfile

import numpy as np
import pytest
from PIL import Image

from support.clips import draw_shot, encode
from support.media import EVERYDAY, delta_e, ffmpeg, pixels
from support.programs import command

MORE = EVERYDAY / "more"

PLAIN = pixels(EVERYDAY / "plain.jpg")


def first_frame(out, name):
    return pixels(out / "frames" / name / "000000.jpg")


def with_display_matrix(clip, a, b, c, d):
    """FFmpeg's flags for this differ between its releases."""
    flat = clip.read_bytes()
    start = flat.index(b"tkhd") + 44
    return flat[:start] + struct.pack(">5i", a << 16, b << 16, 0, c << 16, d << 16) + flat[start + 20 :]


def test_a_videos_frames_are_labelled_upright(predict, tmp_path):
    ffmpeg(
        "-f",
        "lavfi",
        "-i",
        "testsrc=size=98x64:rate=10:duration=1",
        "-pix_fmt",
        "yuv420p",
        tmp_path / "flat.mp4",
    )
    (tmp_path / "a:b.MOV").write_bytes(with_display_matrix(tmp_path / "flat.mp4", 0, -1, 1, 0))
    ffmpeg("-i", tmp_path / "a:b.MOV", "-start_number", 0, tmp_path / "%d.png")
    predict(tmp_path / "out", tmp_path / "a:b.MOV", "--video.every", 3, ranks=2)
    images = json.loads((tmp_path / "out" / "instances.json").read_text())["images"]
    assert [image["frame"] for image in images] == [0, 3, 6, 9]
    shown = [pixels(tmp_path / f"{frame}.png").astype(int) for frame in range(10)]
    for image in images:
        frame = pixels(tmp_path / "out" / "frames" / image["file_name"])
        errors = [np.abs(frame - other).mean() for other in shown]
        assert np.argmin(errors) == image["frame"] and min(errors) < 8  # What JPEG does to so sharp an image.
        assert pixels(tmp_path / "out" / image["mask"]).shape == (98, 64)
    assert "(6 now, 4 already done)" in predict(tmp_path / "out", tmp_path / "a:b.MOV").stdout


def test_a_truncated_video_is_named_and_labelled_as_far_as_it_goes(predict, tmp_path):
    (tmp_path / "in").mkdir()
    clips = [tmp_path / "in" / name for name in ["a.mkv", "b.mp4", "c.avi"]]
    for clip in clips:
        ffmpeg(
            "-f",
            "lavfi",
            "-i",
            "testsrc=size=96x64:rate=5:duration=8",
            "-g",
            1,
            "-movflags",
            "faststart",
            clip,
        )
    assert predict(tmp_path / "whole", *clips, "--video.every", 39).stdout.startswith("6 photos labelled")
    for clip in clips:
        os.truncate(clip, clip.stat().st_size // 2)
    result = predict(tmp_path / "out", tmp_path / "in", "--video.every", 39, status=1)
    assert result.stdout.startswith("3 photos labelled") and result.stdout.count("it is truncated") == 3


def test_everyday_clips_look_as_in_a_player(predict, tmp_path):
    names = ["anamorphic.mp4", "clip.ts", "hdr-hlg.mov", "mirrored.mp4"]
    predict(tmp_path, *(EVERYDAY / name for name in names))
    assert len(list(tmp_path.glob("masks/clip.ts/*.png"))) == 2
    for name in names[1:]:
        assert delta_e(first_frame(tmp_path, name), PLAIN).mean() < 5, name  # Washed out, HLG has 15.
    frame = first_frame(tmp_path, "anamorphic.mp4")
    left, top, right, bottom = Image.fromarray(delta_e(frame, 0 * frame + frame[0, 0]) > 20).getbbox()
    assert frame.shape == (288, 512, 3) and abs((right - left) - (bottom - top)) <= 4


def test_every_display_matrix_is_applied_as_ffmpeg_does(predict, tmp_path):
    ffmpeg(
        "-i",
        EVERYDAY / "plain.jpg",
        "-vf",
        "scale=96:64,setsar=1",
        "-c:v",
        "mpeg4",
        "-q:v",
        2,
        tmp_path / "flat.mp4",
    )
    clips = []
    for x, y in (1, 1), (1, -1), (-1, 1), (-1, -1):
        for a, b, c, d in (x, 0, 0, y), (0, x, y, 0):
            clips.append(tmp_path / f"{len(clips)}.mp4")
            clips[-1].write_bytes(with_display_matrix(tmp_path / "flat.mp4", a, b, c, d))
    predict(tmp_path / "out", *clips)
    for clip in clips:
        shown = pixels(io.BytesIO(ffmpeg("-i", clip, "-f", "image2pipe", "-c:v", "png", "-")))
        assert delta_e(first_frame(tmp_path / "out", clip.name), shown).mean() < 4, clip.name


def test_pq_is_tone_mapped(predict, tmp_path):
    """The signal is made here by BT.2100 and BT.2087, with white at 203 cd/m2."""
    light = np.where(PLAIN < 10.3, PLAIN / 255 / 12.92, ((PLAIN / 255 + 0.055) / 1.055) ** 2.4)
    wide = light @ np.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.088, 0.8956]]).T
    root = (wide * 0.0203) ** (2610 / 16384)
    signal = ((3424 / 4096 + 2413 / 128 * root) / (1 + 2392 / 128 * root)) ** (2523 / 32)
    (signal * 65535).astype("<u2").tofile(tmp_path / "raw")
    convert = "scale=out_color_matrix=bt2020,format=yuv444p10le"
    tag = "setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc"
    source = ["-f", "rawvideo", "-pix_fmt", "rgb48le", "-s", "320x320", "-i", tmp_path / "raw"]
    ffmpeg(*source, "-vf", f"{convert},{tag}", "-c:v", "ffv1", tmp_path / "pq.mkv")
    predict(tmp_path / "out", tmp_path / "pq.mkv")
    assert (
        delta_e(first_frame(tmp_path / "out", "pq.mkv"), PLAIN).mean() < 4
    )  # JPEG, and the highlights' knee.


def test_interlaced_frames_lose_their_combs(predict, tmp_path):
    bar = "color=black:96x64:r=5:d=1,geq=lum='255*between(X-16*N-8*mod(Y,2),0,16)':cb=128:cr=128,setfield=tff"
    ffmpeg("-f", "lavfi", "-i", bar, "-c:v", "ffv1", "-field_order", "tt", tmp_path / "a.mkv")
    ffmpeg("-i", tmp_path / "a.mkv", "-start_number", 0, tmp_path / "%d.png")
    assert predict(tmp_path / "out", tmp_path / "a.mkv").stdout.startswith("5 photos labelled")
    combed = pixels(tmp_path / "2.png").astype(int)
    assert np.abs(combed[::2] - combed[1::2]).mean() > 30
    first_field = combed[::2].repeat(2, 0)
    assert (
        np.abs(pixels(tmp_path / "out/frames/a.mkv/000002.jpg") - first_field).mean() < 3
    )  # JPEG's ringing.


def test_videos_are_told_by_content_and_no_file_goes_uncounted(predict, tmp_path):
    folder = tmp_path / "in"
    folder.mkdir()
    for name in "clip.ts", "clip", "clip.jpg":
        shutil.copy(EVERYDAY / "clip.ts", folder / name)
    ffmpeg("-f", "lavfi", "-i", "sine=d=1", folder / "sound.wav")
    (folder / "script.ts").write_text("export const answer = 42;")
    (folder / "weights.bin").write_bytes(bytes(range(256)) * 40)
    result = predict(tmp_path / "out", folder)
    assert result.stdout.startswith("6 photos labelled") and "left out 3 of the files" in result.stderr
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as archive:
        archive.write(EVERYDAY / "mirrored.mp4", "a.mp4")
    assert (
        "a.mp4: it lies in an archive" in predict(tmp_path / "out", tmp_path / "packed.zip", status=1).stdout
    )


@pytest.mark.parametrize(("flags", "name"), [([], "a.mp4.mov"), (["--background", "blue"], "a.mp4.mp4")])
def test_a_cut_out_video_has_the_frames_their_times_and_the_sound(predict, tmp_path, flags, name):
    sources = ["-f", "lavfi", "-i", "testsrc=size=96x64:rate=5:duration=1", "-f", "lavfi", "-i", "sine=d=1"]
    ffmpeg(*sources, "-pix_fmt", "yuv420p", tmp_path / "a.mp4")
    words = [tmp_path / "out", tmp_path / "a.mp4", "--write", "[cutouts, cutout-videos]", *flags]
    predict(*words)
    video = tmp_path / "out/cutout-videos" / name
    probed = subprocess.check_output(["ffprobe", "-v", "error", "-show_streams", "-of", "json", video])
    tracks = {track["codec_type"]: float(track["duration"]) for track in json.loads(probed)["streams"]}
    assert tracks == pytest.approx({"video": 1, "audio": 1}, abs=0.05)  # AAC's frames are 23 ms.
    frames = np.frombuffer(ffmpeg("-i", video, "-f", "rawvideo", "-pix_fmt", "rgba", "-"), np.uint8)
    stills = np.stack([Image.open(file).convert("RGBA") for file in sorted(tmp_path.glob("out/cutouts/*/*"))])
    masks = np.stack([pixels(file) for file in sorted(tmp_path.glob("out/masks/*/*"))])
    assert masks.mean() > 30 and masks.std() > 20  # Else a blank video would pass.
    errors = np.abs(frames.reshape(stills.shape) - stills.astype(int)).mean((1, 2, 3))
    assert errors.max() < 8  # Lossy, on so sharp an image.
    written = video.stat().st_mtime_ns
    predict(*words)
    assert video.stat().st_mtime_ns == written


def test_a_web_video_is_transparent_and_small(predict, tmp_path):
    video = encode(draw_shot("red")[0][:, :143, :141], tmp_path / "a.mkv")
    predict(tmp_path / "out", video, "--write", "[cutouts, cutout-videos, web-videos]")
    webm = tmp_path / "out/web-videos/a.mkv.webm"
    stills = np.stack([pixels(file) for file in sorted(tmp_path.glob("out/cutouts/*/*"))]).astype(int)
    raw = ffmpeg("-c:v", "libvpx-vp9", "-i", webm, "-f", "rawvideo", "-pix_fmt", "rgba", "-")
    errors = abs(np.frombuffer(raw, np.uint8).reshape(stills.shape) - stills)
    assert stills[..., 3].std() > 20  # Else an opaque video would pass.
    assert errors[..., 3].mean() < 4 and errors[stills[..., 3] > 127].mean() < 8  # It is lossy.
    assert webm.stat().st_size < (tmp_path / "out/cutout-videos/a.mkv.mov").stat().st_size / 10


def frames_of(video, size):
    raw = ffmpeg(
        "-i",
        video,
        "-vsync",
        0,
        "-sws_flags",
        "accurate_rnd+full_chroma_int",
        "-f",
        "rawvideo",
        "-pix_fmt",
        "rgb24",
        "-",
    )
    return np.frombuffer(raw, np.uint8).reshape(-1, size[1], size[0], 3).astype(int)


def sound_of(video, track):
    """Its seconds, its strongest frequency, and its loudness."""
    samples = np.frombuffer(
        ffmpeg("-i", video, "-map", f"0:a:{track}", "-ar", 8000, "-ac", 1, "-f", "f32le", "-"), "f4"
    )
    return len(samples) / 8000, np.abs(np.fft.rfft(samples, 8000)).argmax(), samples.std()


@pytest.mark.parametrize("kind", ["mov", "mp4", "webm"])
def test_every_sound_track_is_kept(predict, tmp_path, kind):
    name = "web-videos" if kind == "webm" else "cutout-videos"
    flags = ["--background", "white"] if kind == "mp4" else []
    ffmpeg("-i", MORE / "two-tracks.mp4", "-map", "0:v", "-map", "0:a:0", "-c", "copy", tmp_path / "piece.ts")
    (tmp_path / "twice.ts").write_bytes(2 * (tmp_path / "piece.ts").read_bytes())
    tracks = {
        MORE / "sound-opus.webm": 1,
        MORE / "sound-pcm.mov": 1,
        MORE / "two-tracks.mp4": 2,
        tmp_path / "twice.ts": 1,
    }
    assert "warning" not in predict(tmp_path / "out", *tracks, "--write", name, *flags).stderr
    for clip, count in tracks.items():
        for track in range(count):
            ours = sound_of(tmp_path / f"out/{name}/{clip.name}.{kind}", track)
            # AAC pads to whole frames, which last 0.128 s at the lowest rate here.
            assert (np.abs(np.subtract(ours, sound_of(clip, track))) < [0.2, 3, 0.01]).all(), (
                clip.name,
                track,
            )


def test_a_videos_own_alpha_counts_as_a_photos_does(predict, tmp_path):
    clips = {"clear-vp9.webm": ["-c:v", "libvpx-vp9"], "clear-prores.mov": []}
    for name, decoder in clips.items():
        ffmpeg(*decoder, "-i", MORE / name, "-frames:v", 1, "-pix_fmt", "rgba", tmp_path / f"{name[:9]}.png")
    predict(tmp_path / "out", *(MORE / name for name in clips), tmp_path, "--write", "cutouts")
    for name in clips:
        own = pixels(tmp_path / f"{name[:9]}.png")[..., 3]
        mask = pixels(tmp_path / f"out/masks/{name}/000000.png").astype(int)
        assert mask[own == 0].max() > 50  # So the mask alone would show the hidden colours.
        assert (
            np.abs(pixels(tmp_path / f"out/cutouts/{name}/000000.png")[..., 3] - mask * own / 255).max() < 1.5
        )
        assert (
            np.abs(mask - pixels(tmp_path / f"out/masks/{name[:9]}.png")).mean() < 2
        )  # Colours round otherwise.


def test_joined_pieces_are_read_to_the_end_and_a_piece_with_a_gap_is_named(predict, tmp_path):
    assert predict(tmp_path / "out", MORE / "joined.ts", "--write", "cutout-videos").stdout.startswith(
        "10 photos"
    )
    words = ["ffprobe", "-v", "error", "-show_entries", "packet=pts_time", "-of", "csv=p=0"]
    times = subprocess.check_output([*words, tmp_path / "out/cutout-videos/joined.ts.mov"]).split()
    assert list(map(float, times)) == pytest.approx(0.2 * np.arange(10))
    whole = (MORE / "joined.ts").read_bytes()
    (tmp_path / "gap.ts").write_bytes(whole[: 188 * 70] + whole[188 * 80 :])
    assert "gap.ts: Invalid data" in predict(tmp_path / "out", tmp_path / "gap.ts", status=1).stdout


def cut_out_whole(predict, clip, out, background):
    """The cut-out video of a clip whose every mask a person has made white."""
    predict(out, clip)
    for file in out.glob("masks/*/*.png"):
        Image.new("L", Image.open(file).size, 255).save(file)
    predict(out, clip, "--write", "cutout-videos", "--background", background)
    return out / f"cutout-videos/{clip.name}.mp4"


def test_frames_of_another_shape_are_fitted_and_padded(predict, tmp_path):
    frames = frames_of(cut_out_whole(predict, MORE / "turns.webm", tmp_path, "lime"), (160, 120))
    boxes = [
        Image.fromarray(np.abs(frame - frame[60, 80]).max(2) < 40).getbbox() for frame in frames[[0, -1]]
    ]
    assert np.abs(np.subtract(boxes, [(40, 20, 120, 100), (50, 30, 110, 90)])).max() <= 2
    assert np.abs(frames[-1][:, :30] - [0, 255, 0]).mean() < 3


def test_colours_are_a_players_and_do_not_drift(predict, tmp_path):
    disc = [200, 30, 40]
    predict(tmp_path / "hd", MORE / "untagged-720p.mp4", "--video.every", 99)
    assert np.abs(first_frame(tmp_path / "hd", "untagged-720p.mp4")[360, 640].astype(int) - disc).max() <= 4
    clip = MORE / "tagged-709.mp4"
    for number in range(3):
        clip = cut_out_whole(predict, clip, tmp_path / str(number), "lime")
    # A level of limited-range YUV is worth about two of red. Three passes that round down lose more.
    assert np.abs(frames_of(clip, (320, 180))[0, 80:100, 150:170].mean((0, 1)) - disc).max() < 2


def test_frames_beyond_the_pixel_limit_are_refused_from_the_header(predict, tmp_path):
    (tmp_path / "huge.y4m").write_bytes(b"YUV4MPEG2 W16000 H16000 F25:1 C420jpeg\nFRAME\n" + bytes(1000))
    said = predict(tmp_path / "out", tmp_path / "huge.y4m", status=1).stdout
    assert "huge.y4m: its frames have 16000 x 16000 pixels, and the limit is 200 megapixels" in said


def test_a_stop_is_heeded_while_a_video_is_written(model, predict, tmp_path):
    ffmpeg("-f", "lavfi", "-i", "testsrc=size=320x240:rate=10:duration=3", tmp_path / "a.mp4")
    words = ["--write", "cutout-videos", tmp_path / "a.mp4"]
    folder = tmp_path / "out/cutout-videos"
    with subprocess.Popen(
        command("move_predict", *model, "--size", 64, "--out", tmp_path / "out", *words)
    ) as job:
        while job.poll() is None and not list(folder.glob("*.partial")):
            time.sleep(0.002)
        job.send_signal(signal.SIGTERM)
    assert (job.returncode, list(folder.iterdir())) == (75, [])
    assert "(0 now, 30 already done)" in predict(tmp_path / "out", *words).stdout
    assert len(frames_of(folder / "a.mp4.mov", (320, 240))) == 30
