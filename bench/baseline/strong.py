"""The same updates as a good engineer writes them in PyTorch today: fused attention and Adam, channels-last,
no repeated work, one frozen projection for all image sets, our cache, and optionally torch.compile."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

from baseline.frozen import block
from baseline.training import SETS, Batch, Trainer, augment, normalize, shift


@dataclass
class Frozen:
    """What the cache holds for a batch."""

    tokens: Tensor
    encoded: Tensor
    autoencoded: Tensor | None


@dataclass
class StrongTrainer(Trainer):
    cache: Frozen | None = None

    def __post_init__(self) -> None:
        for network in (self.head, self.discriminator):
            network.to(memory_format=torch.channels_last)
        self.head_adam = torch.optim.Adam(self.head.parameters(), 2e-4, (0.9, 0.95), fused=True)
        self.discriminator_adam = torch.optim.AdamW(
            self.discriminator.heads.parameters(), 2e-4, (0.0, 0.99), weight_decay=0.01, fused=True
        )
        self.dino.fused = self.mae.fused = True

    def compile(self) -> None:
        """The transformers' blocks and the head, which do nine tenths of the arithmetic."""
        self.dino.block = self.mae.block = torch.compile(block, dynamic=False)
        self.head.compile(dynamic=False)

    @torch.no_grad()
    def frozen_outputs(self, images: Tensor, autoencode: bool) -> Frozen:
        if self.cache:
            return self.cache
        encoded = self.mae.encode(images)
        return Frozen(self.dino.tokens(images), encoded, self.mae.decode(encoded) if autoencode else None)

    def augmented_sets(self, batch: Batch, names: tuple[str, ...]) -> tuple[Tensor, Tensor]:
        images = normalize(batch.pixels)
        frozen = self.frozen_outputs(images, autoencode=len(names) > 1 and not self.real_pixels)
        mask = self.head(frozen.tokens)
        moved_mask = shift(mask, batch.shifts)
        hole = functional.max_pool2d(mask + moved_mask - mask * moved_mask, 16)
        background = self.mae.decode(frozen.encoded, hole)
        intact, moved = (
            images if frozen.autoencoded is None else frozen.autoencoded,
            shift(images, batch.shifts),
        )
        if self.real_pixels:
            background = torch.lerp(images, background, functional.interpolate(hole, scale_factor=16))
        else:
            moved = self.mae.decode(self.mae.encode(moved))
        sets = [torch.lerp(background, moved, moved_mask)]
        if len(names) > 1:
            sets += [torch.lerp(intact, moved, moved_mask), intact, torch.lerp(background, intact, mask)]
        augmented = augment(torch.cat(sets), torch.cat([batch.colours[name] for name in names]))
        return augmented.contiguous(memory_format=torch.channels_last), moved_mask

    def discriminator_loss(self, batch: Batch) -> Tensor:
        with torch.no_grad():
            levels = self.discriminator.project(self.augmented_sets(batch, SETS)[0])
        self.discriminator.heads.requires_grad_(True)
        by_set = zip(*(level.chunk(len(SETS)) for level in levels), strict=True)
        logits = torch.stack([self.discriminator.logits(of_set) for of_set in by_set])
        return (1 + logits[:2]).relu().mean() + (1 - logits[2:]).relu().mean()

    def segmenter_loss(self, batch: Batch, step: int) -> Tensor:
        composed, mask = self.augmented_sets(batch, SETS[:1])
        self.discriminator.heads.requires_grad_(False)
        return self.with_mask_losses(-self.discriminator(composed).mean(), mask, step)
