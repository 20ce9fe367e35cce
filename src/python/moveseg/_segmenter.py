"""A trained model, and the forms in which it takes a photo."""

import contextlib
import functools
import io
import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from moveseg import _core

Path: TypeAlias = str | os.PathLike[str]
Pixels: TypeAlias = NDArray[np.uint8]


@runtime_checkable
class PillowImage(Protocol):
    """Pillow is no dependency."""

    @property
    def mode(self) -> str: ...
    @property
    def has_transparency_data(self) -> bool: ...
    def convert(self, mode: str, /) -> Any: ...


Photo: TypeAlias = Path | bytes | bytearray | memoryview | Pixels | PillowImage


def as_tiff(image: PillowImage) -> bytes:
    """Without compression. That keeps the profile, CMYK and 16 bits for the library to convert."""
    mode = (
        image.mode if image.mode in ("L", "RGB", "CMYK", "I;16") else "I;16" if image.mode == "I" else "RGB"
    )
    copy = image.convert("RGBA" if image.has_transparency_data else mode)
    copy.info = {key: value for key, value in copy.info.items() if key == "icc_profile"}
    file = io.BytesIO()
    copy.save(file, "TIFF")
    return file.getvalue()


def image_of(photo: Photo) -> _core.Image:
    if isinstance(photo, str | os.PathLike):
        with contextlib.suppress(NotADirectoryError):  # The path may lead into an archive.
            os.stat(photo)
        return _core.Image.read(photo)
    if isinstance(photo, np.ndarray):
        if photo.dtype != np.uint8 or photo.ndim not in (2, 3) or photo.shape[2:] > (4,):
            raise ValueError(
                f"the array is {photo.dtype} {list(photo.shape)}. Give uint8 RGB [H, W, 3], RGBA or grey."
            )
        return _core.Image.from_pixels(np.ascontiguousarray(np.atleast_3d(photo)))
    if isinstance(photo, PillowImage):
        photo = as_tiff(photo)
    if not isinstance(photo, bytes | bytearray | memoryview):
        raise TypeError(
            f"a photo is a path, a file's bytes, a NumPy array or a PIL image, not {type(photo)}."
        )
    return _core.Image.decode(np.frombuffer(photo, np.uint8))


Arguments: TypeAlias = tuple[str, str, str, str, int, int, tuple[str, ...]]
"""Those of _core.load."""


def anchored(name: Path | None) -> str:
    """Absolute if it is a path, so that a copy finds it from another working folder."""
    return os.path.abspath(name) if name and os.path.exists(name) else os.fspath(name or "")


@functools.lru_cache(maxsize=1)
def load_again(arguments: Arguments, identity: str) -> _core.Segmenter:
    """Cached, since a pool of processes unpickles its function for every task."""
    model = _core.load(*arguments)
    if model.identity() != identity:
        raise RuntimeError(f"{arguments[0]} has changed since this Segmenter was made. Make a new one.")
    return model


@dataclass(frozen=True, eq=False)
class Object:
    mask: Pixels
    """uint8 [H, W], of the whole photo's size. Foreground is above 127."""
    box: tuple[int, int, int, int]
    """x, y, width and height, as in COCO."""
    score: float


class Segmenter:
    """A shipped model, a run folder or a model file. The default is the shipped "move-general".

    The arguments mean what the flags of move_predict mean. Calls release the GIL, and those on one
    Segmenter take turns. A pickle holds the arguments, and not the weights.
    """

    def __init__(
        self,
        model: Path | None = None,
        device: object = "auto",
        *,
        refine: Literal["auto", "none", "bilateral", "smooth", "edges", "matte"] = "auto",
        size: int = 0,
        threads: int = 0,
        encoder_weights: Path | None = None,
        skip: Iterable[Literal["dominance", "propagation", "zoom", "no-object", "holes"]] = (),
    ) -> None:
        files = anchored(model), anchored(encoder_weights)
        self._arguments = (
            *files,
            str(device),
            refine,
            size,
            threads,
            (skip,) if isinstance(skip, str) else tuple(skip),
        )
        self._model = _core.load(*self._arguments)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_model": self._model.identity()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _model=load_again(state["_arguments"], state["_model"]))

    def segment(self, photo: Photo) -> Pixels:
        """The soft mask: uint8 [H, W]. Foreground is above 127."""
        return self._model.segment(image_of(photo)).pixels

    def objects(self, photo: Photo, min_score: float = 0) -> list[Object]:
        """The best first, or for a model with one mask the largest. A `min_score` of 0 is the model's own."""
        image = image_of(photo)
        objects = []
        for found in self._model.objects(image, min_score):
            height, width = found.mask.pixels.shape
            mask = np.zeros((image.height, image.width), np.uint8)
            mask[found.y : found.y + height, found.x : found.x + width] = found.mask.pixels
            objects.append(Object(mask, (found.x, found.y, width, height), found.score))
        return objects

    def cutout(self, photo: Photo, background: Path | None = None) -> Pixels:
        """uint8 [H, W, 4]: sRGB and alpha. `background` is a colour, "blur" or a photo's path."""
        return self._model.cutout(image_of(photo), os.fspath(background or "")).pixels
