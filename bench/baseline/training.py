"""The two updates. Like the authors' program, each makes every image set, and so runs MAE three times."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional

from baseline.frozen import Dino, Mae
from baseline.trained import Discriminator, Head

MEAN = torch.tensor([0.485, 0.456, 0.406]).view(3, 1, 1)
DEVIATION = torch.tensor([0.229, 0.224, 0.225]).view(3, 1, 1)
SETS = ("composed", "pasted", "ae", "unshifted")


def normalize(pixels: Tensor) -> Tensor:
    return (pixels / 255 - MEAN.to(pixels.device)) / DEVIATION.to(pixels.device)


def shift(maps: Tensor, shifts: list[list[int]]) -> Tensor:
    return torch.stack(
        [
            functional.pad(one, (right, -right, down, -down))
            for one, (right, down) in zip(maps, shifts, strict=True)
        ]
    )


def augment(images: Tensor, draws: Tensor) -> Tensor:
    brightness, saturation, contrast = draws.t().reshape(3, -1, 1, 1, 1).unbind()
    images = 2 * (images * DEVIATION.to(images.device) + MEAN.to(images.device)) - 1 + (brightness - 0.5)
    grey = images.mean(1, keepdim=True)
    images = (images - grey) * 2 * saturation + grey
    mean = images.mean((1, 2, 3), keepdim=True)
    return (images - mean) * (contrast + 0.5) + mean


@dataclass
class Batch:
    pixels: Tensor
    shifts: list[list[int]]
    colours: dict[str, Tensor]


@dataclass
class Trainer:
    dino: Dino
    mae: Mae
    head: Head
    discriminator: Discriminator
    real_pixels: bool
    min_area: float = 0.05
    ramp_steps: int = 2500
    mask_weight: float = 1  # 0 leaves the adversarial loss alone.

    def __post_init__(self) -> None:
        self.head_adam = torch.optim.Adam(self.head.parameters(), 2e-4, (0.9, 0.95))
        self.discriminator_adam = torch.optim.AdamW(
            self.discriminator.heads.parameters(), 2e-4, (0.0, 0.99), weight_decay=0.01
        )

    def image_sets(self, batch: Batch) -> tuple[dict[str, Tensor], Tensor]:
        images = normalize(batch.pixels)
        mask = self.head(self.dino.tokens(images))
        moved_mask = shift(mask, batch.shifts)
        hole = functional.max_pool2d(mask + moved_mask - mask * moved_mask, 16)
        background = self.mae.decode(self.mae.encode(images), hole)
        intact, moved = images, shift(images, batch.shifts)
        if self.real_pixels:
            background = torch.lerp(images, background, functional.interpolate(hole, scale_factor=16))
        else:
            intact, moved = (self.mae.decode(self.mae.encode(one)) for one in (intact, moved))
        sets = {
            "composed": torch.lerp(background, moved, moved_mask),
            "pasted": torch.lerp(intact, moved, moved_mask),
            "ae": intact,
            "unshifted": torch.lerp(background, intact, mask),
        }
        return sets, moved_mask

    def discriminator_loss(self, batch: Batch) -> Tensor:
        with torch.no_grad():
            sets, _ = self.image_sets(batch)
        self.discriminator.heads.requires_grad_(True)
        logits = torch.stack([self.discriminator(augment(sets[name], batch.colours[name])) for name in SETS])
        return (1 + logits[:2]).relu().mean() + (1 - logits[2:]).relu().mean()

    def segmenter_loss(self, batch: Batch, step: int) -> Tensor:
        sets, mask = self.image_sets(batch)
        self.discriminator.heads.requires_grad_(False)
        loss: Tensor = -self.discriminator(augment(sets["composed"], batch.colours["composed"])).mean()
        return self.with_mask_losses(loss, mask, step)

    def with_mask_losses(self, loss: Tensor, mask: Tensor, step: int) -> Tensor:
        for pooled in (mask, functional.avg_pool2d(mask, 16), functional.max_pool2d(mask, 16)):
            min_area = (self.min_area - pooled.mean((1, 2, 3))).relu().mean()
            binarization = min(1, step / self.ramp_steps) * torch.minimum(pooled, 1 - pooled).mean()
            loss = loss + self.mask_weight * (100 * min_area + 12.5 * binarization)
        return loss

    def update_discriminator(self, batch: Batch) -> float:
        return descend(self.discriminator_adam, self.discriminator_loss(batch))

    def update_segmenter(self, batch: Batch, step: int) -> float:
        return descend(self.head_adam, self.segmenter_loss(batch, step))


def descend(optimizer: torch.optim.Optimizer, loss: Tensor) -> float:
    optimizer.zero_grad()
    torch.autograd.backward(loss)
    optimizer.step()
    return loss.item()
