"""Checks that each folder of src/ includes only from the rows below its own: layers.py FILE..."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROWS = [
    ["python"],
    ["apps", "library"],
    ["training", "labelling"],
    ["tasks"],
    ["report", "supervision"],
    ["evaluation"],
    ["tracking"],
    ["inference", "annotations"],
    ["postprocess"],
    ["cache"],
    ["method"],
    ["models"],
    ["weights", "data"],
    ["sources"],
    ["media", "distributed"],
    ["config"],
    ["io"],
]
DEPTH = {layer: depth for depth, row in enumerate(ROWS) for layer in row}


def faults(file: Path) -> Iterator[str]:
    """`file` is relative to the checkout."""
    layer = file.parts[1]
    if layer not in DEPTH:
        yield f"{file}: src/{layer} is in no row of .ci/layers.py"
        return
    for number, line in enumerate(file.read_text().splitlines(), 1):
        match = re.match(r'#include ["<]([^/]+)/', line)
        used = match[1] if match else layer
        if used == ".." or (used != layer and used in DEPTH and DEPTH[used] <= DEPTH[layer]):
            yield f"{file}:{number}: {layer} includes from {used}, which is not below it"


if __name__ == "__main__":
    found = [fault for name in sys.argv[1:] if name.startswith("src/") for fault in faults(Path(name))]
    sys.exit("\n".join(found) or None)
