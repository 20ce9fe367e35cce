"""SelfMask computes what timm's ViT, PyTorch's own layers and the plain form of its loss compute."""

import pytest
import torch
import torch.nn.functional as F
from safetensors.torch import save_file
from timm.models.vision_transformer import VisionTransformer
from torch import nn

from support.network_probe import probe, relative_error

WIDTH, HEADS = 128, 4
ROUNDING = 2e-5


class Attention(nn.Module):
    def __init__(self):
        super().__init__()
        self.attention = nn.MultiheadAttention(WIDTH, HEADS, batch_first=True)
        self.norm = nn.LayerNorm(WIDTH)

    def forward(self, state, *inputs):
        return self.norm(state + self.attention(*inputs)[0])


def through(layers, values):
    for number, layer in enumerate(layers):
        values = layer(values.relu() if number else values)
    return values


class Layer(nn.Module):
    def __init__(self):
        super().__init__()
        self.own, self.cross, self.norm = Attention(), Attention(), nn.LayerNorm(WIDTH)
        self.mlp = nn.ModuleList([nn.Linear(WIDTH, 4 * WIDTH), nn.Linear(4 * WIDTH, WIDTH)])

    def forward(self, state, queries, tokens):
        state = self.own(state, state + queries, state + queries, state)
        state = self.cross(state, state + queries, tokens, tokens)
        return self.norm(state + through(self.mlp, state))


class SelfMask(nn.Module):
    def __init__(self, layer_scale):
        super().__init__()
        self.encoder = VisionTransformer(
            32, 8, num_classes=0, embed_dim=WIDTH, depth=2, num_heads=2, init_values=layer_scale
        )
        self.queries = nn.Parameter(torch.empty(20, WIDTH))
        self.layers = nn.ModuleList(Layer() for _ in range(6))
        self.norm = nn.LayerNorm(WIDTH)
        self.objectness = nn.ModuleList(nn.Linear(WIDTH, outputs) for outputs in (WIDTH, WIDTH, 1))

    def tokens(self, images):
        vit = self.encoder
        patches = vit.patch_embed.proj(images)
        table = vit.pos_embed[:, 1:].unflatten(1, (4, 4)).permute(0, 3, 1, 2)
        patches = patches + F.interpolate(table, patches.shape[2:], mode="bicubic")
        first = (vit.cls_token + vit.pos_embed[:, :1]).expand(len(images), -1, -1)
        stream = vit.blocks(torch.cat([first, patches.flatten(2).mT], 1))
        return vit.norm(stream)[:, 1:].unflatten(1, patches.shape[2:])

    def forward(self, tokens):
        pixels = F.interpolate(tokens.permute(0, 3, 1, 2), scale_factor=2, mode="bilinear")
        states = [torch.zeros(len(tokens), 20, WIDTH)]
        for layer in self.layers:
            states.append(layer(states[-1], self.queries, tokens.flatten(1, 2)))
        codes = self.norm(torch.stack(states[1:], 1))
        masks = torch.einsum("nlqc,nchw->nlqhw", codes, pixels).sigmoid()
        return masks, through(self.objectness, codes)[..., 0].sigmoid()


def plain_losses(masks, objectness, targets, margin=0):
    """A query counts as worse than another if its Dice loss is higher by more than `margin`."""
    dice = ranking = 0
    for image_masks, ratings, target in zip(masks, objectness, targets, strict=True):
        if not target.any():
            continue
        enlarged = F.interpolate(image_masks, target.shape[1:], mode="bilinear")
        each = 1 - (2 * (enlarged * target).sum((2, 3)) + 1) / (enlarged.sum((2, 3)) + target.sum() + 1)
        dice += each.sum()
        layer, worse, better = (each[:, :, None] - each[:, None, :] > margin).nonzero().T
        ranking += (ratings[layer, worse] - ratings[layer, better]).relu().sum()
    return torch.stack([dice, ranking]) / len(targets)


def our_name(name):
    return name.replace("attention.in_proj_", "input.").replace("attention.out_proj", "output")


@pytest.mark.parametrize(
    ("kind", "layer_scale", "size"), [("dino", None, (32, 32)), ("dinov2", 0.5, (24, 56))]
)
def test_the_network_its_loss_and_its_gradients(tmp_path, kind, layer_scale, size):
    torch.manual_seed(0)
    network = SelfMask(layer_scale)
    with torch.no_grad():
        for tensor in network.encoder.parameters():
            tensor += 0.1 * torch.randn_like(tensor)
        network.encoder.norm.weight *= 0.3  # Or the masks would be saturated, and their gradients vanish.
    save_file(network.encoder.state_dict(), tmp_path / "vit.safetensors")
    images, targets = torch.randn(3, 3, *size), (torch.rand(3, 1, 37, 45) < 0.3).float()
    targets[1] = 0
    inputs = {"images": images, "targets": targets, "heads": torch.tensor(HEADS)}
    ours = probe(f"selfmask/{kind}", tmp_path / "vit.safetensors", inputs)[0]

    network.load_state_dict({name: ours[our_name(name)] for name in network.state_dict()})
    tokens = network.tokens(images)
    masks, objectness = network(tokens)
    losses = plain_losses(masks, objectness, targets)
    best = masks[torch.arange(3), -1, objectness[:, -1].argmax(1)]
    predicted = F.interpolate(best[:, None], (30, 50), mode="bilinear")
    expected = {
        "tokens": tokens,
        "masks": masks,
        "objectness": objectness,
        "losses": losses,
        "predicted": predicted,
    }
    for name, theirs in expected.items():
        assert relative_error(ours[name], theirs) < ROUNDING, name
    # Rounding decides the order of two queries whose Dice losses are a few float32 steps apart.
    least, most = (plain_losses(masks, objectness, targets, margin)[1].item() for margin in (3e-7, -3e-7))
    assert 0.999 * least < float(ours["losses"][1]) < 1.001 * most < 1.02 * least

    losses.sum().backward()
    gradients = {our_name(name): tensor.grad for name, tensor in network.named_parameters()}
    for name in ("queries", "encoder.pos_embed", "encoder.blocks.1.mlp.fc1.weight", "objectness.0.weight"):
        assert relative_error(ours[f"gradient/{name}"], gradients[name]) < 1e-2, name
