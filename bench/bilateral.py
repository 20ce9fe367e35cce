"""The bilateral solver against a SciPy version."""

import subprocess
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import sparse
from scipy.sparse.linalg import cg

from programs import BUILD
from results import Result

TO_YUV = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])
REPEATS = 5
PHOTOS = 20


def scipy_solve(photo: NDArray[np.uint8], target: NDArray[np.float64]) -> NDArray[np.float64]:
    rows, columns = np.indices(target.shape)
    colours = (photo.reshape(-1, 3) @ TO_YUV.T + [0, 128, 128]) / [16, 8, 8]
    coordinates = np.column_stack([columns.ravel() // 16, rows.ravel() // 16, colours.astype(np.int64)])
    strides = 1024 ** np.arange(5)
    keys, vertex, counts = np.unique(coordinates @ strides, return_inverse=True, return_counts=True)
    blur = 10 * sparse.identity(len(keys), format="csr")
    for stride in strides:
        above = np.searchsorted(keys, keys + stride).clip(max=len(keys) - 1)
        (below,) = np.nonzero(keys[above] == keys + stride)
        edges = sparse.csr_matrix((np.ones(len(below)), (below, above[below])), shape=blur.shape)
        blur = blur + edges + edges.T
    n = np.ones(len(keys))
    for _ in range(10):
        n = np.sqrt(n * counts / (blur @ n))
    smoothness = sparse.diags(n * (blur @ n)) - sparse.diags(n) @ blur @ sparse.diags(n)
    system = 256 * smoothness + sparse.diags(0.999 * counts)
    sums = np.bincount(vertex, target.ravel())
    jacobi = sparse.diags(1 / np.maximum(system.diagonal(), 1e-5))
    solved, _ = cg(system, 0.999 * sums, x0=sums / counts, M=jacobi, maxiter=25, rtol=1e-5)
    return np.asarray(solved[vertex].reshape(target.shape))


def ask_probe(verb: str, photo: Path, mask: Path, times: int = 1) -> bytes:
    request = f"{verb}\t{photo}\t{mask}\n".encode() * times
    return subprocess.check_output(BUILD / "test-bin" / "image_probe", input=request)


def compare(photo: Path, mask: Path) -> tuple[float, float, float]:
    """Our least CPU time, the same for SciPy, and the largest difference between the results."""
    pixels = np.asarray(Image.open(photo).convert("RGB"))
    target = np.asarray(Image.open(mask).convert("RGB"))[..., 0] / 255
    theirs = []
    for _ in range(REPEATS):
        start = time.process_time()
        expected = scipy_solve(pixels, target)
        theirs.append(time.process_time() - start)
    ours = [float(line[1:]) for line in ask_probe("solve-seconds", photo, mask, REPEATS).split()]
    found = np.frombuffer(ask_probe("solve", photo, mask).split(b"\n", 1)[1], np.float32)
    return min(ours), min(theirs), float(np.abs(found - expected.ravel()).max())


def compare_bilateral(photos: Path, masks: Path) -> list[Result]:
    chosen = sorted(photos.glob("*.jpg"))[:PHOTOS]
    results = np.array([compare(photo, masks / f"{photo.stem}.png") for photo in chosen])
    ours, theirs, _ = 1000 * results.mean(0)
    note = f"results within {results[:, 2].max():.0e}"
    return [Result("bilateral", "CPU ms for the bilateral solver; A is SciPy", theirs, ours, "5", note)]
