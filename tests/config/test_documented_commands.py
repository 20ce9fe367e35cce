"""Every command in the manual passes its program's checks."""

import os
import re
import shlex
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.programs import BUILD, ROOT, run

PROGRAM = re.compile(
    r"(?:^|[ /])(move_(?:cache|data|dist|eval|export|inpaint|predict|scenes)|launch/submit) "
)


def commands_in(page):
    """Those in blocks of code, and those within sentences and tables that give a recipe or a model."""
    text = page.read_text().replace("\\\n", " ")
    for block in re.findall(r"```\w*\n(.*?)```", text, re.DOTALL):
        yield from (part for line in block.splitlines() for part in line.split("# or: "))
    yield from re.findall(r"`([^`\n]* --(?:config|model|out) [^`\n]*)`", text)


def dry_run_of(line):
    found = PROGRAM.search(line)
    if not found or "#" in line[: found.start()]:
        return None
    words = shlex.split(re.sub(r" [<>] \S+", "", line[found.end() :]), comments=True)
    words = [
        each
        for word in words
        for each in (sorted(map(str, ROOT.glob(word))) if "*" in word else []) or [word]
    ]
    if found[1] == "launch/submit":
        return [ROOT / found[1], "--bin", BUILD / "bin", "--dry-run", *words]
    ranks = re.search(r"-np (\d+)", line)
    return [BUILD / "bin" / found[1], "--job.dry_run", ranks[1] if ranks else "1", *words]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("move_cache --config selfmask-quick.yaml --data.train photos", "--teacher"),
        ("move_export --out model.pt", "ends in .onnx"),
        ("move_inpaint --json errors.txt photos", "ends in .json"),
        ("move_predict --canvas large photos", "a width and a height"),
        ("move_scenes --count 3", "--out DIR"),
    ],
)
def test_a_dry_run_refuses_what_the_program_would(command, message):
    assert message in run(*command.split(), "--job.dry_run", 1, status=2).stderr


def test_every_documented_command_passes_a_dry_run(tmp_path):
    lines = {line for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")) for line in commands_in(page)}
    commands = {line: words for line in sorted(lines) if (words := dry_run_of(line))}
    assert len(commands) > 50

    def complaint(words):
        env = os.environ | {"MOVE_DATA": str(tmp_path)}
        result = subprocess.run(words, cwd=tmp_path, env=env, capture_output=True, text=True, check=False)
        return result.stderr if result.returncode != 0 else ""

    with ThreadPoolExecutor(2) as pool:
        complaints = dict(zip(commands, pool.map(complaint, commands.values()), strict=True))
    assert {line: said for line, said in complaints.items() if said} == {}
    assert list(tmp_path.iterdir()) == []
