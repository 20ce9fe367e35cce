"""Writes DINO ViT-S/8 and MAE ViT-L/16 with random weights, in the layout of Meta's files.

python tests/support/full_size.py FOLDER    # dino.pth (87 MB) and mae.pth (1.3 GB)
"""

import sys
from pathlib import Path

import torch

Tensors = dict[str, torch.Tensor]


class RandomWeights:
    """Scaled so that every tensor matters to the output and none of them swamps it."""

    def __init__(self, seed: int) -> None:
        self.generator = torch.Generator().manual_seed(seed)
        self.tensors: Tensors = {}

    def add(self, name: str, *shape: int, std: float, mean: float = 0) -> None:
        half_range = std * 3**0.5
        self.tensors[name] = torch.empty(shape).uniform_(
            mean - half_range, mean + half_range, generator=self.generator
        )

    def linear(self, name: str, inputs: int, outputs: int, gain: float = 1) -> None:
        self.add(f"{name}.weight", outputs, inputs, std=gain / inputs**0.5)
        self.add(f"{name}.bias", outputs, std=0.02)

    def norm(self, name: str, width: int) -> None:
        self.add(f"{name}.weight", width, std=0.1, mean=1)
        self.add(f"{name}.bias", width, std=0.05)

    def blocks(self, name: str, width: int, depth: int) -> None:
        for block in (f"{name}.{i}" for i in range(depth)):
            self.norm(f"{block}.norm1", width)
            self.linear(f"{block}.attn.qkv", width, 3 * width)
            self.linear(f"{block}.attn.proj", width, width, gain=0.5)
            self.norm(f"{block}.norm2", width)
            self.linear(f"{block}.mlp.fc1", width, 4 * width)
            self.linear(f"{block}.mlp.fc2", 4 * width, width, gain=0.5)

    def encoder(self, width: int, depth: int, patch: int, side: int = 224) -> None:
        self.add("cls_token", 1, 1, width, std=0.5)
        self.add("pos_embed", 1, 1 + (side // patch) ** 2, width, std=0.5)
        self.add("patch_embed.proj.weight", width, 3, patch, patch, std=1 / (3**0.5 * patch))
        self.add("patch_embed.proj.bias", width, std=0.02)
        self.blocks("blocks", width, depth)
        self.norm("norm", width)


def random_dino(width: int = 384, depth: int = 12, patch: int = 8, seed: int = 0) -> Tensors:
    weights = RandomWeights(seed)
    weights.encoder(width, depth, patch)
    return weights.tensors


def random_mae(
    width: int = 1024, depth: int = 24, decoder_width: int = 512, decoder_depth: int = 8, side: int = 224
) -> Tensors:
    weights = RandomWeights(seed=1)
    weights.encoder(width, depth, patch=16, side=side)
    weights.linear("decoder_embed", width, decoder_width)
    weights.add("mask_token", 1, 1, decoder_width, std=0.5)
    weights.add("decoder_pos_embed", 1, 1 + (side // 16) ** 2, decoder_width, std=0.5)
    weights.blocks("decoder_blocks", decoder_width, decoder_depth)
    weights.norm("decoder_norm", decoder_width)
    weights.linear("decoder_pred", decoder_width, 3 * 16 * 16)
    return weights.tensors


def write_dino(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    torch.save(random_dino(), folder / "dino.pth")
    return folder / "dino.pth"


def write_mae(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    torch.save({"model": random_mae()}, folder / "mae.pth")
    return folder / "mae.pth"


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    print(write_dino(Path(sys.argv[1])), write_mae(Path(sys.argv[1])), sep="\n")
