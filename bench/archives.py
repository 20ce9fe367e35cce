"""What it costs to read many small photos from archives, against the same photos as loose files."""

import io
import shutil
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from PIL import Image

from programs import run
from results import Result

COUNT = 100_000
SHARDS = 10


def small_photos(photo: Path, shard: int) -> Iterator[tuple[str, bytes]]:
    """They differ only behind the end of the JPEG data."""
    jpeg = io.BytesIO()
    Image.open(photo).resize((64, 48)).save(jpeg, "JPEG")
    for number in range(shard, COUNT, SHARDS):
        yield f"{number:06}.jpg", jpeg.getvalue() + number.to_bytes(4)


def write_sources(photo: Path, folder: Path) -> None:
    for kind in ("loose", "tar", "zip", "parquet"):
        (folder / kind).mkdir(parents=True)
    for shard in range(SHARDS):
        members = dict(small_photos(photo, shard))
        with (
            tarfile.open(folder / f"tar/{shard}.tar", "w") as tar,
            zipfile.ZipFile(folder / f"zip/{shard}.zip", "w", zipfile.ZIP_DEFLATED) as zipped,
        ):
            for name, data in members.items():
                (folder / "loose" / name).write_bytes(data)
                tar.add(folder / "loose" / name, name)
                zipped.writestr(name, data)
        table = pa.table({"image": [{"bytes": data, "path": name} for name, data in members.items()]})
        pq.write_table(table, folder / f"parquet/{shard}.parquet", row_group_size=100)


def measure_archives(photo: Path, folder: Path) -> list[Result]:
    """The first run lists, decodes and hashes every photo. The second only lists them."""
    write_sources(photo, folder)
    flags = [
        "--config",
        "quick.yaml",
        "--cache.level",
        "none",
        "--cache.dir",
        folder / "cache",
        "--data.train",
    ]
    costs = {
        kind: [run("move_cache", *flags, folder / kind) for _ in range(2)]
        for kind in ("loose", "tar", "zip", "parquet")
    }
    shutil.rmtree(folder)
    first, again = costs.pop("loose")
    return [
        result
        for kind, (ours, ours_again) in costs.items()
        for result in (
            Result(
                kind,
                f"CPU seconds to check {COUNT:,} photos: A loose",
                first.cpu_seconds,
                ours.cpu_seconds,
                "",
            ),
            Result(
                f"{kind}_again", "The same, in a later run", again.cpu_seconds, ours_again.cpu_seconds, ""
            ),
            Result(
                f"{kind}_memory", "Peak MB of the first", first.peak_bytes / 1e6, ours.peak_bytes / 1e6, ""
            ),
        )
    ]
