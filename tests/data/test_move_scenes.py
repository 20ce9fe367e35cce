"""move_scenes replaces only its own files."""

from support.programs import run


def test_a_scene_that_a_person_has_changed_is_kept_whole(tmp_path):
    def draw(*flags, **options):
        said = run("move_scenes", "--out", tmp_path, "--count", 3, "--size", 32, *flags, **options).stdout
        return said, {str(file.relative_to(tmp_path)): file.read_bytes() for file in tmp_path.glob("*/*.png")}

    first = draw(ranks=2)[1]
    (tmp_path / "masks/scene-00001.png").write_text("mine")
    said, second = draw("--seed", 1)
    assert said.startswith("1 scene kept") and second["masks/scene-00001.png"] == b"mine"
    assert [name for name in first if first[name] == second[name]] == ["images/scene-00001.png"]
    assert draw("--overwrite") == ("", first)

    for ledger in tmp_path.glob(".move-scenes*"):  # As releases 0.1 and 0.2 left the folder.
        ledger.unlink()
    (tmp_path / "masks/scene-00001.png").write_text("mine")
    assert draw("--seed", 1) == (said, second)
