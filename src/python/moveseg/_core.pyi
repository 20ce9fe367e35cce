from os import PathLike

import numpy as np
from numpy.typing import NDArray

_Path = str | PathLike[str]

class Mask:
    pixels: NDArray[np.uint8]

class Cutout:
    pixels: NDArray[np.uint8]

class Object:
    x: int
    y: int
    score: float
    mask: Mask

class ScoreSheet:
    images: int
    values: dict[str, float]
    warnings: list[str]

class Image:
    width: int
    height: int
    @staticmethod
    def read(file: _Path, /) -> Image: ...
    @staticmethod
    def decode(file: NDArray[np.uint8], /) -> Image: ...
    @staticmethod
    def from_pixels(pixels: NDArray[np.uint8], /) -> Image: ...

class Segmenter:
    def segment(self, image: Image, /) -> Mask: ...
    def objects(self, image: Image, min_score: float, /) -> list[Object]: ...
    def cutout(self, image: Image, background: str, /) -> Cutout: ...
    def identity(self) -> str: ...

class MaskFormats:
    def __init__(self, truth: str, predictions: str, /) -> None: ...

class MaskScorer:
    def add(
        self, prediction: NDArray[np.uint8], truth: NDArray[np.uint8], formats: MaskFormats, /
    ) -> None: ...
    def scores(self) -> ScoreSheet: ...

def load(
    model: _Path,
    encoder_weights: _Path,
    device: str,
    refine: str,
    size: int,
    threads: int,
    skip: tuple[str, ...],
    /,
) -> Segmenter: ...
def evaluate(predictions: Segmenter | _Path, truth: _Path, formats: MaskFormats, /) -> ScoreSheet: ...
