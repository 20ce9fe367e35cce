"""move_eval on a model, whose scores must be those of the masks that move_predict writes."""

from support.programs import run
from support.scoring import evaluate


def test_a_model_scores_as_its_masks_do(tmp_path, drawn_data, paper_weights):
    ecssd = drawn_data / "ECSSD"
    for source, target, ending in [("images", "images", "jpg"), ("ground_truth_mask", "masks", "png")]:
        (tmp_path / "mine" / target).mkdir(parents=True)
        for name in ("scene-00001", "scene-00002", "scene-00005"):
            (tmp_path / f"mine/{target}/{name}.{ending}").symlink_to(ecssd / source / f"{name}.{ending}")
    model = [
        "--model",
        paper_weights / "checkpoint.pth",
        "--encoder.weights",
        paper_weights / "dino.pth",
        "--size",
        112,
    ]
    run("move_predict", *model, "--out", "labels", "mine/images", cwd=tmp_path)
    of_masks, _ = evaluate(tmp_path, "--predictions", "labels", "--benchmark", "masks=mine")

    benchmarks = ["--benchmark", "masks=mine", "--benchmark", f"voc12={drawn_data}", "--eval.limit", 3]
    of_model, _ = evaluate(tmp_path, *model, *benchmarks, "--report", "report.html", ranks=2)
    assert of_model["masks"]["images"] == of_model["voc12"]["images"] == 3
    assert of_model["masks"]["iou"] == of_masks["masks"]["iou"] > 0
    assert "scene-00005" in (tmp_path / "report.html").read_text()
