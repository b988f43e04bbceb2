"""Matching and counting against scipy's periodic k-d tree, the determinantal sampler, and awkward input. One thread."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import statistics
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

import pointlab as pl
from timing import race, seconds

MATCHINGS = [(2, 1000, 1.01, 8), (2, 300, 11, 8), (1, 10**6, 1.01, 5), (3, 100, 1.01, 5)]  # d, L, alpha, goal
RADII, DISCS = [10, 30, 100, 250], 20_000
DPP_GOAL = 1.5  # seconds; spatstat is stated to need 120


def mutual_nearest_rounds(a: pl.Pattern, b: pl.Pattern) -> np.ndarray:
    partner, free_a, free_b = np.full(len(a), -1), np.arange(len(a)), np.arange(len(b))
    tree = partial(cKDTree, boxsize=a.window.sides, balanced_tree=False, compact_nodes=False)
    while len(free_a) and len(free_b):
        choices = tree(b.points[free_b]).query(a.points[free_a])[1]
        mutual = tree(a.points[free_a]).query(b.points[free_b[choices]])[1] == np.arange(len(free_a))
        partner[free_a[mutual]] = free_b[choices[mutual]]
        free_a, free_b = free_a[~mutual], np.delete(free_b, choices[mutual])
    return partner


def counts_by_tree(pattern: pl.Pattern) -> list[float]:
    """Sorted points and large leaves make the peer three times as fast."""
    x, y = pattern.points.T
    tree = cKDTree(pattern.points[np.argsort(x // 4 + y / y.max())], leafsize=64, boxsize=pattern.window.sides)
    centres = np.random.default_rng(1).random((DISCS, 2)) * pattern.window.sides
    return [tree.query_ball_point(centres, radius, return_length=True).var() for radius in RADII]


def awkward_partners(lattice: pl.Pattern) -> dict[str, np.ndarray]:
    count, side, rng = len(lattice), lattice.window.sides[0], np.random.default_rng(1)
    return {
        "Poisson, alpha = 1": rng.random((count, 2)) * side,
        "a shifted lattice (all ties)": lattice.points + 0.5,
        "Thomas, 10 offspring": pl.simulate("thomas", 2, count, seed=1).points,
        "Thomas, 1,000 offspring": pl.simulate("thomas", 2, count, offspring=1000, sigma=2, seed=1).points,
        "one clump, sigma = L / 30": rng.normal(side / 2, side / 30, (count, 2)),
        "one clump, sigma = 0.001": rng.normal(side / 2, 0.001, (count, 2)),
    }


def main() -> None:
    print("| work | pointlab | peer | ratio | goal |\n|---|---|---|---|---|")
    for dimension, side, alpha, goal in MATCHINGS:
        sample = pl.simulate("poisson", dimension, side**dimension, alpha=alpha, seed=1)
        ours, peer = (partial(f, sample.sites, sample.candidates) for f in (pl.stable_matching, mutual_nearest_rounds))
        assert (ours() == peer()).all()
        print(f"| match {dimension}D, L = {side}, alpha = {alpha} | {race(ours, peer, goal, 3)} |", flush=True)
    plane = pl.simulate("poisson", 2, 10**6, seed=1)
    times = race(partial(pl.number_variance, plane, RADII, DISCS, 1), partial(counts_by_tree, plane), 10, 3)
    print(f"| count in {DISCS:,} discs of each radius | {times} |")
    sampling = statistics.median(seconds(partial(pl.simulate, "dpp", 3, 1000, seed=seed)) for seed in range(5))
    verdict = "met" if sampling <= DPP_GOAL else "missed"
    print(f"| one determinantal sample | {sampling:.3f} s | not run | | {DPP_GOAL} s: {verdict} |\n")

    print("| the lattice against | N = 1e5 | N = 1e6 | ratio |\n|---|---|---|---|")
    lattices = [pl.simulate("lattice", 2, N, stationarized=False) for N in (1e4, 1e5, 1e6)]  # the first compiles
    others = [awkward_partners(lattice) for lattice in lattices]
    for name in others[0]:
        pairs = [(a, pl.Pattern(points[name], a.window)) for a, points in zip(lattices, others, strict=True)]
        _, small, large = (seconds(partial(pl.stable_matching, *pair)) for pair in pairs)
        print(f"| {name} | {small:.2f} s | {large:.1f} s | {large / small:.0f} |", flush=True)


if __name__ == "__main__":
    main()
