"""Runs clang-tidy on C++ files: tidy.py BUILD_DIR STAMP_DIR FILE...

Reading libtorch's headers costs far more than checking a file, so the files of a layer are checked as one
translation unit. A file is skipped if it passed before with the same headers, flags and checks.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CLANG_TIDY = [str(Path(sys.executable).with_name("clang-tidy")), f"--config-file={ROOT}/.clang-tidy"]
INCLUDE = re.compile(r'^#include ["<](.+)[">]', re.MULTILINE)
# clang-format starts exactly the definitions at namespace scope in the first column.
DEFINITION = re.compile(
    r"^(?!namespace|TEST|INSTANTIATE)(?=[\w\[]).*?([\w:]+)(?:\(| =| ?\{| : )", re.MULTILINE
)


@dataclass
class Unit:
    layer: str
    files: list[Path] = field(default_factory=list)
    names: set[str] = field(default_factory=set)


def compile_flags(build: Path) -> list[str]:
    """The include folders and macros of all targets together."""
    flags = {"-std=c++20", "-Wno-everything"}  # Warnings are the compiler's job.
    for entry in json.loads((build / "compile_commands.json").read_text()):
        if "/nanobind/" in entry["file"]:  # Its macros for building itself would break those who use it.
            continue
        words = shlex.split(entry["command"].replace(" -isystem ", " -isystem"))
        flags.update(word for word in words if word.startswith(("-I", "-isystem", "-D")))
    return sorted(flags)


@cache
def own_headers(file: Path) -> tuple[Path, ...]:
    folders = (file.parent, ROOT / "src", ROOT / "tests", ROOT / "src/library/include")
    candidates = (folder / name for name in INCLUDE.findall(file.read_text()) for folder in folders)
    return tuple(header for header in candidates if header.is_file())


def stamp_name(file: Path, settings: str) -> str:
    inputs = [file]
    for source in inputs:
        inputs.extend([header for header in own_headers(source) if header not in inputs])
    return hashlib.sha256(settings.encode() + b"".join(path.read_bytes() for path in inputs)).hexdigest()


def make_units(files: list[Path]) -> list[Unit]:
    """Two files that define the same name go to different units."""
    units: list[Unit] = []
    for file in files:
        layer = file.parent.name
        names = set(DEFINITION.findall(file.read_text()))
        unit = next((unit for unit in units if unit.layer == layer and not unit.names & names), None)
        if unit is None:
            units.append(unit := Unit(layer))
        unit.files.append(file)
        unit.names |= names
    return units


def check(files: list[Path], flags: list[str]) -> list[Path]:
    """Prints the findings, and returns the files that are known to have none."""
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as unit:
        unit.writelines(f'#include "{file}"  // NOLINT(bugprone-suspicious-include)\n' for file in files)
        unit.flush()
        command = [*CLANG_TIDY, "--quiet", unit.name, "--", *flags]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode == 0:
        return files
    if "clang-diagnostic-error" in result.stdout and len(files) > 1:  # They may only clash with each other.
        half = len(files) // 2
        return check(files[:half], flags) + check(files[half:], flags)
    print(result.stdout or result.stderr, end="", flush=True)
    return []


def main() -> int:
    build, stamps, *files = (Path(word).resolve() for word in sys.argv[1:])
    flags = compile_flags(build)
    version = subprocess.check_output([*CLANG_TIDY, "--version"], text=True)
    settings = version + (ROOT / ".clang-tidy").read_text() + " ".join(flags).replace(str(ROOT), "")
    stamp = {file: stamps / stamp_name(file, settings) for file in files}
    stale = [file for file in files if not stamp[file].exists()]
    units = make_units(stale)
    print(
        f"clang-tidy: {len(stale)} files in {len(units)} units, {len(files) - len(stale)} unchanged",
        flush=True,
    )

    stamps.mkdir(parents=True, exist_ok=True)
    jobs = int(os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or len(os.sched_getaffinity(0)))
    with ThreadPoolExecutor(jobs) as pool:
        for passed in pool.map(lambda unit: check(unit.files, flags), units):
            for file in passed:
                stamp[file].touch()
    return 0 if all(path.exists() for path in stamp.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
