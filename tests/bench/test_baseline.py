"""bench/baseline, to which training/test_parity.py holds move_dist, gives the authors' recorded numbers."""

import re

import pytest
from safetensors.torch import load_file

from baseline import frozen, trained, training
from support.network_probe import probe, relative_error


def load_discriminator(discriminator, stored):
    renames = [
        (r"feature_network\.scratch\.layer(\d)_ccm", r"mix_channels.\1"),
        (r"feature_network\.scratch\.layer(\d)_csm\.out_conv", r"mix_scales.\1"),
        (r"discriminator\.mini_discs", "heads"),
        (r"main\.", ""),
    ]
    tensors = {}
    for name, tensor in stored.items():
        ours = name
        for pattern, replacement in renames:
            ours = re.sub(pattern, replacement, ours)
        tensors[ours] = tensor
    missing, unexpected = discriminator.load_state_dict(tensors, strict=False)
    assert unexpected == []
    assert all(name.startswith("backbone.") for name in missing)


def replay(parity, record_name):
    head, discriminator = (
        trained.Head([128, 64, 32, 16, 16]),
        trained.Discriminator(parity / "lite0.safetensors"),
    )
    head.load_state_dict(
        {name.split(".", 1)[1]: value for name, value in load_file(parity / "segmenter.safetensors").items()}
    )
    load_discriminator(discriminator, load_file(parity / "discriminator.safetensors"))
    networks = (
        frozen.Dino(parity / "dino.pth", "cpu"),
        frozen.Mae(parity / "mae.pth", "cpu"),
        head,
        discriminator,
    )
    trainer = training.Trainer(*networks, real_pixels=record_name != "steps", min_area=0.6, ramp_steps=2)

    images, record = (
        load_file(parity / "steps.safetensors")["images"],
        load_file(parity / f"{record_name}.safetensors"),
    )
    for step in range(4):
        colours = {name: record.get(f"{step}/colour/{name}") for name in training.SETS}
        batch = training.Batch(images[2 * step : 2 * step + 2], record[f"{step}/shift"].tolist(), colours)
        loss = trainer.update_segmenter(batch, step // 2) if step % 2 else trainer.update_discriminator(batch)
        assert loss == pytest.approx(record[f"{step}/loss"].item(), rel=3 * 2e-4)  # As in parity_test.cpp.
        if step == 1:
            for name, parameter in head.named_parameters():
                if not re.fullmatch(r"model\.([0-2]\.1|3\.0)\.bias", name):  # Before a BatchNorm: only noise.
                    (key,) = (key for key in record if key.startswith("1/grad/") and key.endswith(f".{name}"))
                    assert relative_error(parameter.grad, record[key]) < 3 * 5e-3, name


@pytest.mark.long
def test_the_baseline_and_our_mae_give_the_authors_record(real_data):
    parity = real_data / "parity"
    for record_name in ("steps", "steps-real-pixels"):
        replay(parity, record_name)

    record = load_file(parity / "steps.safetensors")
    inputs = {"images": training.normalize(record["images"][:2]), "hole": record["0/hole"]}
    inpainted = probe("inpainter", parity / "mae.pth", inputs)[0]["inpainted"]
    assert relative_error(inpainted[..., ::3, ::3], record["0/background"]) < 5e-6  # The record's is 2e-6.
