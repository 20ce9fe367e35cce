"""launch/submit against a real Slurm with two nodes, in namespaces of its own."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support.jobs import (
    AWKWARD_ARGUMENTS,
    MPI_AS_ROOT,
    NAMESPACES,
    SUBMIT,
    calls,
    install_stand_ins,
    require_namespaces,
    wait_until,
)
from support.programs import BUILD

pytestmark = pytest.mark.long


class Cluster:
    def __init__(self, first_process, conf):
        self.enter = ["nsenter", "--target", first_process, "--net", "--uts", "--pid", "--mount"]
        self.env = os.environ | MPI_AS_ROOT | {"SLURM_CONF": str(conf)}

    def run(self, *words, folder="/", **env):
        command = [*self.enter, "env", "--chdir", folder, *words]
        result = subprocess.run(
            command, env=self.env | env, capture_output=True, text=True, timeout=120, check=False
        )
        assert result.returncode == 0, result.stderr
        return result.stdout.split()

    def submit(self, folder, behaviour, *words):
        install_stand_ins(folder)
        return self.run(SUBMIT, "--bin", "bin", *words, folder=folder, STAND_IN=behaviour, SAVE_SECONDS="3")

    def drain(self, job, seconds=240):
        """Waits until the queue is empty, and gives the job's last state and how often it was requeued."""
        wait_until(lambda: not self.run("squeue", "--noheader"), seconds)
        return self.run("squeue", "--noheader", "--states=all", f"--jobs={job}", "--Format=State,RestartCnt")


@pytest.fixture(scope="module")
def running_cluster(tmp_path_factory):
    if not shutil.which("slurmctld"):
        pytest.skip("no Slurm: tests/run --long installs it")
    require_namespaces()
    folder = tmp_path_factory.mktemp("slurm")
    with (folder / "daemons.log").open("w") as log:
        holder = subprocess.Popen(
            [*NAMESPACES, Path(__file__).with_name("cluster.sh"), folder], stdout=log, stderr=log
        )
    try:
        wait_until((folder / "state/clustername").exists, 60)
        first_process = Path(f"/proc/{holder.pid}/task/{holder.pid}/children").read_text().strip()
        cluster = Cluster(first_process, folder / "slurm.conf")
        wait_until(lambda: cluster.run("sinfo", "--noheader", "--format=%D %t") == ["2", "idle"], 60)
        yield cluster
    finally:
        holder.kill()
        holder.wait()


@pytest.fixture
def cluster(running_cluster):
    yield running_cluster
    running_cluster.run("scancel", "--me")
    wait_until(lambda: not running_cluster.run("squeue", "--noheader"))


def events(folder):
    return [call.event for call in calls(folder)]


def test_an_array_follows_the_caching_job_with_a_folder_for_each_recipe(cluster, tmp_path):
    folder = tmp_path / "it's a folder"
    recipes = ["ablations/a.yaml", "ablations/b.yaml"]
    words = [
        "--cache",
        "--gpus-per-node",
        "1",
        "--run.dir",
        "my table",
        "--config",
        *recipes,
        *AWKWARD_ARGUMENTS,
    ]
    _, array = cluster.submit(folder, "finish", *words)
    assert cluster.drain(array) == ["COMPLETED", "0"] * 2
    assert [call.program for call in calls(folder)] == ["move_cache"] * 4 + ["move_dist"] * 4
    assert sorted(call.arguments for call in calls(folder, "started")[2:]) == [
        [
            "--config",
            recipe,
            "--run.dir",
            f"my table/{Path(recipe).stem}",
            *AWKWARD_ARGUMENTS,
            "--device",
            "cuda",
        ]
        for recipe in recipes
    ]


def test_near_the_time_limit_ranks_on_two_hosts_save_and_are_requeued(cluster, tmp_path):
    (job,) = cluster.submit(
        tmp_path, "signal", "--config", "a.yaml", "--nodes", "2", "--time", "2", "--grace", "60"
    )
    assert cluster.drain(job) == ["COMPLETED", "1"]
    assert {(call.rank, call.host) for call in calls(tmp_path, "saved")} == {("0", "node1"), ("1", "node2")}
    assert len(calls(tmp_path, "finished")) == 2


def test_one_member_of_an_array_requeues_only_itself(cluster, tmp_path):
    (tmp_path / "runs/b").mkdir(parents=True)
    (tmp_path / "runs/b/move_dist.0").touch()
    (job,) = cluster.submit(tmp_path, "signal", "--config", "b.yaml", "a.yaml")
    wait_until(lambda: len(calls(tmp_path, "started")) == 2)
    cluster.run("scancel", "--batch", "--signal=USR1", f"{job}_1")
    assert cluster.drain(f"{job}_1") == ["COMPLETED", "1"]
    assert sorted(call.recipe for call in calls(tmp_path, "started")) == ["a.yaml", "a.yaml", "b.yaml"]


def test_a_preempted_job_saves_and_comes_back(cluster, tmp_path):
    (job,) = cluster.submit(tmp_path, "signal", "--config", "a.yaml", "--nodes", "2")
    wait_until(lambda: events(tmp_path) == ["started"] * 2)
    cluster.run("sbatch", "--partition=urgent", "--exclusive", "--wrap=true", folder=tmp_path)
    assert cluster.drain(job) == ["COMPLETED", "1"]
    assert len(calls(tmp_path, "saved")) == len(calls(tmp_path, "finished")) == 2


def test_a_cancelled_job_saves_and_stays_away(cluster, tmp_path):
    (job,) = cluster.submit(tmp_path, "signal", "--config", "a.yaml")
    wait_until(lambda: events(tmp_path))
    cluster.run("scancel", job)
    assert cluster.drain(job) == ["CANCELLED", "0"]
    assert events(tmp_path) == ["started", "saved"]


def test_training_does_not_start_after_caching_failed(cluster, tmp_path):
    _, job = cluster.submit(tmp_path, "fail", "--config", "a.yaml", "--cache")
    assert cluster.drain(job) == ["CANCELLED", "0"]
    assert [call.program for call in calls(tmp_path)] == ["move_cache"]


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_a_requeued_run_on_two_hosts_ends_where_an_unbroken_one_ends(cluster, tiny, launcher):
    steps = ["--train.steps", "60"]
    words = [
        "--bin",
        BUILD / "bin",
        "--nodes",
        "2",
        "--launcher",
        launcher,
        "--cache",
        *tiny.flags("run"),
        *steps,
    ]
    _, job = cluster.run(SUBMIT, *words, folder=tiny.folder)
    logged = tiny.folder / "run/metrics.jsonl"
    wait_until(lambda: logged.exists() and logged.stat().st_size > 0)
    cluster.run("scancel", "--batch", "--signal=USR1", job)
    assert cluster.drain(job) == ["COMPLETED", "1"]
    assert cluster.run("squeue", "--noheader", "--states=all", f"--jobs={job}", "--format=%N") == [
        "node[1-2]"
    ]
    assert "resum" in (tiny.folder / "run/train.log").read_text().lower()
    tiny.train("unbroken", *steps, ranks=2)
    np.testing.assert_equal(tiny.state("run"), tiny.state("unbroken"))
