"""Photos in tar, zip and parquet files are read in place, and are the same photos as when loose."""

import io
import json
import shutil
import tarfile
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from PIL import Image

from support.media import EVERYDAY
from support.programs import ROOT, run

WANTED = [line for line in (ROOT / "datasets/imagenet100.txt").read_text().split("\n") if line[:1] == "n"][:3]
UNWANTED = "n01440764"


@pytest.fixture(autouse=True)
def indexes(tmp_path, monkeypatch):
    monkeypatch.setenv("MOVE_CACHE", str(tmp_path / "home"))
    return tmp_path / "home/archives"


@pytest.fixture
def photos(tiny):
    """By name, in an order that is not sorted."""
    return {
        f"d{i % 2}/{file.name}": file.read_bytes() for i, file in enumerate(sorted(tiny.photos.iterdir()))
    }


def tar_bytes(members, **options):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=options.pop("mode", "w"), **options) as archive:
        for name, data in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return buffer.getvalue()


class Pipe(io.BytesIO):
    """zipfile then writes each member's sizes behind its data."""

    def seek(self, *_):
        raise OSError


def zip_bytes(members, method=zipfile.ZIP_DEFLATED, buffer=io.BytesIO):
    buffer = buffer()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def parquet_bytes(rows, **options):
    buffer = io.BytesIO()
    images = [
        {"bytes": data, "path": name} for name, data in (rows.items() if isinstance(rows, dict) else rows)
    ]
    pq.write_table(
        pa.table({"label": range(len(images)), "image": images}), buffer, row_group_size=4, **options
    )
    return buffer.getvalue()


def write(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def cached_anew(tiny, source, **options):
    """The number of shards that `source` adds to the cache, and the messages."""
    before = len(tiny.shards())
    result = tiny.fill_cache("--data.train", source, **options)
    return len(tiny.shards()) - before, result.stderr


def predict(tiny, out, *inputs, **options):
    flags = [
        "--model",
        ROOT / "tests/formats/version-1/run",
        "--encoder.weights",
        tiny.weights / "dino.safetensors",
    ]
    return run("move_predict", *flags, "--out", tiny.folder / out, *inputs, **options)


def masks(tiny, out):
    folder = tiny.folder / out / "masks"
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*.png")}


PACKERS = {
    "pax.tar": tar_bytes,
    "gnu.TAR": lambda members: tar_bytes(
        {f"./{k}": v for k, v in members.items()}, format=tarfile.GNU_FORMAT
    ),
    "deflated.zip": zip_bytes,
    "streamed.zip": lambda members: zip_bytes(members, zipfile.ZIP_STORED, Pipe),
    "hub.parquet": parquet_bytes,
}


def test_every_format_gives_the_masks_of_the_loose_photos(tiny, photos):
    tiff = io.BytesIO()
    Image.open(tiny.photos / "0001.ppm").save(tiff, "TIFF")
    photos[f"{'long é ' * 20}/scan.tif"] = tiff.getvalue()
    predict(tiny, "loose", write(tiny.folder / "unpacked", photos))
    expected = masks(tiny, "loose")
    assert (len(expected), len(set(expected.values()))) == (14, 13)
    for name, pack in PACKERS.items():
        clutter = {} if pack is parquet_bytes else {"d0/0000.cls": b"7", "__MACOSX/d0/._0000.ppm": b"x"}
        predict(tiny, f"from {name}", write(tiny.folder, {name: pack(photos | clutter)}) / name)
        assert masks(tiny, f"from {name}") == expected, name
    assert (
        "(0 now, 14 already done)" in predict(tiny, "from pax.tar", tiny.folder / "pax.tar", ranks=2).stdout
    )
    source = json.loads((tiny.folder / "from pax.tar/instances.json").read_text())["images"][0]
    assert str(tiny.folder / "pax.tar/d0/0000.ppm") in source.values()
    predict(tiny, "one", tiny.folder / "deflated.zip/d0/0000.ppm")
    assert masks(tiny, "one") == {"0000.png": expected["d0/0000.png"]}


def imagenet_layouts(photos):
    """Three wanted classes and another, each with two training photos and one for validation."""
    data = iter(photos.values())
    classes = [*WANTED, UNWANTED]
    train = {c: {f"{c}_{number}.JPEG": next(data) for number in (100, 10)} for c in classes}
    val = {c: (f"ILSVRC2012_val_0000000{i}.JPEG", next(data)) for i, c in enumerate(classes)}
    val_folders = {f"val/{c}/{name}": image for c, (name, image) in val.items()}
    class_tars = {f"{c}.tar": tar_bytes(images) for c, images in train.items()}
    loose = {f"train/{c}/{name}": image for c in classes for name, image in train[c].items()} | val_folders
    flat = [(name, image) for c in reversed(classes) for name, image in train[c].items()]
    shards = {
        f"train-{i}.tar": tar_bytes(
            {n[:-4] + e: x for n, image in flat[i::3] for e, x in (("jpg", image), ("cls", b"1"))}
        )
        for i in range(3)
    }
    return {
        "loose": loose,
        "ilsvrc": val_folders
        | {
            "ILSVRC2012_img_train.tar": tar_bytes(class_tars),
            "ILSVRC2012_img_train_t3.tar": tar_bytes(dict([*class_tars.items()][:1])),  # A part, again.
            "ILSVRC2012_img_test.tar": tar_bytes({"test/ILSVRC2012_test_00000001.JPEG": next(data)}),
            "ILSVRC2012_devkit_t12.tar.gz": tar_bytes({"readme.txt": b"x"}, mode="w:gz"),
        },
        "class tars": {f"train/{name}": tar for name, tar in class_tars.items()} | val_folders,
        "webdataset": shards | val_folders,
        "kaggle": {"challenge.zip": zip_bytes({f"ILSVRC/Data/CLS-LOC/{k}": v for k, v in loose.items()})},
        "hub": {
            "data/train-00000.parquet": parquet_bytes({f"{n[:-5]}_{n[:9]}.JPEG": image for n, image in flat}),
            "data/validation-00000.parquet": parquet_bytes(
                {f"{n[:-5]}_{c}.JPEG": x for c, (n, x) in val.items()}
            ),
        },
    }


@pytest.mark.long
def test_imagenet_trains_alike_and_from_one_cache_however_it_is_packed(tiny, photos):
    for name, files in imagenet_layouts(photos).items():
        root = write(tiny.folder / "roots" / name / "imagenet", files).parent
        result = tiny.train(
            name, "--data.train", "imagenet100", "--data.root", root, "--train.steps", 2, ranks=2
        )
        assert "training on 9 photos" in result.stderr, name
        assert len(tiny.shards()) == 9, name
        for key, tensor in tiny.state("loose").items():
            assert (tiny.state(name)[key] == tensor).all(), name
    one_file = tiny.folder / "roots/ilsvrc/imagenet/ILSVRC2012_img_train.tar"
    assert "for 6 photos; 0 photos" in cached_anew(tiny, f"imagenet100={one_file}")[1]


def test_archives_without_wordnet_ids_are_not_taken_for_a_missing_download(tiny, photos):
    root = write(tiny.folder / "root", {"imagenet/shard-0.tar": tar_bytes(photos)})
    assert "has the WordNet id" in tiny.fill_cache("--data.train", f"imagenet100={root}", status=1).stderr


def test_an_archive_is_scanned_once_and_again_when_it_changes(tiny, photos, indexes):
    first, *rest = photos.items()
    folder = write(
        tiny.folder / "shards", {"a.tar": tar_bytes(dict(rest[:6])), "b.zip": zip_bytes(dict(rest[6:]))}
    )
    assert cached_anew(tiny, folder, ranks=2)[0] == 12
    written = {file: file.stat().st_mtime_ns for file in indexes.iterdir()}
    assert len(written) == 2
    assert cached_anew(tiny, folder)[0] == 0
    assert {file: file.stat().st_mtime_ns for file in indexes.iterdir()} == written
    for file in written:
        file.write_bytes(file.read_bytes()[:-3])
    write(folder, {"a.tar": tar_bytes(dict([first, *rest[:6]]))})
    assert cached_anew(tiny, folder)[0] == 1


def test_an_archive_beside_loose_photos_is_left_out(tiny, photos):
    write(tiny.photos, {"backup.zip": zip_bytes(photos)})
    messages = cached_anew(tiny, tiny.photos)[1]
    assert "left out 1 archives" in messages
    assert "for 13 photos" in messages


def test_a_preview_beside_shards_does_not_hide_them(tiny, photos):
    items = list(photos.items())
    shards = {"a.tar": tar_bytes(dict(items[1:7])), "b.tar": tar_bytes(dict(items[7:]))}
    folder = write(tiny.folder / "shards", shards | {"preview.ppm": items[0][1]})
    assert "training on 13 photos" in tiny.train("new", "--data.train", folder).stderr
    assert predict(tiny, "labels", folder).stdout.startswith("13 photos labelled")
    tiny.train("earlier", "--data.train", folder, "--data.decoder_version", 2, "--train.steps", 1)
    assert "training on 1 photos" in tiny.train("earlier", "--data.train", folder).stderr


def test_masks_beside_the_photos_are_left_out_or_named(tiny, photos):
    assert "left out 3 masks" in predict(tiny, "shard", EVERYDAY / "more/with-masks.tar").stderr
    assert sorted(masks(tiny, "shard")) == ["0001.png", "0002.png", "0003.png"]
    assert cached_anew(tiny, EVERYDAY / "more/with-masks.tar")[0] == 3
    data = next(iter(photos.values()))
    folder = write(
        tiny.folder / "set", dict.fromkeys(["a.ppm", "b.ppm", "masks/a.ppm", "b_gt.ppm", "mask_1.ppm"], data)
    )
    assert "2 of the 5 photos, such as " in cached_anew(tiny, folder)[1]


def test_a_tables_photos_are_found_beside_masks_and_in_a_plain_column(tiny):
    for table, column in ("label-first", "pixel_values"), ("binary-column", "jpg"):
        file = EVERYDAY / f"more/{table}.parquet"
        cells = pq.read_table(file)[column].to_pylist()
        loose = {
            f"{i}.jpg": cell["bytes"] if isinstance(cell, dict) else cell for i, cell in enumerate(cells)
        }
        predict(tiny, table, file)
        predict(tiny, column, write(tiny.folder / f"loose-{table}", loose))
        assert sorted(masks(tiny, table).values()) == sorted(masks(tiny, column).values())
        assert len(set(masks(tiny, table).values())) == 3


def linked_tars(levels, data):
    """Each level has 50 hard links to the one within."""
    name, content = "a.ppm", data
    for _ in range(levels):
        buffer = io.BytesIO(tar_bytes({name: content}))
        with tarfile.open(fileobj=buffer, mode="a") as archive:
            for number in range(50):
                link = tarfile.TarInfo(f"{number}{name}")
                link.type, link.linkname = tarfile.LNKTYPE, name
                archive.addfile(link)
        name, content = "a.tar", buffer.getvalue()
    return content


def test_what_cannot_be_read_in_place_gets_one_message_with_its_cure(tiny, photos):
    repeated = pa.DictionaryArray.from_arrays(pa.array([0] * 6000, pa.int32()), pa.array([bytes(10**6)]))
    folder = write(
        tiny.folder / "shards",
        {
            "deflate64.zip": (EVERYDAY / "more/deflate64.zip").read_bytes(),
            "gzip.tar": tar_bytes(photos, mode="w:gz"),
            "links.tar": linked_tars(6, next(iter(photos.values()))),
        },
    )
    pq.write_table(
        pa.table({"jpg": repeated}), folder / "group.parquet", write_statistics=False, write_page_index=True
    )
    lines = predict(tiny, "labels", folder, status=1, timeout=60).stdout.splitlines()[1:-1]
    for line, words in zip(
        lines,
        [
            "deflate64.zip: it uses a compression",
            "group.parquet: it has a row group of more than 4.0 GB",
            "gzip.tar: it is compressed as a whole",
            "links.tar: its hard links",
        ],
        strict=True,
    ):
        assert words in line and "damaged" not in line


def with_flipped_bit(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


def test_damage_is_named_and_the_rest_is_used(tiny, photos):
    items = list(photos.items())
    stored, cut, header = (
        zip_bytes(dict(items[:2]), zipfile.ZIP_STORED),
        tar_bytes(dict(items[2:4])),
        tar_bytes(dict(items[4:7])),
    )
    folder = write(
        tiny.folder / "shards",
        {
            "crc.zip": with_flipped_bit(stored, stored.index(items[0][1]) + 100),
            "cut.tar": cut[: cut.index(items[3][1]) + 100],
            "header.tar": with_flipped_bit(header, header.index(items[5][0].encode())),
            "member.tar": tar_bytes({"text.jpg": b"not a photo", items[7][0]: items[7][1]}),
            "null.parquet": parquet_bytes([("gone.jpg", None), items[8]]),
            "short.parquet": parquet_bytes(items[9:])[:-20],
            "short.zip": zip_bytes(photos)[:-30],
            "whole.tar.gz": tar_bytes(photos, mode="w:gz"),
        },
    )
    count, messages = cached_anew(tiny, folder, status=1, ranks=2)
    assert count == 6
    for complaint in (
        f"crc.zip/{items[0][0]}: it is damaged",
        f"cut.tar/{items[3][0]}: it is truncated",
        "cut.tar: it is damaged",
        "header.tar: it is damaged",
        "member.tar/text.jpg: it is not a JPEG",
        "null.parquet/gone.jpg: it is empty",
        "short.parquet: it is damaged",
        "short.zip: it is cut short",
        "whole.tar.gz: it is compressed as a whole",
    ):
        assert complaint in messages
    assert predict(tiny, "labels", folder, status=1).stdout.startswith("6 photos labelled")


def test_odd_names_stay_apart_and_within_the_output_folder(tiny, photos):
    data = list(photos.values())
    names = ["../../up.ppm", "/root.ppm", "twin.ppm", "twin.ppm", None]
    predict(
        tiny,
        "labels",
        write(tiny.folder, {"odd.parquet": parquet_bytes(zip(names, data, strict=False))}) / "odd.parquet",
    )
    assert sorted(masks(tiny, "labels")) == ["000004.png", "root.png", "twin.png", "twin~3.png", "up.png"]


def test_a_hard_link_in_a_tar_file_is_a_photo(tiny):
    (tiny.photos / "link.ppm").hardlink_to(tiny.photos / "0000.ppm")
    predict(tiny, "labels", shutil.make_archive(tiny.folder / "linked", "tar", tiny.photos))
    found = masks(tiny, "labels")
    assert found["link.png"] == found["0000.png"]


def test_a_table_without_images_says_what_it_needs(tiny):
    pq.write_table(pa.table({"text": ["a"]}), tiny.folder / "text.parquet")
    assert "image.bytes" in cached_anew(tiny, tiny.folder / "text.parquet", status=1)[1]
