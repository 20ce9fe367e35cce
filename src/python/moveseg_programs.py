"""Starts the program that a console script is named for. It is outside the package, whose import is slow."""

import importlib.util
import os
import runpy
import signal
import sys
from pathlib import Path


def folders_of(package: str) -> list[Path]:
    spec = importlib.util.find_spec(package)
    return [Path(folder) for folder in spec.submodule_search_locations or []] if spec else []


def main() -> None:
    package = folders_of("moveseg")[0]
    try:
        torch = runpy.run_path(str(package / "_build.py"))["find_torch"]()
    except ImportError as error:
        sys.exit(f"error: {error}")
    # The programs find these beside the package. On a cluster they often lie in another site-packages.
    if torch.parent != package.parent:
        folders = [torch / "lib", *torch.parent.glob("nvidia/*/lib"), *folders_of("pyarrow")]
        others = os.environ.get("LD_LIBRARY_PATH", "").split(":")
        os.environ["LD_LIBRARY_PATH"] = ":".join(filter(None, [*map(str, folders), *others]))
    name = Path(sys.argv[0]).name
    program, flags = package / "bin" / name, []
    if name == "move_submit":  # Its job must start the programs through this script too.
        program, flags = package / "share/move/launch/submit", ["--bin", str(Path(sys.argv[0]).parent)]
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and a program would inherit that.
    os.execv(program, [str(program), *flags, *sys.argv[1:]])
