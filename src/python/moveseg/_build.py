"""What this package was built with. libtorch has no stable C++ ABI, so only the same torch fits."""

import importlib.util
import json
import runpy
from pathlib import Path

PACKAGE = Path(__file__).parent
BUILD: dict[str, str] = json.loads((PACKAGE / "build.json").read_text())


def find_torch() -> Path:
    """Its folder, without importing it, which takes seconds. Raises ImportError if it does not fit."""
    wanted = f"torch {BUILD['torch']}" + (f" for CUDA {BUILD['cuda']}" if BUILD["cuda"] else "")
    cure = f"Run: pip install --force-reinstall torch=={BUILD['torch']}"
    spec = importlib.util.find_spec("torch")
    if spec is None or spec.origin is None:
        raise ImportError(f"moveseg needs {wanted}, and there is no torch. {cure}")
    folder = Path(spec.origin).parent
    found = runpy.run_path(str(folder / "version.py"))
    release, cuda = found["__version__"].split("+")[0], (found.get("cuda") or "").split(".")[0]
    if release != BUILD["torch"] or BUILD["cuda"] not in ("", cuda):
        raise ImportError(
            f"this moveseg was built for {wanted}, but torch {found['__version__']} is installed. {cure}; or "
            "build moveseg for your torch, with pip install --no-build-isolation --no-deps SOURCE."
        )
    return folder


def load_torch() -> None:
    find_torch()
    importlib.import_module("torch")
