"""A real mpirun over two hosts, in namespaces of their own."""

import os
import subprocess

import pytest

from support.jobs import MPI_AS_ROOT, NAMESPACES, SUBMIT, require_namespaces
from support.programs import BUILD, ROOT

pytestmark = pytest.mark.long


def on_hosts(folder, *words, status=0, **variables):
    require_namespaces()
    result = subprocess.run(
        [*NAMESPACES, ROOT / "tests/launch/hosts.sh", *words],
        cwd=folder,
        env=os.environ | MPI_AS_ROOT | {"OMPI_MCA_rmaps_base_oversubscribe": "0"} | variables,
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout + result.stderr


def test_a_pbs_job_trains_on_both_hosts_with_the_submitters_variables(tiny):
    flags = ["--scheduler", "pbs", "--nodes", "2", "--dry-run", *tiny.flags("run"), "--bin", BUILD / "bin"]
    # Ranks refuse to start unless they agree on the data root, which here comes from $MOVE_DATA.
    script = subprocess.check_output([SUBMIT, *flags], cwd=tiny.folder)
    (tiny.folder / "job.sh").write_bytes(script)
    (tiny.folder / "nodes").write_text("node1\nnode2\n")
    pbs = {"PBS_NODEFILE": str(tiny.folder / "nodes"), "MOVE_DATA": str(tiny.folder / "elsewhere")}
    output = on_hosts(tiny.folder, "bash", "job.sh", **pbs)
    assert "2 ranks" in output and "job: finished" in output
    assert len(tiny.checkpoints("run")) == 1


def test_a_wrong_interface_ends_the_start_with_a_cure_that_works(tiny):
    launch = ["mpirun", "--host", "node1,node2", "-np", "2", "-x", "MOVE_START_SECONDS=5"]
    words = [*launch, *tiny.command("run", "--check")]
    output = on_hosts(tiny.folder, *words, status=1, DEAD_END="docker0")
    for number in (1, 2):
        assert f"of node{number} are: eth0 10.77.0.{number}, docker0 172.17.0.{number}." in output
    assert "MPI has not reached all ranks in 5 s" in output and "OMPI_MCA_btl_tcp_if_include=" in output
    cured = on_hosts(tiny.folder, *words, DEAD_END="docker0", OMPI_MCA_btl_tcp_if_include="eth0")
    assert "node2" in cured and "ready to train" in cured
