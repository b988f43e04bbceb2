"""How the benchmarks take times."""

import statistics
import time
from collections.abc import Callable

Work = Callable[[], object]


def seconds(work: Work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(ours: Work, peer: Work, goal: float, rounds: int) -> str:
    """The cells of a table's row: both medians, their ratio, and the goal. In turns, so a busy moment slows both."""
    ours()  # compiles
    mine, theirs = map(statistics.median, zip(*((seconds(ours), seconds(peer)) for _ in range(rounds)), strict=True))
    return (
        f"{mine:.3f} s | {theirs:.2f} s | {theirs / mine:.1f} | {goal}: {'met' if theirs >= goal * mine else 'missed'}"
    )
