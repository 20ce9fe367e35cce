"""Makes report pages, and reads them as data or in a browser."""

import base64
import html
import io
import json
import os
import re
import shutil
import subprocess

import pytest
from PIL import Image, ImageDraw

from support.programs import BUILD

DRIVER = BUILD / "test-bin" / "report_driver"


def drive(*words, status=0, **options):
    result = subprocess.run([DRIVER, *map(str, words)], capture_output=True, check=False, **options)
    assert result.returncode == status, result.stderr
    return result.stderr.decode()


def make_gallery(folder, items, images=()):
    """`items` are pairs of a value and a name; all share the photo, mask and truth of `images`."""
    lines = b"".join(os.fsencode(f"{value} {name}\n") for value, name in items)
    drive("gallery", folder / "report.html", *images, input=lines)
    return folder / "report.html"


def draw_images(folder):
    """A blue photo of 448 x 336, its mask at half the size, and its truth."""
    files = [folder / name for name in ("photo.png", "mask.png", "truth.png")]
    Image.new("RGB", (448, 336), (0, 0, 200)).save(files[0])
    for file, size, box in (
        (files[1], (224, 168), (100, 20, 200, 80)),
        (files[2], (448, 336), (40, 200, 400, 300)),
    ):
        mask = Image.new("L", size)
        ImageDraw.Draw(mask).rectangle(box, fill=255)
        mask.save(file)
    return files


def page_data(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page.read_text())[1])


def embedded_image(url):
    return Image.open(
        io.BytesIO(base64.b64decode(url.removeprefix("data:image/jpeg;base64,"), validate=True))
    )


def browse(page, probe):
    """Opens a copy of the page in Chromium, runs the body of an async function, and gives what it returns."""
    if not shutil.which("chromium"):
        pytest.skip("no chromium: tests/run --long installs it")
    offline = ["unshare", "--net", "--map-root-user"]
    if subprocess.run([*offline, "true"], check=False).returncode != 0:
        pytest.skip("cannot make a network namespace, which keeps the browser offline")
    copy = page.with_name("probed.html")
    copy.write_text(
        page.read_text().replace(
            "<body>", "<body><script>var errors = []; onerror = e => errors.push(e)</script>"
        )
        + f"""<script>onload = async () => {{
            const all = (selector) => [...document.querySelectorAll(selector)];
            const texts = (selector) => all(selector).map((node) => node.textContent);
            const enter = (node, value) => {{ node.value = value; node.dispatchEvent(new Event("input")); }};
            const answer = await (async () => {{ {probe} }})();
            document.documentElement.dataset.answer = JSON.stringify([errors, answer]);
        }}</script>"""
    )
    flags = ["--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={page.parent / 'profile'}"]
    command = [*offline, "chromium", *flags, "--virtual-time-budget=20000", "--dump-dom", copy.as_uri()]
    document = subprocess.run(command, capture_output=True, text=True, timeout=180, check=True).stdout
    errors, answer = json.loads(html.unescape(re.search(r'data-answer="(.*?)"', document)[1]))
    assert errors == []
    return answer
