"""auditwheel, made to bundle X11, GLib and Expat too. It expects them on every system, and a cluster's nodes
or a slim container often lack them. It has no option for this, so launch/wheel.txt pins its version."""

import json
import sys
import tempfile
from pathlib import Path

from auditwheel.libc import Libc
from auditwheel.main import main
from auditwheel.policy import _POLICY_JSON_MAP as POLICY_FILES

OFTEN_MISSING = ("libX", "libGL", "libICE", "libSM", "libexpat", "libglib", "libgobject", "libgthread")

if __name__ == "__main__":
    policies = json.loads(POLICY_FILES[Libc.GLIBC].read_text())
    for policy in policies:
        policy["lib_whitelist"] = [
            name for name in policy["lib_whitelist"] if not name.startswith(OFTEN_MISSING)
        ]
    with tempfile.TemporaryDirectory() as folder:
        POLICY_FILES[Libc.GLIBC] = Path(folder) / "policy.json"
        POLICY_FILES[Libc.GLIBC].write_text(json.dumps(policies))
        sys.exit(main())
