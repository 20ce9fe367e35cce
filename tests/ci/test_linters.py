"""The linters that we wrote must be able to fail."""

import subprocess
import sys

import pytest

from support.programs import ROOT


def lint(script, *words, cwd):
    command = [sys.executable, ROOT / ".ci" / script, *words]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("included", "status"),
    [
        ("io/files.h", 0),
        ("sources/image_file.h", 0),
        ("models/vit/mae.h", 1),
        ("cache/store.h", 1),
        ("../cache/store.h", 1),
    ],
)
def test_a_layer_includes_only_from_below(tmp_path, included, status):
    (tmp_path / "src/data").mkdir(parents=True)
    (tmp_path / "src/data/a.cpp").write_text(f'#include <sys/stat.h>\n#include "{included}"\n')
    result = lint("layers.py", "src/data/a.cpp", cwd=tmp_path)
    assert result.returncode == status
    assert ("src/data/a.cpp:2" in result.stderr) == bool(status)


def test_clang_tidy_separates_equal_names_and_sees_a_changed_header(tmp_path):
    (tmp_path / "compile_commands.json").write_text("[]")
    (tmp_path / "src").mkdir()
    (tmp_path / "src/a.h").write_text("int good();\n")
    private = "namespace {\nint count() {\n  return 1;\n}\n}\n"
    (tmp_path / "src/a.cpp").write_text(f'#include "a.h"\n{private}')
    (tmp_path / "src/b.cpp").write_text(private)
    words = [".", "stamps", "src/a.cpp", "src/b.cpp"]
    first = lint("tidy.py", *words, cwd=tmp_path)
    assert (first.returncode, first.stdout) == (0, "clang-tidy: 2 files in 2 units, 0 unchanged\n")
    (tmp_path / "src/a.h").write_text("int BadName();\n")
    for _ in range(2):
        result = lint("tidy.py", *words, cwd=tmp_path)
        assert result.returncode == 1
        assert "1 unchanged" in result.stdout
        assert "BadName" in result.stdout


def test_clang_tidy_refuses_a_type_that_could_clash_with_another_files(tmp_path):
    (tmp_path / "compile_commands.json").write_text("[]")
    (tmp_path / "src").mkdir()
    (tmp_path / "src/a.cpp").write_text("namespace moveseg {\nstruct Format {\n  int version;\n};\n}\n")
    result = lint("tidy.py", ".", "stamps", "src/a.cpp", cwd=tmp_path)
    assert result.returncode == 1
    assert "'Format'" in result.stdout and "misc-use-internal-linkage" in result.stdout
