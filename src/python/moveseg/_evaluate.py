"""The scores of move_eval."""

import os
import warnings
from collections.abc import Iterable
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from moveseg import _core
from moveseg._segmenter import Path, Pixels, Segmenter

MaskFormat: TypeAlias = Literal["auto", "soft", "classes", "first-channel"]


def in_bytes(mask: ArrayLike) -> Pixels:
    array = np.asarray(mask)
    white = 1 if array.dtype.kind in "bf" else 255
    if array.ndim != 2 or array.size == 0 or not 0 <= array.min() <= array.max() <= white:
        raise ValueError(
            f"a mask is {array.dtype} {list(array.shape)}, and must be [H, W] of bools, of floats from "
            "0 to 1, or of integers from 0 to 255."
        )
    # Rounded so that exactly one half is background, as the protocol has it.
    return np.ascontiguousarray(np.ceil(array * 255.0 - 0.5) if white == 1 else array, np.uint8)


def format_of(mask: ArrayLike, asked: MaskFormat) -> MaskFormat:
    """Floats are always soft. As bytes, faint ones would pass for a binary mask or for class numbers."""
    return "soft" if asked == "auto" and np.asarray(mask).dtype.kind == "f" else asked


def one_or_many(masks: Iterable[ArrayLike]) -> Iterable[ArrayLike]:
    return [masks] if isinstance(masks, np.ndarray) and masks.ndim == 2 else masks


def evaluate(
    predictions: Segmenter | Path | Iterable[ArrayLike],
    truth: Path | Iterable[ArrayLike],
    *,
    truth_format: MaskFormat = "auto",
    predictions_format: MaskFormat = "auto",
) -> dict[str, float]:
    """Such as {"images": 250, "iou": ..., "accuracy": ..., "max_f": ..., "mae": ..., "boundary_iou": ...}.

    Either both sides are masks as arrays. Or `truth` is a folder of masks, a COCO file or a benchmark as
    "NAME=DIR", and `predictions` a folder of masks, a COCO file or a Segmenter.
    """
    formats = _core.MaskFormats(truth_format, predictions_format)
    if isinstance(truth, str | os.PathLike) and isinstance(predictions, Segmenter | str | os.PathLike):
        source = predictions._model if isinstance(predictions, Segmenter) else predictions
        sheet = _core.evaluate(source, truth, formats)
    elif isinstance(truth, str | os.PathLike) or isinstance(predictions, Segmenter | str | os.PathLike):
        raise TypeError("give both the predictions and the truth as arrays, or neither.")
    else:
        scorer = _core.MaskScorer()
        for predicted, true in zip(one_or_many(predictions), one_or_many(truth), strict=True):
            formats = _core.MaskFormats(
                format_of(true, truth_format), format_of(predicted, predictions_format)
            )
            scorer.add(in_bytes(predicted), in_bytes(true), formats)
        sheet = scorer.scores()
    for warning in sheet.warnings:
        warnings.warn(warning, stacklevel=2)
    return {"images": sheet.images, **sheet.values}
