"""launch/submit and its jobs, with a real mpirun but with the scheduler's commands mocked."""

import itertools
import os
import signal
import subprocess

import pytest

from support.jobs import AWKWARD_ARGUMENTS, MPI_AS_ROOT, SUBMIT, calls, install_stand_ins, wait_until
from support.programs import BUILD


class Site:
    """A working folder, and a scheduler that only notes what it is asked."""

    def __init__(self, folder):
        self.folder = folder
        install_stand_ins(folder)
        for name in "sbatch", "qsub", "scontrol", "srun":
            self.mock(name, f'echo {name} "$@" >>asked; wc -l <asked')
        self.mock("squeue", "echo RUNNING")
        self.env = (
            os.environ | MPI_AS_ROOT | {"PATH": f"{folder}/bin:{os.environ['PATH']}", "SLURM_JOB_ID": "7"}
        )

    def mock(self, name, body):
        (self.folder / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
        (self.folder / "bin" / name).chmod(0o755)

    def submit(self, *words, status=0):
        command = [SUBMIT, "--bin", "bin", "--launcher", "mpirun", *words]
        result = subprocess.run(
            command, cwd=self.folder, env=self.env, capture_output=True, text=True, check=False
        )
        assert result.returncode == status, result.stderr
        return result.stderr if status else result.stdout

    def asked(self):
        return [line.split() for line in (self.folder / "asked").read_text().splitlines()]

    def start(self, behaviour, job=0, **env):
        script = self.folder / self.asked()[job][-1]
        return subprocess.Popen(["bash", script], cwd="/", env=self.env | {"STAND_IN": behaviour} | env)


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "it's a folder")


def test_a_dry_run_prints_the_resources_and_leaves_nothing(site):
    words = "--nodes 2 --gpus-per-node a100:8 --time 1-12 --partition gpu --account=lab --memory 200G"
    script = site.submit(*words.split(), "--config", "in100.yaml", "--directive", "--qos=long", "--dry-run")
    directives = {line.removeprefix("#SBATCH ") for line in script.split("\n\n")[0].splitlines()}
    assert directives >= {
        "--nodes=2",
        "--ntasks-per-node=8",
        "--gres=gpu:a100:8",
        "--time=36:00:00",
        "--mem=200G",
    }
    assert directives >= {
        "--partition=gpu",
        "--account=lab",
        "--qos=long",
        "--requeue",
        "--signal=B:USR1@180",
    }
    assert [path.name for path in site.folder.iterdir()] == ["bin"]


def test_pbs_gets_a_job_for_each_recipe_after_the_caching_job(site):
    words = (
        "--scheduler pbs --nodes 2 --gpus-per-node 4 --time 90 --partition gpu --cache --config a.yaml b.yaml"
    )
    assert site.submit(*words.split()).split() == ["1", "2", "3"]
    assert [words[:-1] for words in site.asked()] == [["qsub"], *[["qsub", "-W", "depend=afterany:1"]] * 2]
    script = (site.folder / site.asked()[2][-1]).read_text()
    for directive in "-l select=2:ncpus=16:mpiprocs=4:ompthreads=4:ngpus=4", "-l walltime=1:30:00", "-q gpu":
        assert f"\n#PBS {directive}\n" in script
    assert "\nrecipes=('b.yaml')\nrun_dirs=('runs/b')\n" in script


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "name a recipe"),
        ("--config a --node 2", "unknown option '--node'"),
        ("--config a --nodes 0", "--nodes is '0'"),
        ("--config a --account", "--account needs a value"),
        ("--config a --time 12:00", "H:MM:SS"),
        ("--config a --time 5", "--grace 180"),
        ("--config a --gpus-per-node 8 --ranks-per-node 2", "the number of GPUs, 8"),
        ("--config x/a.yaml y/a.yaml", "would both train in runs/a"),
        ("--config a --config b", "give --config once"),
        ("--config a.yaml unknown.yaml", "error: no such recipe"),
        ("--config a --sweep train.seed", "KEY=A,B,C"),
        ("--config a --sweep train.seed=0,,1", "an empty value"),
        ("--config a --sweep train.seed=0,0", "would both train in runs/a-train.seed-0"),
        ("--config a --sweep train.seed=0,1 --train.seed 2", "both swept and set"),
        ("--config a --sweep train.seed=0,1 --sweep train.seed=2", "both swept and set"),
        ("--config a --sweep run.dir=x,y", "Use --run.dir"),
        ("--config a --bin nowhere", "nowhere/move_dist"),
    ],
)
def test_mistakes_are_refused_before_anything_is_submitted(site, words, message):
    assert message in site.submit(*words.split(), status=2)
    assert not (site.folder / "asked").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--nodes 8 --gpus-per-node 8 --cache --config in100.yaml", "too few for 64 ranks"),
        ("--config ablations/baseline.yaml ablations/no-shift.yaml", "would take weeks on CPUs"),
        ("--gpus-per-node 8 --config duts.yaml --sweep train.seed=0,x", "train.seed"),
        ("--gpus-per-node 8 --config duts.yaml --eval.benchmarks ecsd", "ecssd"),
    ],
)
def test_what_the_real_program_would_refuse_is_not_queued(site, words, message):
    assert message in site.submit("--bin", BUILD / "bin", *words.split(), status=2)
    assert not (site.folder / "asked").exists()


def test_a_run_folder_with_another_seed_is_refused_and_missing_photos_get_a_warning(site, tiny):
    tiny.train("run", "--train.steps", 1)
    words = ["--bin", BUILD / "bin", *tiny.flags("run")]
    assert "train.seed was 0 and is now 1" in site.submit(*words, "--train.seed", "1", status=2)
    words = [
        SUBMIT,
        "--config",
        "duts.yaml",
        "--gpus-per-node",
        "0",
        "--nodes",
        "2",
        "--nodes",
        "3",
        "--dry-run",
    ]
    said = subprocess.run(
        [*words, "--bin", BUILD / "bin", "--data.root", site.folder],
        capture_output=True,
        text=True,
        check=True,
    ).stderr
    assert "move_data duts-tr" in said and "'3' counts, and not '2'" in said


@pytest.mark.parametrize("words", ["", "--gpus-per-node 0", "--train.steps 4"])
def test_one_full_run_on_cpus_gets_a_warning_unless_it_is_meant(site, words):
    command = [SUBMIT, "--bin", BUILD / "bin", "--config", "duts.yaml", "--dry-run", *words.split()]
    said = subprocess.run(command, cwd=site.folder, capture_output=True, text=True, check=True).stderr
    assert ("warning: duts.yaml would take weeks" in said) == (words == "")


def test_a_refusal_by_the_scheduler_is_a_failure(site):
    site.mock("sbatch", "echo 'invalid partition' >&2; exit 1")
    assert "invalid partition" in site.submit("--config", "a.yaml", status=1)


def test_arguments_reach_every_rank_unchanged(site):
    site.submit("--ranks-per-node", "2", "--config", "my recipe.yaml", *AWKWARD_ARGUMENTS, "--", "--check")
    assert site.start("finish").wait(60) == 0
    expected = ["--config", "my recipe.yaml", "--run.dir", "runs/my recipe", *AWKWARD_ARGUMENTS, "--check"]
    assert [call.arguments for call in calls(site.folder, "started")] == [expected] * 2


def test_a_sweep_gives_each_combination_a_task_and_a_folder(site):
    site.submit(
        "--config", "a.yaml", "--sweep", "train.seed=0,1", "--sweep=head.widths=[8, 4],16", "--log.every", "5"
    )
    assert "\n#SBATCH --array=0-3\n" in (site.folder / site.asked()[0][-1]).read_text()
    for task in "12":
        assert site.start("finish", SLURM_ARRAY_JOB_ID="7", SLURM_ARRAY_TASK_ID=task).wait(60) == 0
    assert [call.arguments[3:] for call in calls(site.folder, "started")] == [
        ["runs/a-train.seed-0-head.widths-16", "--train.seed=0", "--head.widths=16", "--log.every", "5"],
        [
            "runs/a-train.seed-1-head.widths-_8__4_",
            "--train.seed=1",
            "--head.widths=[8, 4]",
            "--log.every",
            "5",
        ],
    ]


def test_a_second_stage_gets_its_teacher(site):
    site.submit("--config", "cad.yaml", "--teacher", "runs/my duts")
    assert site.start("finish").wait(60) == 0
    assert calls(site.folder, "started")[0].arguments[-2:] == ["--teacher", "runs/my duts"]


def test_a_recipe_keeps_the_folder_that_it_names(site):
    (site.folder / "config.yaml").write_text("run:\n  dir: runs/mine\n")
    assert "\nrun_dirs=('')\n" in site.submit("--config", "config.yaml", "--dry-run")


def test_an_image_runs_under_the_launcher(site):
    (site.folder / "move.sif").touch()
    site.mock("apptainer", r'printf "%s\n" "$@" >words')
    site.submit("--config", "a.yaml", "--gpus-per-node", "1", "--image", "move.sif")
    assert site.start("finish").wait(60) == 0
    words = (site.folder / "words").read_text().splitlines()
    assert words[:2] == ["exec", "--nv"]
    assert words[words.index("move_dist") - 1] == str(site.folder / "move.sif")


def test_a_container_sees_the_folders_that_the_job_names(site, tmp_path):
    names = ["scratch", "my photos", "benchmark", "cache", "weights", "in recipe", "linked", "unnamed"]
    for name in names:
        (tmp_path / name).mkdir()
    for file in (site.folder / "move.sif", tmp_path / "weights/dino.pth"):
        file.touch()
    (site.folder / "data").symlink_to(tmp_path / "linked")
    (site.folder / "a.yaml").write_text(
        f'labels: "{tmp_path}/in recipe"\nencoder.weights: {tmp_path}/weights/dino.pth\n'
    )
    site.env = {key: value for key, value in site.env.items() if not key.startswith(("MOVE_", "HF_"))}
    site.env["MOVE_CACHE"] = str(tmp_path / "cache")
    site.mock("apptainer", r'printf "%s\n" "$@" >words')
    site.submit(
        *["--config", "a.yaml", "--image", "move.sif", "--run.dir", tmp_path / "scratch/not/yet"],
        *["--data.train", "../my photos", "--eval.benchmarks", f"ecssd={tmp_path}/benchmark"],
        *["--data.root", "data", "--cache.dir", "/absent/cache", "--segmenter.init", "/usr/lib"],
    )
    assert site.start("finish").wait(60) == 0
    words = (site.folder / "words").read_text().splitlines()
    bound = {folder for flag, folder in itertools.pairwise(words) if flag == "--bind"}
    assert bound == {str(site.folder), *(str(tmp_path / name) for name in names[:-1])}


@pytest.mark.parametrize(
    ("behaviour", "state", "restarts", "requeued"),
    [
        ("signal", "RUNNING", "0", True),
        ("file", "RUNNING", "2", True),
        ("signal", "COMPLETING", "0", False),
        ("signal", "RUNNING", "3", False),
    ],
)
def test_a_warned_job_saves_and_requeues_unless_cancelled_or_worn_out(
    site, behaviour, state, restarts, requeued
):
    site.mock("squeue", f"echo {state}")
    site.submit("--config", "a.yaml", "--requeues", "3")
    job = site.start(behaviour, SLURM_RESTART_COUNT=restarts)
    wait_until(lambda: calls(site.folder))
    job.send_signal(signal.SIGUSR1)
    assert job.wait(60) == 75
    assert calls(site.folder, "saved")
    assert site.asked()[1:] == [["scontrol", "requeue", "7"]] * requeued


def test_a_failed_job_is_not_requeued(site):
    site.submit("--config", "a.yaml")
    assert site.start("fail").wait(60) == 1
    assert len(site.asked()) == 1


def test_a_pbs_job_watches_the_clock_and_submits_itself_again(site):
    site.submit("--scheduler", "pbs", "--config", "a.yaml", "--time", "0:00:06", "--grace", "2")
    assert site.start("signal").wait(60) == 75
    assert site.asked() == [site.asked()[0]] * 2
    assert site.start("signal", job=1).wait(60) == 0
