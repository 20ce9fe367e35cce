"""move_eval with several models, and the paper's figures beside a run's."""

import csv
import json
import re
import shutil

import numpy as np
import pytest
from safetensors import safe_open

from support.programs import BUILD, run
from support.scoring import evaluate, refusal
from support.tiny import Tiny, metrics

RUNS = {
    "seed-1": ["--train.seed", 1],
    "seed-2": ["--train.seed", 2],
    "seed-10": ["--train.seed", 10],
    "longer": ["--train.seed", 3, "--train.steps", 2],
    "ablated": ["--train.seed", 4, "--method.max_shift", 0.25, "--paper.figures", "ecssd/iou=0.704"],
}
VERSION = "moveseg " + (BUILD / "share/move/version").read_text().strip()


@pytest.fixture(scope="module")
def folder(tmp_path_factory, tiny_weights):
    tiny = Tiny(tmp_path_factory.mktemp("table"), tiny_weights)
    for name, flags in RUNS.items():
        tiny.train(name, "--train.steps", 1, "--segmenter.initial_area", 0.5, *flags)
    return tiny.folder


@pytest.fixture
def ecssd(drawn_data):
    return ["--benchmark", f"ecssd={drawn_data}"]


def test_seeds_share_a_row_and_each_recipe_has_its_own_figure(folder, ecssd):
    tables = ["--table", "table.csv", "--table", "table.md"]
    scores, result = evaluate(
        folder, "--model", "seed-1", "--model", *list(RUNS)[1:], *ecssd, *tables, ranks=2
    )
    assert scores["models"]["seed-2"] == evaluate(folder, "--model", "seed-2", *ecssd)[0]
    expected = []
    for metric in list(scores["models"]["longer"]["ecssd"])[1:]:
        *seeds, longer, ablated = (scores["models"][name]["ecssd"][metric] for name in RUNS)
        expected += [
            [
                "ecssd",
                metric,
                "seed-{1,2,10}",
                "9",
                "3",
                f"{np.mean(seeds):.4f}",
                f"{np.std(seeds, ddof=1):.4f}",
                "",
            ],
            ["ecssd", metric, "longer", "9", "1", f"{longer:.4f}", "", ""],
            ["ecssd", metric, "ablated", "9", "1", f"{ablated:.4f}", "", "0.704" if metric == "iou" else ""],
        ]
    assert max(float(row[6]) for row in expected[::3]) > 0.001
    with (folder / "table.csv").open() as table:
        assert list(csv.reader(table))[1:] == [[*row, VERSION] for row in expected]
    markdown = (folder / "table.md").read_text().split("\n\n")[0]
    assert markdown.splitlines()[2:] == [f"| {' | '.join(row)} |" for row in expected]
    printed = [line.split() for line in result.stdout.splitlines()[1 : 1 + len(expected)]]
    assert printed == [[cell or "-" for cell in row] for row in expected]
    assert result.stdout.count("not comparable") == 1 and VERSION in result.stdout

    # The tables are move_eval's own, so it may replace them. One run does not count as two seeds.
    evaluate(folder, "seed-1", "seed-1/model.safetensors", *ecssd, *tables)
    assert "{" not in (folder / "table.md").read_text()


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("seed-1 missing", 1, "no model at missing"),
        ("seed-1 seed-2 --csv images.csv", 2, "use --table"),
        ("seed-1 --table table.txt", 2, ".csv or .md"),
    ],
)
def test_mistakes_are_refused_before_any_scoring(folder, ecssd, words, status, message):
    said = refusal(folder, *words.split(), *ecssd, status=status)
    assert message in said and "scoring" not in said


def test_the_paper_column_says_whose_figures_it_has(folder, ecssd):
    own, other = (evaluate(folder, name, *ecssd)[1].stdout for name in ("ablated", "seed-1"))
    assert own.splitlines()[1].endswith(" 0.704") and "0.954" not in own and "main model" not in own
    assert other.splitlines()[1].endswith(" 0.830") and "main model" in other
    assert evaluate(folder, "ablated", *ecssd, "--refine", "smooth")[1].stdout.splitlines()[1].endswith(" -")


def test_a_recipes_figure_is_not_shown_for_another_experiment(tiny, ecssd):
    published = tiny.folder / "published.yaml"
    published.write_text("extends: tiny.yaml\ntrain.steps: 1\npaper.figures: [ecssd]\n")
    (tiny.folder / "mine.yaml").write_text("extends: published.yaml\nloss.min_area: 0.1\n")
    runs = {
        "same": [published, "--train.seed", 5, "--cache.dtype", "int8"],
        "shifted": [published, "--method.max_shift", 0.25],
        "fewer": [published, "--data.limit", 8],
        "extended": [tiny.folder / "mine.yaml"],
    }
    for name, flags in runs.items():
        run("move_dist", "--run.dir", tiny.folder / name, "--config", *flags)

    def figures(*words):
        evaluate(tiny.folder, *words, *ecssd, "--table", "table.csv")
        with (tiny.folder / "table.csv").open() as table:
            return [row["paper"] for row in csv.DictReader(table) if row["metric"] == "iou"]

    assert figures(*runs) == ["0.830", "", "", ""]
    assert figures("same", "--refine", "smooth") == [""]


def test_runs_from_other_models_share_no_row_even_after_resuming(folder, tiny, ecssd):
    for seed, start in enumerate(["seed-1", "seed-2", "seed-1"]):
        copy = shutil.copytree(folder / start, tiny.folder / str(seed) / "start")
        flags = ["--segmenter.init", copy, "--train.seed", seed]
        tiny.train(f"run-{seed}", *flags, "--train.steps", 1)
        shutil.rmtree(copy)
        tiny.train(f"run-{seed}", *flags, "--train.steps", 2)
    table = evaluate(tiny.folder, "run-0", "run-1", "run-2", *ecssd)[1].stdout
    assert [line.split()[2] for line in table.splitlines()[1:3]] == ["run-{0,2}", "run-1"]


def test_the_log_and_the_model_name_the_version_and_the_commit(folder):
    assert re.fullmatch(r"moveseg \d+\.\d+\.\d+ \(commit ([0-9a-f]{10,}(-modified)?|unknown)\)", VERSION)
    assert VERSION in (folder / "seed-1/train.log").read_text()
    with safe_open(folder / "seed-1/model.safetensors", "np") as model:
        assert VERSION in model.metadata()["made_by"]


def test_early_scores_take_few_photos_and_the_last_takes_all(tiny, drawn_data):
    flags = [
        "--data.root",
        drawn_data,
        "--eval.benchmarks",
        "ecssd",
        "--eval.every",
        1,
        "--eval.early_limit",
        4,
    ]
    said = tiny.train("run", *flags, "--train.steps", 2).stderr
    assert re.findall(r"step (\d) \| ecssd, (\d) images", said) == [("1", "4"), ("2", "9")]
    assert [line["step"] for line in metrics(tiny.folder / "run") if "eval/ecssd/iou" in line] == [1, 2]
    assert json.loads((tiny.folder / "run/scores.json").read_text())["ecssd"]["images"] == 9


def test_the_check_is_not_content_with_a_part_of_the_data(tiny, drawn_data):
    flags = ["--data.root", drawn_data, "--data.train", "imagenet100", "--eval.benchmarks", "[hku-is, ecssd]"]
    verdict = tiny.train("run", *flags, "--check").stdout.splitlines()[-1]
    assert "ready" not in verdict
    assert "imagenet100 has 100 of its 131689 photos; hku-is is missing; ecssd has 9 of its 1000" in verdict


def test_a_repeated_flag_is_not_dropped_in_silence(folder, ecssd):
    scores, result = evaluate(folder, "seed-1", *ecssd, "--eval.limit", 2, "--eval.limit", 3, ranks=2)
    assert scores["ecssd"]["images"] == 3
    assert result.stderr.count("warning: --eval.limit is repeated. '3' counts, and not '2'.") == 1
    words = ["--benchmark", "voc12", "--benchmark", "[ecssd]", "--size", 9, "--size", 9, "--job.dry_run", 1]
    assert (
        run("move_eval", *words).stderr
        == "warning: --benchmark is repeated. '[ecssd]' counts, and not 'voc12'.\n"
    )
