"""Trains cad.yaml's whole ResNet-50 on small images, and scores it: full_width_detector.py DATA_ROOT OUT"""

import subprocess
import sys
from pathlib import Path

from huggingface_hub import hf_hub_download
from safetensors.numpy import load_file, save_file

from programs import BUILD

SHRINK = 10
SETTINGS = {
    "teacher": "move-small",
    "labelling.size": 336,
    "data.limit": 500,
    "detector.sides": 128,
    "detector.max_side": 192,
    "detector.anchors": [32, 64, 128],
    "detector.regions": 16,
    "detector.proposals": 60,
    "detector.pooled_side": 6,
    "detector.learning_rate": 0.01,
    "detector.warmup_steps": 50,
    "detector.decay_steps": 360,
    "detector.statistics_batches": 20,
    "train.batch": 4,
    "train.steps": 450,
    "predict.size": 128,
    "predict.max_side": 192,
    "eval.at_start": "true",
}


def write_rescaled_resnet(file: Path) -> None:
    """timm's ResNet-50 was trained with LAMB, which left its convolutions' weights large. Before BatchNorm,
    SGD's effective rate falls with their square. Shrinking them with their statistics keeps the function."""
    tensors = load_file(hf_hub_download("timm/resnet50.a1_in1k", "model.safetensors"))
    for name, tensor in tensors.items():
        if name.startswith(("layer2", "layer3", "layer4")):
            power = (
                2 if name.endswith("running_var") else int(tensor.ndim == 4 or name.endswith("running_mean"))
            )
            tensors[name] = tensor / SHRINK**power if power else tensor
    save_file(tensors, file)


def main(data: str, out: str, *more: str) -> None:
    weights = Path(out, "resnet50.safetensors")
    weights.parent.mkdir(parents=True, exist_ok=True)
    write_rescaled_resnet(weights)
    places = {
        "data.train": "duts-tr",
        "data.root": data,
        "detector.weights": weights,
        "run.dir": Path(out, "run"),
    }
    flags = [f"--{key}={value}" for key, value in (SETTINGS | places).items()]
    subprocess.run([str(BUILD / "bin" / "move_dist"), "--config", "cad.yaml", *flags, *more], check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
