"""What a comparison yields."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace


@dataclass
class Result:
    key: str
    work: str
    reference: float
    ours: float
    target: str
    note: str = ""

    @property
    def ratio(self) -> float:
        return self.reference / self.ours


def medians(results: list[Result]) -> list[Result]:
    """Of each key's repeats, the one with the median ratio, noting their range."""
    chosen = []
    for key in dict.fromkeys(result.key for result in results):
        repeats = sorted((result for result in results if result.key == key), key=lambda result: result.ratio)
        median = repeats[(len(repeats) - 1) // 2]
        spread = (
            f"{repeats[0].ratio:.3g} to {repeats[-1].ratio:.3g} in {len(repeats)} runs. "
            if repeats[1:]
            else ""
        )
        chosen.append(replace(median, note=spread + median.note))
    return chosen


def seconds_for(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def print_table(results: list[Result]) -> None:
    print("| Key | Work | A | B | A / B | Target | |\n| --- | --- | --- | --- | --- | --- | --- |")
    for result in results:
        cells = [
            f"`{result.key}`",
            result.work,
            f"{result.reference:.4g}",
            f"{result.ours:.4g}",
            f"{result.ratio:.3g}",
        ]
        print(f"| {' | '.join([*cells, result.target, result.note])} |")
