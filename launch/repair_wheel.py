"""auditwheel, made to bundle X11, GLib and Expat too. It expects them on every system, and a cluster's nodes
or a slim container often lack them."""

import dataclasses
import sys

from auditwheel import policy
from auditwheel.main import main

OFTEN_MISSING = ("libX", "libGL", "libICE", "libSM", "libexpat", "libglib", "libgobject", "libgthread")
Policy = policy.Policy


def without_desktop(**fields: object) -> object:
    made = Policy(**fields)
    kept = frozenset(name for name in made.whitelist if not name.startswith(OFTEN_MISSING))
    return dataclasses.replace(made, whitelist=kept)


if __name__ == "__main__":
    policy.Policy = without_desktop
    sys.exit(main())
