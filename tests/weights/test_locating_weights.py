"""Weights are found as a file, a folder, a URL or a hub name. The hub here is a local server."""

import hashlib
import http.server
import threading
import time
from types import SimpleNamespace

import pytest

from support.programs import BUILD, run

PINNED = "facebook/dinov2-small"
PINNED_PATH = f"/{PINNED}/resolve/ed25f3a31f01632728cabb09d1542f84ab7b0056/model.safetensors"


@pytest.fixture
def hub():
    state = SimpleNamespace(files={}, requests=[], failure=404, waits=[])

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests.append((self.path, self.headers["Authorization"]))
            body = b"" if state.waits else state.files.get(self.path, b"")
            self.send_response(429 if state.waits else 200 if body else state.failure)
            if state.waits:
                self.send_header("Retry-After", state.waits.pop())
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        state.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield state
        server.shutdown()


@pytest.fixture
def locate(hub, tmp_path):
    env = {
        "HF_ENDPOINT": hub.address + "/",
        "HF_TOKEN": "token",
        "MOVE_CACHE": tmp_path / "cache",
        "HF_HOME": tmp_path / "hf",
        "HF_HUB_CACHE": "",
        "HF_HUB_OFFLINE": "",
        "no_proxy": "*",
    }

    def lines_or_error(source, variables=None, **options):
        program = BUILD / "test-bin" / "weights_probe"
        result = run(program, "--probe.weights", source, env=env | (variables or {}), cwd=tmp_path, **options)
        return result.stdout.splitlines() if result.returncode == 0 else result.stderr

    return lines_or_error


def sha256(contents):
    return hashlib.sha256(contents).hexdigest()


def test_the_token_of_hf_auth_login_is_sent_and_dropped_if_refused(locate, hub, tmp_path):
    (tmp_path / "hf").mkdir()
    (tmp_path / "hf/token").write_text("stored\n")
    hub.files["/me/private/resolve/main/model.safetensors"] = b"a"
    assert locate("me/private", {"HF_TOKEN": ""})[2] == sha256(b"a")
    hub.failure = 401
    locate("me/other", {"HF_TOKEN": ""}, status=1)
    assert [token for _, token in hub.requests[:3]] == ["Bearer stored", "Bearer stored", None]


def test_a_file_or_the_one_in_a_folder_is_found(locate, hub, tmp_path):
    folder = tmp_path / "my" / "weights"
    folder.mkdir(parents=True)
    assert "holds 0 weights files" in locate("my/weights", status=1)
    for name in ("a.pth", "._a.pth", "notes.txt"):
        (folder / name).write_bytes(b"a")
    assert locate("my/weights/a.pth") == [str(folder / "a.pth"), str(folder / "a.pth"), sha256(b"a")]
    assert locate("my/weights") == [str(folder), str(folder / "a.pth"), sha256(b"a")]
    (folder / "b.pth").write_bytes(b"b")
    assert "holds 2 weights files" in locate("my/weights", status=1)
    (folder / "model.safetensors").write_bytes(b"c")
    assert locate("my/weights")[2] == sha256(b"c")
    assert "probe.weights: there is no file or folder my/typo.pth" in locate("my/typo.pth", status=1)
    assert not hub.requests


def test_a_hub_model_is_downloaded_once_for_all_ranks_and_runs(locate, hub, tmp_path):
    hub.files["/owner/name/resolve/v2/model.safetensors"] = b"weights"
    found = [
        "owner/name@v2",
        str(tmp_path / "cache/weights/owner/name/v2/model.safetensors"),
        sha256(b"weights"),
    ]
    assert locate("owner/name@v2", ranks=3) == 3 * found
    assert locate("owner/name@v2") == found
    assert hub.requests == [("/owner/name/resolve/v2/model.safetensors", "Bearer token")]


def test_a_hub_model_without_safetensors_gives_its_pytorch_file(locate, hub):
    hub.files["/owner/old/resolve/main/pytorch_model.bin"] = b"old"
    assert locate("owner/old")[2] == sha256(b"old")
    assert "Check the spelling" in locate("owner/absent", status=1)


def put_in_hub_cache(cache, commit, contents, branch=None):
    """In the layout of huggingface_hub, where a snapshot links to blobs."""
    folder = cache / "models--owner--name"
    for part in ("blobs", "refs", f"snapshots/{commit}"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    (folder / "blobs" / sha256(contents)).write_bytes(contents)
    (folder / "snapshots" / commit / "model.safetensors").symlink_to(f"../../blobs/{sha256(contents)}")
    if branch:
        (folder / "refs" / branch).write_text(commit)
    return folder


def test_hugging_faces_own_cache_is_used(locate, hub, tmp_path):
    put_in_hub_cache(tmp_path / "hf/hub", "a1", b"old")
    put_in_hub_cache(tmp_path / "hf/hub", "b2", b"new", "main")
    put_in_hub_cache(tmp_path / "other", "c3", b"other", "main")
    assert locate("owner/name")[::2] == ["owner/name", sha256(b"new")]
    assert locate("owner/name@a1")[2] == sha256(b"old")
    assert locate("owner/name", {"HF_HUB_CACHE": tmp_path / "other"})[2] == sha256(b"other")
    assert not hub.requests


def test_a_folder_of_that_cache_stands_for_main_or_its_only_snapshot(locate, tmp_path):
    folder = put_in_hub_cache(tmp_path, "a1", b"old")
    assert locate(folder)[2] == sha256(b"old")
    put_in_hub_cache(tmp_path, "b2", b"newer")
    assert "has 2 snapshots" in locate(folder, status=1)
    put_in_hub_cache(tmp_path, "c3", b"newest", "main")
    assert locate(folder)[2] == sha256(b"newest")


def test_offline_the_hub_is_not_asked(locate, hub):
    hub.files["/owner/name/resolve/main/model.safetensors"] = b"weights"
    assert "hf download owner/name --revision main" in locate("owner/name", {"HF_HUB_OFFLINE": "1"}, status=1)
    assert not hub.requests
    assert locate("owner/name", {"HF_HUB_OFFLINE": "0"}) == locate("owner/name", {"HF_HUB_OFFLINE": "True"})


def test_a_rate_limit_is_waited_out_unless_it_is_long(locate, hub):
    hub.files["/owner/name/resolve/main/model.safetensors"] = b"weights"
    hub.waits = ["86400"]
    assert "HTTP 429" in locate("owner/name", status=1)
    hub.waits, start = ["3"], time.monotonic()
    assert locate("owner/name")[2] == sha256(b"weights")
    assert time.monotonic() - start >= 3


def test_a_url_keeps_its_file_name_and_never_gets_the_token(locate, hub):
    hub.files |= {"/a/mae.pth?download=1": b"one", "/b/mae.pth": b"two"}
    _, file, digest = locate(f"{hub.address}/a/mae.pth?download=1")
    assert file.endswith("/mae.pth") and digest == sha256(b"one")
    assert locate(f"{hub.address}/b/mae.pth")[2] == sha256(b"two")
    assert [token for _, token in hub.requests] == [None, None]


def test_without_the_hub_the_error_says_which_file_to_put_where(locate, hub, tmp_path):
    hub.failure = 403
    place = tmp_path / "cache" / "weights" / PINNED_PATH.replace("/resolve", "")[1:]
    message = locate(PINNED, status=1, ranks=2)
    assert message.count(f"fetch {hub.address}{PINNED_PATH} elsewhere and save it as {place}") == 1

    place.parent.mkdir(parents=True, exist_ok=True)
    place.write_bytes(b"another model")
    assert f"{place} has the SHA-256 {sha256(b'another model')}" in locate(PINNED, status=1)


def test_a_pinned_model_with_other_bytes_is_not_kept(locate, hub, tmp_path):
    hub.files[PINNED_PATH] = b"another model"
    assert "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1" in locate(PINNED, status=1)
    assert not list(tmp_path.rglob("model.safetensors"))
