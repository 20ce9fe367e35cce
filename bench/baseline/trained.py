"""The head and the projected discriminator, from stock modules."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import timm
import torch
from safetensors.torch import load_file
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils import spectral_norm


class Head(nn.Module):
    def __init__(self, widths: list[int]) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(widths[0], eps=1e-6)
        blocks = [
            nn.Sequential(
                *([nn.Upsample(scale_factor=2)] if index < 3 else []),
                nn.Conv2d(inputs, outputs, 3, padding=1),
                nn.BatchNorm2d(outputs),
                nn.LeakyReLU(),
            )
            for index, (inputs, outputs) in enumerate(pairwise(widths))
        ]
        self.model = nn.Sequential(*blocks, nn.Conv2d(widths[-1], 1, 1))

    def forward(self, tokens: Tensor) -> Tensor:
        return torch.sigmoid(self.model(self.norm(tokens).permute(0, 3, 1, 2)))


def level_head(widths: list[int]) -> nn.Sequential:
    blocks = [
        nn.Sequential(
            spectral_norm(nn.Conv2d(inputs, outputs, 4, 2, 1)), nn.BatchNorm2d(outputs), nn.LeakyReLU(0.2)
        )
        for inputs, outputs in pairwise(widths)
    ]
    return nn.Sequential(*blocks, spectral_norm(nn.Conv2d(widths[-1], 1, 4, bias=False)))


class Discriminator(nn.Module):
    def __init__(self, lite0: Path | None, mixed: tuple[int, ...] = (64, 128, 256, 512)) -> None:
        super().__init__()
        self.backbone = timm.create_model(
            "tf_efficientnet_lite0", features_only=True, out_indices=(1, 2, 3, 4)
        )
        if lite0:
            stored = load_file(lite0)
            self.backbone.load_state_dict(
                {name: stored.get(name, own) for name, own in self.backbone.state_dict().items()}
            )
        self.backbone.requires_grad_(False)
        self.backbone(torch.zeros(1, 3, 224, 224))
        self.backbone.eval()
        finer = [mixed[0], *mixed[:-1]]
        self.mix_channels = nn.ModuleList(map(nn.Conv2d, [24, 40, 112, 320], mixed, [1] * 4)).requires_grad_(
            False
        )
        self.mix_scales = nn.ModuleList(map(nn.Conv2d, mixed, finer, [1] * 4)).requires_grad_(False)
        self.heads = nn.ModuleList(level_head([finer[level], *mixed[level:]]) for level in range(4))

    def forward(self, images: Tensor) -> Tensor:
        return self.logits(self.project(images))

    def project(self, images: Tensor) -> list[Tensor]:
        levels: list[Tensor] = self.backbone(images)
        coarser = None
        for level in reversed(range(4)):
            mixed = self.mix_channels[level](levels[level])
            mixed = mixed if coarser is None else mixed + coarser
            enlarged = functional.interpolate(mixed, scale_factor=2, mode="bilinear", align_corners=True)
            levels[level] = coarser = self.mix_scales[level](enlarged)
        return levels

    def logits(self, levels: Sequence[Tensor]) -> Tensor:
        return torch.cat([head(maps).flatten(1) for head, maps in zip(self.heads, levels, strict=True)], 1)
