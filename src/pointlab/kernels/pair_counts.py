"""Pairs by distance, one point's neighbours at a time, so that no list of all pairs is held."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import int64, uintp

from pointlab.kernels.balls import Search, stretches_near
from pointlab.kernels.cells import LANES, build_cells, region_for
from pointlab.kernels.jit import helper, kernel_per_dimension
from pointlab.kernels.lanes import keep_lanes
from pointlab.windows import Box

GUESSES = 4096


class Bins(NamedTuple):
    """Bin 0 lies below the first edge, and bin b is [edges[b - 1], edges[b])."""

    squares: np.ndarray  # the least squared distance whose root reaches each edge
    guesses: np.ndarray  # the lowest bin of each of many equal steps in the squared distance
    steps_per_square: float
    limit: float  # the greatest squared distance in any bin

    @classmethod
    def of(cls, edges: np.ndarray) -> "Bins":
        squares = edges**2
        for _ in range(2):
            below = np.nextafter(squares, 0)
            squares = np.where(np.sqrt(below) >= edges, below, squares)
        guesses = squares.searchsorted((np.arange(GUESSES + 1) - 0.01) * (squares[-1] / GUESSES))
        return cls(squares, guesses, GUESSES / squares[-1], float(np.nextafter(squares[-1], 0)))


def count_pairs(points: np.ndarray, window: Box, edges: np.ndarray, shift: np.ndarray | None = None) -> np.ndarray:
    """The unordered pairs in each bin; or the ordered pairs between the points and their copy `shift` round a torus."""
    counts = np.zeros(len(edges), np.int64)
    if len(points):
        cells = build_cells(points, region_for(points, window), edges[-1] / 2)
        centres = cells.points if shift is None else window.admit(cells.points + shift)
        _count(window.dimension)(Search.of(cells), centres, shift is None, Bins.of(edges), counts)
    return counts[1:]


@helper
def neighbours(
    axes: tuple,
    search: Search,
    centres: np.ndarray,
    i: int,
    first: int,
    limit: float,
    squares: np.ndarray,
    out: np.ndarray,
) -> int:
    """List the points from the index `first` on within the squared distance `limit`, and those squares."""
    points, periods, kept = search.cells.points, search.periods, 0
    for s in range(stretches_near(axes, search, centres, i, limit)):
        j, stop = max(int64(search.stretches[s, 0]), first), int64(search.stretches[s, 1])
        while j < stop:
            kept += keep_lanes(axes, centres, i, points, j, stop, periods, limit, squares, out, kept)
            j += LANES
    return kept


@helper
def bin_of(bins: Bins, squared: float) -> int:
    index = uintp(bins.guesses[uintp(int64(squared * bins.steps_per_square))])
    while squared >= bins.squares[index]:
        index += uintp(1)
    return index


@kernel_per_dimension
def _count(d: int) -> Callable[..., None]:
    axes = (0,) * d

    def count(search: Search, centres: np.ndarray, unordered: bool, bins: Bins, counts: np.ndarray) -> None:
        squares, indices = np.empty(len(centres)), np.empty(len(centres), np.int64)
        for i in range(len(centres)):
            found = neighbours(axes, search, centres, i, i + 1 if unordered else 0, bins.limit, squares, indices)
            for n in range(uintp(found)):
                counts[bin_of(bins, squares[n])] += 1

    return count
