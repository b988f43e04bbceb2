"""A curve of 200 radii up to 1.25 r_c, with the MNN, against quitefastmst's spanning tree alone. One thread."""

import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import quitefastmst

import pointlab as pl
from pointlab.studies.scorecard import published
from pointlab.theory import poisson_mnn

CASES = [(2, 10**6, 10), (3, 10**6, 5), (6, 10**5, 1)]  # dimension, N, and the goal for the ratio
ROUNDS = 9


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main() -> None:
    quitefastmst.omp_set_num_threads(1)
    print("| d | N | pointlab | peer | ratio | goal |\n|---|---|---|---|---|---|")
    for dimension, N, goal in CASES:
        pattern = pl.simulate("poisson", dimension, N, periodic=False, seed=1)
        threshold = published(f"percolation.poisson.d{dimension}.r_c").reference * poisson_mnn(dimension)
        ours = partial(pl.percolation, pattern, np.linspace(0, 1.25 * threshold, 200))
        peer = partial(quitefastmst.mst_euclid, pattern.points.copy())
        ours()  # compiles
        # In turns, so that a busy moment of the machine slows both.
        rounds = [(seconds(ours), seconds(peer)) for _ in range(ROUNDS)]
        mine, theirs = map(statistics.median, zip(*rounds, strict=True))
        verdict = "met" if theirs >= goal * mine else "missed"
        print(f"| {dimension} | {N:.0e} | {mine:.3f} s | {theirs:.2f} s | {theirs / mine:.1f} | {goal}: {verdict} |")


if __name__ == "__main__":
    main()
