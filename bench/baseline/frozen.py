"""DINO and MAE as functions of the tensors in Meta's files."""

from collections.abc import Callable
from pathlib import Path

import torch
from torch import Tensor
from torch.nn import functional

BLOCK_LAYERS = ("norm1", "attn.qkv", "attn.proj", "norm2", "mlp.fc1", "mlp.fc2")
Layers = dict[str, tuple[Tensor, Tensor]]


def block(tokens: Tensor, layers: Layers, head_width: int, fused: bool) -> Tensor:
    def norm(name: str, values: Tensor) -> Tensor:
        return functional.layer_norm(values, values.shape[-1:], *layers[name], eps=1e-6)

    joined = functional.linear(norm("norm1", tokens), *layers["attn.qkv"])
    query, key, value = joined.reshape(*tokens.shape[:2], 3, -1, head_width).permute(2, 0, 3, 1, 4)
    if fused:
        attended = functional.scaled_dot_product_attention(query, key, value)
    else:
        attended = (query @ key.transpose(2, 3) * head_width**-0.5).softmax(-1) @ value
    tokens = tokens + functional.linear(attended.transpose(1, 2).flatten(2), *layers["attn.proj"])
    hidden = functional.gelu(functional.linear(norm("norm2", tokens), *layers["mlp.fc1"]))
    return tokens + functional.linear(hidden, *layers["mlp.fc2"])


class Transformer:
    def __init__(
        self, file: Path, device: torch.device, fused: bool = False, dtype: torch.dtype = torch.float32
    ) -> None:
        self.fused = fused
        self.block: Callable[[Tensor, Layers, int, bool], Tensor] = block
        stored = torch.load(file, map_location=device)
        self.tensors: dict[str, Tensor] = {
            name: value.to(dtype) for name, value in stored.get("model", stored).items()
        }

    def parameters(self, name: str) -> tuple[Tensor, Tensor]:
        return self.tensors[f"{name}.weight"], self.tensors[f"{name}.bias"]

    def linear(self, name: str, tokens: Tensor) -> Tensor:
        return functional.linear(tokens, *self.parameters(name))

    def norm(self, name: str, tokens: Tensor) -> Tensor:
        return functional.layer_norm(tokens, tokens.shape[-1:], *self.parameters(name), eps=1e-6)

    def blocks(self, stem: str, tokens: Tensor, head_width: int, skipped: int = 0) -> Tensor:
        depth = sum(name.startswith(stem) and name.endswith("norm1.bias") for name in self.tensors)
        for index in range(depth - skipped):
            layers = {name: self.parameters(f"{stem}.{index}.{name}") for name in BLOCK_LAYERS}
            tokens = self.block(tokens, layers, head_width, self.fused)
        return tokens

    def embed(self, images: Tensor) -> Tensor:
        weight, bias = self.parameters("patch_embed.proj")
        patches = functional.conv2d(images, weight, bias, stride=weight.shape[-1])
        table = self.tensors["pos_embed"]
        side = round((table.shape[1] - 1) ** 0.5)
        grid = table[:, 1:].transpose(1, 2).reshape(1, -1, side, side)
        if patches.shape[2:] != (side, side):
            factors = [(length + 0.1) / side for length in patches.shape[2:]]
            grid = functional.interpolate(grid, scale_factor=factors, mode="bicubic")
        first = (self.tensors["cls_token"] + table[:, :1]).expand(len(images), -1, -1)
        return torch.cat([first, (patches + grid).flatten(2).transpose(1, 2)], 1)


class Dino(Transformer):
    def tokens(self, images: Tensor) -> Tensor:
        """[N, rows, columns, width], of the last block but one."""
        tokens = self.blocks("blocks", self.embed(images), 64, skipped=1)[:, 1:]
        return tokens.reshape(len(images), images.shape[2] // 8, images.shape[3] // 8, -1)


class Mae(Transformer):
    def encode(self, images: Tensor) -> Tensor:
        return self.linear("decoder_embed", self.norm("norm", self.blocks("blocks", self.embed(images), 64)))

    def decode(self, tokens: Tensor, hole: Tensor | None = None) -> Tensor:
        if hole is not None:
            share = functional.pad(hole.flatten(1), (1, 0)).unsqueeze(2)
            tokens = (1 - share) * tokens + share * self.tensors["mask_token"]
        tokens = self.blocks("decoder_blocks", tokens + self.tensors["decoder_pos_embed"], 32)
        patches = self.linear("decoder_pred", self.norm("decoder_norm", tokens))[:, 1:]
        grid = round(patches.shape[1] ** 0.5)
        blocks = patches.reshape(-1, grid, grid, 16, 16, 3).permute(0, 5, 1, 3, 2, 4)
        return blocks.reshape(-1, 3, 16 * grid, 16 * grid)
