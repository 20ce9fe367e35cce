"""The feature cache: what it holds, and when it is built again."""

import json
import os
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from PIL import Image
from safetensors.torch import save_file

from support.full_size import random_mae
from support.tiny import metrics, write_dino, write_photos


def views_by_photo(shards):
    found = {}
    for shard in shards:
        with h5py.File(shard, "r") as file:
            for row, photo in enumerate(file["photo_ids"]):
                found[photo] = (file["pixels"][row].tobytes(), file["tokens"][row].tobytes())
    return found


def test_h5py_reads_a_shard_that_describes_itself(tiny):
    folder = tiny.fill_cache(ranks=2).stdout.strip()
    assert {str(shard.parent) for shard in tiny.shards()} == {folder}
    with h5py.File(tiny.shards()[0], "r") as file:
        assert json.loads(file.attrs["description"])["version"] == 1
        assert (file["tokens"].shape, file["tokens"].dtype) == ((1, 2, 4, 4, 64), np.float16)
        np.testing.assert_allclose(file["tokens"][0].astype(np.float32).std(-1), 1, atol=1e-3)
        first, second = file["pixels"][0]
        photo = Image.open(file["photo_paths"][0].decode())
    np.testing.assert_array_equal(first, second[:, ::-1])
    view = np.asarray(photo.resize((32, 32), Image.Resampling.BICUBIC))
    assert np.array_equal(first, view) or np.array_equal(second, view)


def test_an_int8_cache_holds_all_features_to_half_a_level_and_trains_alike(tiny):
    mae = tiny.folder / "mae.safetensors"
    save_file(random_mae(width=64, depth=1, decoder_width=32, decoder_depth=1, side=32), mae)
    flags = ["--inpainter.kind", "mae", "--inpainter.weights", mae, "--method.real_pixels", "false"]
    flags += ["--cache.level", "all", "--train.steps", 1]
    features = {}
    for dtype in ("float32", "int8"):
        tiny.train(dtype, *flags, "--cache.dtype", dtype, "--cache.dir", tiny.folder / f"cache-{dtype}")
        with h5py.File(min(tiny.folder.glob(f"cache-{dtype}/*/shard-*.h5"))) as shard:
            features[dtype] = [shard[name][:] for name in ("tokens", "inpainter_tokens", "autoencoded")]
    for exact, coarse in zip(*features.values(), strict=True):
        assert (coarse.shape[-1], coarse.dtype) == (exact.shape[-1] + 1, np.int8)
        levels, scale = coarse[..., :-1], 2 ** (coarse[..., -1:] / 8)  # As docs/cache.md says.
        assert (abs(exact / scale - levels) <= 0.5001).all()
        assert (abs(levels).max(-1) >= 116).all()  # 127 / 2^(1/8): the scale is the finest that fits.
    # BatchNorm would hide a wrong scale from the loss, but its statistics show it.
    exact, coarse = (tiny.state(dtype)["segmenter.projection.norm.running_var"] for dtype in features)
    np.testing.assert_allclose(coarse, exact, rtol=1e-3)
    exact, coarse = (metrics(tiny.folder / dtype)[0]["loss/segmenter"] for dtype in features)
    assert coarse == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("check", ["false", "true"])
def test_features_too_large_for_half_precision_are_refused_even_by_the_check(tiny, check):
    tensors = random_mae(width=64, depth=1, decoder_width=32, decoder_depth=1, side=32)
    tensors["decoder_embed.bias"] += 1e5
    save_file(tensors, tiny.folder / "mae.safetensors")
    flags = ["--inpainter.kind", "mae", "--inpainter.weights", tiny.folder / "mae.safetensors"]
    said = tiny.train("run", *flags, "--cache.level", "all", "--check", check, status=1).stderr
    assert "inpainter_tokens near" in said and "--cache.dtype float32" in said
    assert tiny.shards() == []


def test_ranks_share_the_work_and_compute_the_same_cache(tiny):
    write_photos(tiny.photos, range(100))
    tiny.fill_cache("--views.crop", "random")
    alone = views_by_photo(tiny.shards())
    shutil.rmtree(tiny.cache)
    tiny.fill_cache("--views.crop", "random", ranks=3)
    assert len(alone) == 100
    assert views_by_photo(tiny.shards()) == alone


def test_only_new_or_changed_photos_cost_work(tiny):
    tiny.fill_cache()
    before = {shard: shard.stat().st_mtime_ns for shard in tiny.shards()}
    moved = tiny.photos.rename(tiny.folder / "moved")
    shutil.copy(moved / "0001.ppm", moved / "copy.ppm")
    assert "; 0 photos" in tiny.fill_cache("--data.train", moved).stderr

    write_photos(moved, [20, 22])
    (moved / "0000.ppm").write_bytes((moved / "0022.ppm").read_bytes())
    (moved / "0022.ppm").unlink()
    assert "; 2 photos" in tiny.fill_cache("--data.train", moved).stderr
    assert len(views_by_photo(tiny.shards())) == 15
    assert before == {shard: shard.stat().st_mtime_ns for shard in before}


def test_other_weights_or_views_get_another_cache_but_other_runs_share_it(tiny):
    other = write_dino(tiny.folder / "other.safetensors", seed=1)
    changes = [
        [],
        ["--encoder.weights", other],
        ["--cache.views", 1],
        ["--cache.seed", 1],
        ["--cache.dtype", "float32"],
        ["--views.crop", "random"],
        ["--views.size", 48],
        ["--encoder.size", 48],
        ["--precision", "bfloat16"],
    ]
    folders = [tiny.fill_cache(*flags).stdout for flags in changes]
    assert len(set(folders)) == len(changes)
    assert (
        tiny.fill_cache("--train.seed", 1, "--train.batch", 2, "--method.max_shift", 0).stdout == folders[0]
    )


def flip_a_token(shard):
    with h5py.File(shard, "r") as file:
        offset, size = file["tokens"].id.get_offset(), file["tokens"].nbytes
    data = bytearray(shard.read_bytes())
    data[offset] ^= 1
    data[offset + size - 1] ^= 1  # In both views.
    shard.write_bytes(data)


@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: b"", lambda data: bytes(64) + data[64:]]
)
def test_a_broken_shard_is_named_and_built_again(tiny, damage):
    tiny.fill_cache()
    shard = tiny.shards()[3]
    right = views_by_photo([shard])
    shard.write_bytes(damage(shard.read_bytes()))
    result = tiny.fill_cache()
    assert shard.name in result.stderr
    assert "HDF5-DIAG" not in result.stderr
    assert views_by_photo([shard]) == right


def test_a_flipped_bit_never_reaches_training(tiny):
    tiny.train("clean")
    flip_a_token(tiny.shards()[0])
    assert "checksum" in tiny.train("run", status=1).stderr
    tiny.train("run")
    assert tiny.model("run") == tiny.model("clean")

    flip_a_token(tiny.shards()[0])
    assert "; 1 photos" in tiny.fill_cache("--cache.verify", ranks=2).stderr


def without_arrays(shard):
    """Zeroes the stored views, and keeps the size and the time."""
    times = shard.stat()
    with h5py.File(shard, "r+") as file:
        file["tokens"][...] = 0
    assert shard.stat().st_size == times.st_size
    os.utime(shard, ns=(times.st_atime_ns, times.st_mtime_ns))


def test_each_host_trains_from_its_own_copy_to_the_same_steps(tiny):
    tiny.train("shared", ranks=2)
    local = tiny.folder / "node"
    staged = {"ranks": 2, "env": {"NODE_DISK": local}}
    tiny.train("first", "--cache.local_dir", "$NODE_DISK/move", **staged)
    copies = sorted(local.glob("move/*/shard-*.h5"))
    assert [copy.read_bytes() for copy in copies] == [shard.read_bytes() for shard in tiny.shards()]

    for copy in copies[:3]:
        without_arrays(copy)
    for shard in tiny.shards()[3:]:  # A run that read or copied these would fail.
        without_arrays(shard)
    result = tiny.train("second", "--cache.local_dir", "${NODE_DISK}/move", **staged)
    assert "is damaged or gone" in result.stderr
    for name, tensor in tiny.state("shared").items():
        np.testing.assert_array_equal(tiny.state("first")[name], tensor)
        np.testing.assert_array_equal(tiny.state("second")[name], tensor)


def test_a_local_disk_without_room_leaves_the_shards_where_they_are(tiny):
    private = ["unshare", "--mount", "--map-root-user"]
    if subprocess.run([*private, "true"], check=False).returncode != 0:
        pytest.skip("cannot make a mount namespace, which holds the small disk")
    (local := tiny.folder / "node").mkdir()
    on_small_disk = [*private, "sh", "-c", 'mount -t tmpfs -o size=1m none "$0" && exec "$@"', local]
    result = subprocess.run(
        [*on_small_disk, *tiny.command("run", "--cache.local_dir", local)],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "no room for 13 of 13 shards" in result.stderr


def test_an_unset_variable_in_the_local_folder_is_named(tiny):
    assert (
        "$NO_SUCH_DISK, which is not set"
        in tiny.train("run", "--cache.local_dir", "$NO_SUCH_DISK", status=1).stderr
    )
