"""move_data, against a server on this machine. No test names a set by its shipped addresses."""

import hashlib
import io
import socket
import ssl
import subprocess
import tarfile
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
import yaml

from support.programs import ROOT, run

PHOTOS = {f"Set/images/{name}.jpg": name.encode() * 5000 for name in ("a", "b", "été")}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append((self.path, self.headers["Range"]))
        time.sleep(server.delay)
        if self.path.startswith("/moved/"):
            return self.answer(302, b"", {"Location": self.path.removeprefix("/moved")})
        body = server.files.get(self.path.rsplit("/", 1)[1])
        if body is None or server.cuts[:1] == ["refuse"]:
            return self.answer(404, b"", {})
        headers = {"ETag": f'"{hashlib.md5(body).hexdigest()}"'}
        if self.headers["Range"] and server.resumes and self.headers["If-Range"] == headers["ETag"]:
            start = int(self.headers["Range"].removeprefix("bytes=").rstrip("-"))
            if start >= len(body):
                return self.answer(416, b"", {})
            headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
            return self.answer(206, body[start:], headers)
        return self.answer(200, body, headers)

    def answer(self, status, body, headers):
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[: self.server.cuts.pop(0)] if body and self.server.cuts else body)

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    """`cuts` says after how many bytes the next answers break off."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.files, self.requests, self.cuts, self.resumes, self.delay = {}, [], [], True, 0
        self.url = f"http://127.0.0.1:{self.server_port}"

    def start(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()


@pytest.fixture
def server():
    with Server() as started:
        started.start()
        yield started
        started.shutdown()


def pack(name, files):
    """`files` maps each name to its bytes, or in a tar file to (type, target) for a link."""
    packed = io.BytesIO()
    if name.endswith(".zip"):
        with zipfile.ZipFile(packed, "w") as archive:
            for path, content in files.items():
                archive.writestr(path, content)
        return packed.getvalue()
    with tarfile.open(fileobj=packed, mode="w:gz" if name.endswith("gz") else "w") as archive:
        for path, content in files.items():
            entry = tarfile.TarInfo(path)
            if isinstance(content, tuple):
                (entry.type, entry.linkname), content = content, b""
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


def offer(folder, server, name="set.zip", files=PHOTOS, **download):
    server.files[name] = pack(name, files)
    entry = {"url": f"{server.url}/{name}", "provides": "Set/images"} | download
    description = {"folders": "Set", "photos": "images", "count": 3, "downloads": [entry]}
    (folder / "set.yaml").write_text(yaml.safe_dump(description))


def fetch(folder, status=0, **env):
    env = {"no_proxy": "127.0.0.1"} | env
    return run("move_data", "--data.root", "data", "set.yaml", cwd=folder, status=status, env=env)


def unpacked(folder):
    files = (
        path for path in (folder / "data").rglob("*") if path.is_file() and "downloads" not in path.parts
    )
    return {str(path.relative_to(folder / "data")): path.read_bytes() for path in files}


@pytest.mark.parametrize(("name", "digest"), [("set.zip", "sha256"), ("set.tar.gz", "md5")])
def test_a_set_is_fetched_verified_and_unpacked_once(tmp_path, server, name, digest):
    offer(tmp_path, server, name)
    packed = server.files[name]
    offer(
        tmp_path,
        server,
        name,
        url=f"{server.url}/moved/{name}",
        **{digest: hashlib.new(digest, packed).hexdigest()},
    )
    server.files[name] = packed
    for _ in range(2):
        assert fetch(tmp_path, LC_ALL="C").stdout == "set: 3 images in data/Set\n"
        assert unpacked(tmp_path) == PHOTOS
    assert len(server.requests) == 2  # The redirect, and the file.
    assert [path.name for path in (tmp_path / "data/downloads").rglob("*")] == ["set", name]


@pytest.mark.parametrize("resumes", [True, False])
def test_a_broken_transfer_goes_on(tmp_path, server, resumes):
    offer(tmp_path, server)
    server.cuts, server.resumes = [1000, 2000], resumes
    fetch(tmp_path)
    assert [asked for _, asked in server.requests] == [
        None,
        "bytes=1000-",
        f"bytes={3000 if resumes else 2000}-",
    ]
    assert unpacked(tmp_path) == PHOTOS


@pytest.mark.parametrize("changed", [False, True])
def test_a_later_run_resumes_unless_the_file_has_changed(tmp_path, server, changed):
    offer(tmp_path, server)
    server.cuts = [1000, "refuse"]
    assert "HTTP 404" in fetch(tmp_path, status=1).stderr
    assert unpacked(tmp_path) == {}
    files = {name: content[::-1] + b"new" for name, content in PHOTOS.items()} if changed else PHOTOS
    if changed:
        offer(tmp_path, server, files=files)
    server.cuts = []
    fetch(tmp_path)
    assert server.requests[-1][1] == "bytes=1000-"
    assert unpacked(tmp_path) == files


def test_two_jobs_download_once(tmp_path, server):
    offer(tmp_path, server)
    server.delay = 1
    with ThreadPoolExecutor() as pool:
        list(pool.map(fetch, [tmp_path] * 2))
    assert len(server.requests) == 1
    assert unpacked(tmp_path) == PHOTOS


def test_wrong_bytes_are_not_kept(tmp_path, server):
    offer(tmp_path, server, sha256="f" * 64)
    assert f"not {'f' * 64}" in fetch(tmp_path, status=1).stderr
    assert [path for path in (tmp_path / "data").rglob("*") if path.is_file()] == []


def test_without_a_checksum_the_count_is_checked(tmp_path, server):
    offer(tmp_path, server, files=dict(list(PHOTOS.items())[:2]))
    assert "2 of 3 images" in fetch(tmp_path, status=1).stderr


def test_a_damaged_archive_leaves_nothing(tmp_path, server):
    offer(tmp_path, server)
    server.files["set.zip"] = server.files["set.zip"].replace(b"bbbb", b"bbcb", 1)
    assert "cannot unpack" in fetch(tmp_path, status=1).stderr
    assert unpacked(tmp_path) == {}


def test_lost_files_are_restored_and_no_other_is_touched(tmp_path, server):
    offer(tmp_path, server)
    fetch(tmp_path)
    (tmp_path / "data/Set/images/a.jpg").unlink()
    (tmp_path / "data/Set/images/b.jpg").write_bytes(b"edited")
    fetch(tmp_path)
    assert unpacked(tmp_path) == PHOTOS | {"Set/images/b.jpg": b"edited"}


@pytest.mark.parametrize("way", ["parent", "zip-parent", "absolute", "symlink", "hard-link"])
def test_an_archive_cannot_write_outside_its_folder(tmp_path, server, way):
    outside = tmp_path / "outside"
    outside.write_bytes(b"mine")
    entries = {
        "parent": {"Set/../../../outside": b"theirs"},
        "zip-parent": {"../../outside": b"theirs"},
        "absolute": {str(outside): b"theirs"},
        "symlink": {"link": (tarfile.SYMTYPE, str(tmp_path)), "link/outside": b"theirs"},
        "hard-link": {"link": (tarfile.LNKTYPE, str(outside))},
    }
    offer(tmp_path, server, "set.zip" if "zip" in way else "set.tar", PHOTOS | entries[way])
    assert "refusing" in fetch(tmp_path, status=1).stderr
    assert outside.read_bytes() == b"mine"
    assert unpacked(tmp_path) == {}


def test_offline_the_error_says_where_to_put_the_file(tmp_path, server):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        offer(tmp_path, server, url=f"http://127.0.0.1:{deaf.getsockname()[1]}/set.zip")
        assert "save it as data/downloads/set/set.zip" in fetch(tmp_path, status=1).stderr
        (tmp_path / "data/downloads/set/set.zip").write_bytes(server.files["set.zip"])
        fetch(tmp_path)
    assert unpacked(tmp_path) == PHOTOS


def test_a_proxy_is_used(tmp_path, server):
    offer(tmp_path, server)
    fetch(tmp_path, http_proxy=server.url, no_proxy="", NO_PROXY="")
    assert server.requests == [(f"{server.url}/set.zip", None)]  # Only a proxy is told the whole address.


def test_a_certificate_is_checked_against_the_users_bundle(tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    making = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*making.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with Server() as secure:
        secure.socket = context.wrap_socket(secure.socket, server_side=True)
        secure.start()
        offer(tmp_path, secure, url=secure.url.replace("http", "https") + "/set.zip")
        assert "certificate" in fetch(tmp_path, status=1).stderr
        fetch(tmp_path, CURL_CA_BUNDLE="", SSL_CERT_FILE=certificate)
        secure.shutdown()
    assert unpacked(tmp_path) == PHOTOS


def voc_archive(year):
    parts = ["JPEGImages/a.jpg", "Annotations/a.xml", "ImageSets/Main/trainval.txt"]
    return [{f"VOCdevkit/VOC{year}/{part}": b"a" for part in parts}]


# What each of a set's official files holds, in the order of its downloads.
OFFICIAL = {
    "duts-tr": [["DUTS-TR/DUTS-TR-Image/a.jpg", "DUTS-TR/DUTS-TR-Mask/a.png"]],
    "duts-te": [["DUTS-TE/DUTS-TE-Image/a.jpg", "DUTS-TE/DUTS-TE-Mask/a.png"]],
    "dut-omron": [["DUT-OMRON-image/a.jpg"], ["pixelwiseGT-new-PNG/a.png", "__MACOSX/._a.png"]],
    "ecssd": [["images/a.jpg"], ["ground_truth_mask/a.png"]],
    "cub": [
        {"CUB_200_2011/images/001.Bird/a.jpg": b"", "CUB_200_2011/images.txt": b"1 001.Bird/a.jpg"},
        ["segmentations/001.Bird/a.png"],
        b"1 2",
    ],
    "voc07": voc_archive(2007),
    "voc12": voc_archive(2012),
    "coco20k": [["train2014/COCO_train2014_000000560992.jpg"], ["annotations/instances_train2014.json"]],
    "coco-val2017": [["val2017/a.jpg"], ["annotations/instances_val2017.json"]],
}


def test_every_public_set_is_found_where_its_archives_unpack(tmp_path, server):
    shipped = {file.stem: yaml.safe_load(file.read_text()) for file in (ROOT / "datasets").glob("*.yaml")}
    assert {name for name, description in shipped.items() if "downloads" in description} == set(OFFICIAL)
    (tmp_path / "coco20k.txt").symlink_to(ROOT / "datasets/coco20k.txt")
    for name, contents in OFFICIAL.items():
        for entry, files in zip(shipped[name]["downloads"], contents, strict=True):
            file = entry["url"].rsplit("/", 1)[1]
            files = dict.fromkeys(files, b"") if isinstance(files, list) else files
            server.files[file] = files if isinstance(files, bytes) else pack(file, files)
            entry.update(url=f"{server.url}/{file}", sha256="", md5="")
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(shipped[name] | {"count": 1}))
    descriptions = [f"{name}.yaml" for name in OFFICIAL]
    result = run("move_data", *descriptions, cwd=tmp_path, env={"MOVE_DATA": "data", "no_proxy": "127.0.0.1"})
    assert result.stdout.count(": 1 images in data/") == len(OFFICIAL)
    for name in OFFICIAL:
        assert all((tmp_path / "data" / entry["provides"]).exists() for entry in shipped[name]["downloads"])


def test_the_list_says_what_is_there_and_how_to_get_the_rest(drawn_data):
    listing = run("move_data", "--data.root", drawn_data).stdout
    for counts in ("12 of 10553", "10 of 5019", "9 of 1000", "100 of 131689", "11 of 11540", "7 of 5000"):
        assert counts in listing
    assert "absent. `move_data dut-omron` downloads it" in listing
    assert "absent. Download the archive" in listing


def test_a_recipe_gets_its_photos_and_weights_and_a_list_of_the_rest(tmp_path, server):
    offer(tmp_path, server)
    weights = {f"{key}.pth": key.encode() for key in ("encoder", "inpainter", "discriminator")}
    server.files |= weights
    words = ["--config", "ablations/baseline.yaml", "--data.root", "data", "--data.train", "set.yaml"]
    words += [f"--{name.removesuffix('.pth')}.weights={server.url}/{name}" for name in weights]
    env = {"no_proxy": "127.0.0.1", "MOVE_CACHE": str(tmp_path / "cache")}
    fetched, by_hand = run("move_data", *words, cwd=tmp_path, env=env, status=1).stdout.split("by hand:")
    assert unpacked(tmp_path) == PHOTOS
    files = dict(line.split(".weights: ") for line in fetched.splitlines() if ".weights: " in line)
    assert {f"{key}.pth": Path(file).read_bytes() for key, file in files.items()} == weights
    assert by_hand.split()[:2] == ["hku-is:", "absent."]

    server.requests.clear()
    run("move_data", *words, "--eval.benchmarks", "[]", cwd=tmp_path, env=env)
    assert "Name it with --config" in run("move_data", *words[2:], cwd=tmp_path, env=env, status=2).stderr
    assert server.requests == []


def test_a_set_that_is_not_public_is_explained(tmp_path):
    assert (
        "Register at the home page"
        in run("move_data", "imagenet100", "--data.root", tmp_path, status=1).stderr
    )
