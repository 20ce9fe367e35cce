"""A model, not a measurement: the time of a run on A100 GPUs, from counts of a step measured on a CPU."""

from dataclasses import dataclass

from meter import Counts

# Published for the A100 80 GB SXM, in multiply-adds or bytes a second.
DENSE_RATES = {"float32": 19.5e12 / 2, "tf32": 156e12 / 2, "bfloat16": 312e12 / 2}
CONVOLUTION_RATES = DENSE_RATES | {"float32": DENSE_RATES["tf32"]}
MEMORY_RATE = 2039e9
NVLINK_RATE = 300e9
# Assumed.
GPUS_PER_NODE = 8
SHARE_OF_PEAK = 0.5
NETWORK_RATE = 25e9  # One link of 200 Gbit/s for each node.
DISK_RATE = 2e9  # For the whole job.
OPERATION_SECONDS = 10e-6  # For the host to issue one.
NODE_LATENCY = 20e-6
NETWORK_LATENCY = 60e-6

VIEW_BYTES = {"float16": 1.25e6, "int8": 0.70e6}
DUTS_PHOTOS = 10_553


@dataclass
class Job:
    gpus: int
    precision: str = "tf32"
    batch: int = 32
    photos: int = DUTS_PHOTOS
    epochs: int = 80
    views: int = 4
    cache: str = "float16"

    @property
    def steps(self) -> int:
        return self.epochs * (self.photos // self.batch) // 2


JOBS = [
    Job(1, "float32"),
    Job(1),
    Job(1, "bfloat16"),
    Job(8, "float32"),
    Job(8),
    Job(8, cache="int8"),
    Job(32),
    Job(64, batch=256),
    Job(8, photos=10**6, epochs=8, views=2),
    Job(64, batch=256, photos=10**6, epochs=8, views=2),
]


def step_seconds(job: Job, counts: Counts) -> tuple[float, str]:
    """The GPU, the host and the disk work side by side, so the slowest sets the pace."""
    pairs = job.batch / job.gpus
    arithmetic = (
        counts.dense_work / DENSE_RATES[job.precision]
        + counts.convolution_work / CONVOLUTION_RATES[job.precision]
    )
    gpu = {
        "arithmetic": pairs * arithmetic / SHARE_OF_PEAK,
        "GPU memory": pairs * counts.other_bytes / MEMORY_RATE / SHARE_OF_PEAK,
    }
    if job.gpus > 1:
        latency, rate = (
            (NODE_LATENCY, NVLINK_RATE) if job.gpus <= GPUS_PER_NODE else (NETWORK_LATENCY, NETWORK_RATE)
        )
        # A ring sends each byte twice.
        gpu["collectives"] = counts.collectives * latency + 2 * counts.collective_bytes / rate / SHARE_OF_PEAK
    return max(
        (sum(gpu.values()), max(gpu, key=lambda part: gpu[part])),
        (counts.operations * OPERATION_SECONDS, "issuing operations"),
        (2 * job.batch * VIEW_BYTES[job.cache] / DISK_RATE, "reading the cache"),
    )


def print_model(counts: Counts, view_work: float) -> None:
    print("| GPUs | Precision | Cache | Batch | Photos x epochs ", end="")
    print("| Caching, min | Step, ms | Training, min | Bottleneck |")
    print("| --- " * 9 + "|")
    for job in JOBS:
        seconds, bottleneck = step_seconds(job, counts)
        computing = view_work / DENSE_RATES[job.precision] / SHARE_OF_PEAK / job.gpus
        view = max(computing, VIEW_BYTES[job.cache] / DISK_RATE)
        caching, training = job.photos * job.views * view / 60, job.steps * seconds / 60
        print(
            f"| {job.gpus} | {job.precision} | {job.cache} | {job.batch} | {job.photos:,} x {job.epochs} "
            f"| {caching:.1f} | {1000 * seconds:.0f} | {training:.0f} | {bottleneck} |"
        )
