"""DINO, DINOv2 and MAE compute what Hugging Face's and timm's models compute, from every public layout."""

import argparse
import shutil

import numpy as np
import pytest
import timm
import torch
import torch.nn.functional as F
import transformers
from huggingface_hub import hf_hub_download
from PIL import Image
from safetensors.torch import save_file

from baseline.training import normalize
from support.full_size import random_dino, random_mae
from support.network_probe import probe, relative_error
from support.programs import ROOT

# float32 rounding through up to 32 blocks is about 1e-6.
CLOSE = 2e-5
# bfloat16 keeps 8 bits, 4e-3 a rounding; the float32 residual stream keeps errors from growing with depth.
CLOSE_IN_BFLOAT16 = 2e-2

HUGGING_FACE_NAMES = [
    ("decoder_blocks.", "decoder_layers."),
    ("blocks.", "encoder.layer."),
    ("patch_embed.proj", "embeddings.patch_embeddings.projection"),
    ("cls_token", "embeddings.cls_token"),
    ("attn.proj", "attention.output.dense"),
    ("mlp.fc1", "intermediate.dense"),
    ("mlp.fc2", "output.dense"),
    ("norm1", "layernorm_before"),
    ("norm2", "layernorm_after"),
]


def photos(*sizes):
    generator = torch.Generator().manual_seed(0)
    return {f"{w}x{h}": torch.randn(1, 3, h, w, generator=generator) for h, w in sizes}


def in_hugging_face_layout(tensors):
    renamed = {}
    for name, tensor in tensors.items():
        name = {"pos_embed": "embeddings.position_embeddings"}.get(name, name)
        name = "layer" + name if name.startswith("norm.") else name
        for old, new in HUGGING_FACE_NAMES:
            name = name.replace(old, new)
        if "mask_token" in tensors:
            name = ("decoder." if name.startswith(("decoder", "mask")) else "vit.") + name
        if "attn.qkv" in name:
            for part, third in zip(("query", "key", "value"), tensor.chunk(3), strict=True):
                renamed[name.replace("attn.qkv", f"attention.attention.{part}")] = third.clone()
        else:
            renamed[name] = tensor
    return renamed


def hugging_face_model(kind, config, tensors, folder, **options):
    """That their loader finds every name shows that the layout is theirs."""
    config.save_pretrained(folder)
    save_file(in_hugging_face_layout(tensors), folder / "model.safetensors")
    model, report = kind.from_pretrained(folder, output_loading_info=True, **options)
    assert not report["missing_keys"] and not report["unexpected_keys"]
    return model.requires_grad_(False)


def vit_settings(tensors):
    width, _, patch, _ = tensors["patch_embed.proj.weight"].shape
    return {
        "hidden_size": width,
        "num_hidden_layers": sum(name.startswith("blocks.") for name in tensors) // 12,
        "num_attention_heads": width // 64,
        "intermediate_size": 4 * width,
        "patch_size": patch,
        "layer_norm_eps": 1e-6,
    }


def timm_model(tensors):
    settings = vit_settings(tensors)
    with torch.device("meta"):
        model = timm.models.VisionTransformer(
            patch_size=settings["patch_size"],
            embed_dim=settings["hidden_size"],
            depth=settings["num_hidden_layers"],
            num_heads=settings["num_attention_heads"],
            num_classes=0,
        )
    model.load_state_dict({name: tensors[name] for name in model.state_dict()}, assign=True)
    model.patch_embed.strict_img_size = False
    return model.eval().requires_grad_(False)


def resized_table(table, images, patch, by_scale_factor):
    side, grid = 224 // patch, [length // patch for length in images.shape[2:]]
    if grid == [side, side]:
        return table
    how = {"scale_factor": [(n + 0.1) / side for n in grid]} if by_scale_factor else {"size": grid}
    patches = F.interpolate(
        table[:, 1:].unflatten(1, (side, side)).permute(0, 3, 1, 2), mode="bicubic", **how
    )
    return torch.cat([table[:, :1], patches.flatten(2).mT], 1)


def normed(stream):
    return F.layer_norm(stream, stream.shape[-1:], eps=1e-6)


def patch_error(ours, stream):
    patches = ours.flatten(1, 2)
    return relative_error(patches, stream[:, -patches.shape[1] :])


@pytest.fixture
def folder(tmp_path):
    """Emptied at the end, since full-size files take gigabytes."""
    yield tmp_path
    shutil.rmtree(tmp_path)


@pytest.mark.long
@pytest.mark.parametrize(
    "name", ["facebook/dinov2-small", "facebook/dinov2-with-registers-small", "facebook/dinov2-base"]
)
def test_dinov2_agrees_with_hugging_face_on_the_released_weights(name):
    model = transformers.AutoModel.from_pretrained(name).requires_grad_(False)
    assert_dinov2_agrees(model, hf_hub_download(name, "model.safetensors"))


def assert_dinov2_agrees(model, weights):
    inputs = photos((224, 224), (448, 448), (154, 266))
    ours, _ = probe("dinov2", weights, inputs)
    for size, images in inputs.items():
        assert ours[size].shape == (1, images.shape[2] // 14, images.shape[3] // 14, model.config.hidden_size)
        theirs = model(images, output_hidden_states=True).hidden_states[-2]
        assert patch_error(ours[size], normed(theirs)) < CLOSE


def test_registers_agree_with_hugging_face_and_timm(folder):
    torch.manual_seed(0)
    sizes = {"hidden_size": 64, "num_hidden_layers": 3, "num_attention_heads": 1}
    config = transformers.Dinov2WithRegistersConfig(
        **sizes, patch_size=14, image_size=280, initializer_range=0.2
    )
    model = transformers.Dinov2WithRegistersModel(config).eval().requires_grad_(False)
    model.embeddings.register_tokens.normal_()
    model.save_pretrained(folder)
    assert_dinov2_agrees(model, folder / "model.safetensors")

    inputs = photos((56, 84))
    states = model(inputs["84x56"], output_hidden_states=True).hidden_states
    ours, metadata = probe("dinov2 2 1", folder / "model.safetensors", inputs)
    assert patch_error(ours["84x56"], torch.cat([normed(states[2]), normed(states[1])], 2)) < CLOSE
    assert metadata["identity"] != probe("dinov2 1 2", folder / "model.safetensors", inputs)[1]["identity"]

    # timm's position table has no entry for CLS.
    model = timm.create_model(
        "vit_small_patch14_reg4_dinov2", embed_dim=64, depth=3, num_heads=1, img_size=56
    )
    for tensor in model.requires_grad_(False).parameters():
        tensor.add_(0.1 * torch.randn_like(tensor))
    save_file(model.state_dict(), folder / "timm.safetensors")
    inputs = photos((56, 56))
    theirs = model.blocks[:-1](model._pos_embed(model.patch_embed(inputs["56x56"])))
    assert (
        patch_error(probe("dinov2", folder / "timm.safetensors", inputs)[0]["56x56"], normed(theirs)) < CLOSE
    )


@pytest.mark.parametrize(
    "size",
    [
        pytest.param({"width": 128, "depth": 3}, id="small"),
        pytest.param({}, id="full", marks=pytest.mark.long),
    ],
)
def test_dino_agrees_with_hugging_face_and_timm_in_every_layout(size, folder):
    tensors = random_dino(**size)
    config = transformers.ViTConfig(**vit_settings(tensors))
    hugging_face = hugging_face_model(transformers.ViTModel, config, tensors, folder, add_pooling_layer=False)
    from_timm = timm_model(tensors)
    torch.save(tensors, folder / "meta.pth")
    inputs = photos((224, 224), (448, 448), (224, 304))
    ours, facts = probe("dino", folder / "meta.pth", inputs)

    exact = hugging_face(inputs["304x224"], interpolate_pos_encoding=True, output_hidden_states=True)
    assert patch_error(ours["304x224"], normed(exact.hidden_states[-2])) > 100 * CLOSE  # Their resize shows.
    for name, images in inputs.items():
        # Neither library resizes the table as DINO does, so each is handed the resized one.
        table = resized_table(tensors["pos_embed"], images, 8, by_scale_factor=True)
        hugging_face.embeddings.interpolate_pos_encoding = lambda *_, table=table: table
        theirs = hugging_face(images, interpolate_pos_encoding=True, output_hidden_states=True).hidden_states[
            -2
        ]
        assert patch_error(ours[name], normed(theirs)) < CLOSE
        from_timm.pos_embed.data = table
        theirs = from_timm.blocks[:-1](from_timm._pos_embed(from_timm.patch_embed(images)))
        assert patch_error(ours[name], normed(theirs)) < CLOSE

    def wrapped(prefix, weights):
        return {f"{prefix}backbone.{name}": tensor for name, tensor in weights.items()} | {
            f"{prefix}head.mlp.0.weight": torch.zeros(4, 4)
        }

    training = {"student": wrapped("module.", random_dino(**size, seed=5)), "teacher": wrapped("", tensors)}
    torch.save(training | {"args": argparse.Namespace(arch="vit_small")}, folder / "training.pth")
    torch.save(tensors, folder / "legacy.pth", _use_new_zipfile_serialization=False)
    torch.save(hugging_face.state_dict(), folder / "in_memory.bin")
    save_file(from_timm.state_dict() | {"pos_embed": tensors["pos_embed"]}, folder / "timm.safetensors")
    for layout in ("training.pth", "legacy.pth", "in_memory.bin", "timm.safetensors", "model.safetensors"):
        again, same_facts = probe("dino", folder / layout, photos((224, 224)))
        assert torch.equal(again["224x224"], ours["224x224"]), layout
        assert same_facts == facts, layout

    halved, same_facts = probe("dino", folder / "meta.pth", photos((224, 224)), "bfloat16")
    assert 1e-4 < relative_error(halved["224x224"], ours["224x224"]) < CLOSE_IN_BFLOAT16
    assert same_facts == facts


def hugging_face_inpainting(model, images, hole):
    """Their decoder, with the paper's soft mix hooked in behind its input projection."""
    in_order = torch.arange(196)[None]
    masked = F.pad(hole.flatten(1), (1, 0))[..., None]
    model.config.mask_ratio = 0.0
    latent = model.vit(images, noise=in_order.float()).last_hidden_state
    with model.decoder.decoder_embed.register_forward_hook(
        lambda _module, _inputs, tokens: (1 - masked) * tokens + masked * model.decoder.mask_token
    ):
        return model.unpatchify(model.decoder(latent, in_order).logits)


def assert_mae_agrees(model, weights, images):
    noise = torch.rand(1, 196, generator=torch.Generator().manual_seed(1))
    hole = noise.view(1, 1, 14, 14).clone().requires_grad_()
    inputs = {"images": images, "hole": hole, "visible": noise.argsort()[:, :49]}
    ours, facts = probe("inpainter", weights, inputs)

    assert relative_error(ours["sparse"], model.unpatchify(model(images, noise=noise).logits)) < CLOSE
    assert relative_error(ours["autoencoded"], hugging_face_inpainting(model, images, 0 * hole)) < CLOSE
    inpainted = hugging_face_inpainting(model, images, hole)
    (inpainted.square().sum() / 2).backward()
    assert relative_error(ours["inpainted"], inpainted) < CLOSE
    assert relative_error(ours["gradient"], hole.grad) < CLOSE
    return inputs, ours, facts


@pytest.mark.long
def test_mae_agrees_with_hugging_face_on_the_released_weights():
    # Meta trained it with an eps of 1e-6, which we use. The hub's config.json has BERT's default, 1e-12.
    model = transformers.ViTMAEForPreTraining.from_pretrained("facebook/vit-mae-base", layer_norm_eps=1e-6)
    pixels = torch.from_numpy(np.array(Image.open(ROOT / "docs/photos/cat.jpg").resize((224, 224))))
    weights = hf_hub_download("facebook/vit-mae-base", "model.safetensors")
    assert_mae_agrees(model.requires_grad_(False), weights, normalize(pixels.permute(2, 0, 1)[None]))


@pytest.mark.parametrize(
    "size",
    [
        pytest.param({"width": 128, "depth": 2, "decoder_width": 64, "decoder_depth": 2}, id="small"),
        pytest.param({}, id="full", marks=pytest.mark.long),
    ],
)
def test_mae_agrees_with_hugging_face_and_timm_in_every_layout(size, folder):
    tensors = random_mae(**size)
    width = tensors["mask_token"].shape[2]
    config = transformers.ViTMAEConfig(
        **vit_settings(tensors),
        decoder_hidden_size=width,
        decoder_num_hidden_layers=size.get("decoder_depth", 8),
        decoder_num_attention_heads=width // 32,
        decoder_intermediate_size=4 * width,
    )
    model = hugging_face_model(transformers.ViTMAEForPreTraining, config, tensors, folder)
    torch.save({"model": tensors}, folder / "meta.pth")
    inputs, ours, facts = assert_mae_agrees(model, folder / "meta.pth", photos((224, 224))["224x224"])

    torch.save({"model": tensors}, folder / "legacy.pth", _use_new_zipfile_serialization=False)
    torch.save(model.state_dict(), folder / "in_memory.bin")
    for layout in ("legacy.pth", "in_memory.bin", "model.safetensors"):
        again, same_facts = probe("inpainter", folder / layout, inputs)
        assert torch.equal(again["inpainted"], ours["inpainted"]), layout
        assert same_facts == facts, layout

    halved, _ = probe("inpainter", folder / "meta.pth", inputs, "bfloat16")
    assert 1e-4 < relative_error(halved["inpainted"], ours["inpainted"]) < CLOSE_IN_BFLOAT16
    assert relative_error(halved["gradient"], inputs["hole"].grad) < 3 * CLOSE_IN_BFLOAT16

    from_timm = timm_model(tensors)
    save_file(from_timm.state_dict(), folder / "timm.safetensors")
    inputs = photos((224, 224), (448, 448), (224, 304))
    features, facts = probe("mae", folder / "timm.safetensors", inputs)
    assert probe("mae", folder / "meta.pth")[1] == facts
    for name, images in inputs.items():
        in_order = torch.arange(images[0, 0].numel() / 256)[None]
        theirs = model.vit(images, noise=in_order, interpolate_pos_encoding=True).last_hidden_state
        assert patch_error(features[name], theirs) < CLOSE
        from_timm.pos_embed.data = resized_table(tensors["pos_embed"], images, 16, by_scale_factor=False)
        assert patch_error(features[name], from_timm.forward_features(images)) < CLOSE
