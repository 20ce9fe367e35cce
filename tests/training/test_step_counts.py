"""How much the host must issue for a step of duts.yaml. On several GPUs, that sets the pace."""

import subprocess

import torch

from support.full_size import random_mae
from support.programs import BUILD, MPIRUN, command
from support.tiny import write_photos

# What docs/performance.md states. They follow from the networks' depths, and not from their widths.
OPERATIONS = 2410
COLLECTIVES = 31


def test_a_step_keeps_its_counts_at_any_batch(tmp_path, paper_weights):
    torch.save(
        {"model": random_mae(width=64, depth=24, decoder_width=32, decoder_depth=8)}, tmp_path / "mae.pth"
    )
    narrow = "[8, 8, 8, 8]"
    flags = [
        *["--config", "duts.yaml", "--data.train", write_photos(tmp_path / "photos", range(2))],
        *["--encoder.weights", paper_weights / "dino.pth", "--inpainter.weights", tmp_path / "mae.pth"],
        *["--discriminator.weights", paper_weights / "lite0.safetensors", "--cache.dir", tmp_path / "cache"],
        *["--head.widths", narrow, "--discriminator.widths", narrow, "--discriminator.mixing", narrow],
        *[
            "--cache.views",
            1,
            "--train.steps",
            2,
            "--log.samples",
            0,
            "--eval.benchmarks",
            "[]",
            "--threads",
            1,
        ],
    ]

    def counts(batch):
        listing = tmp_path / f"{batch}.tsv"
        words = command("move_dist", *flags, "--train.batch", batch, "--run.dir", tmp_path / f"run-{batch}")
        metered = ["env", f"LD_PRELOAD={BUILD}/test-bin/libmeter.so", f"MOVE_METER={listing}", *words]
        subprocess.run([*MPIRUN, "-np", "1", *metered, ":", "-np", "1", *words], check=True)
        names = [line.split("\t")[0] for line in listing.read_text().splitlines()]
        return len(names) - names.count("all_sum"), names.count("all_sum")

    operations, collectives = counts(4)
    assert 0.98 * OPERATIONS <= operations <= OPERATIONS
    assert collectives == COLLECTIVES
    assert counts(6) == (operations, collectives)
