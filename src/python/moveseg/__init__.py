"""Segments objects with MOVE (Bielski and Favaro, 2022). docs/python.md is the manual.

mask = moveseg.Segmenter().segment("photo.jpg")
"""

import logging

from moveseg._build import BUILD, load_torch

load_torch()  # The binding needs its libraries.

from moveseg._evaluate import evaluate  # noqa: E402
from moveseg._segmenter import Object, Segmenter  # noqa: E402

logging.getLogger(__name__).addHandler(logging.NullHandler())

__version__: str = BUILD["version"]
__all__ = ["Object", "Segmenter", "__version__", "evaluate"]
