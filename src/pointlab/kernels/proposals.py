"""Deferred acceptance on a cell list, among the pairs within a distance.

Both sides prefer short links, so the links found within one distance stay when it grows.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import int64, uintp

from pointlab.kernels.balls import Search, squared_distance, stretches_near
from pointlab.kernels.jit import helper, kernel_per_dimension

NOBODY = -1
STRETCH_COST = 4  # in distances


class Offers(NamedTuple):
    """For each point of the cell list, the best proposer so far and its squared distance."""

    holder: np.ndarray
    squared: np.ndarray

    @classmethod
    def none(cls, count: int) -> "Offers":
        return cls(np.full(count, NOBODY, np.int32), np.full(count, np.inf))


def propose(
    search: Search, proposers: np.ndarray, free: np.ndarray, limit: float, sign: float, offers: Offers, budget: int
) -> np.ndarray | None:
    """Let the `free` proposers bid within the squared distance `limit`, and return those that end alone.

    On a tie a proposer prefers the lexicographically smaller point and is preferred if it is the greater; the
    reverse if `sign` is -1. None if it takes more than `budget` distances.
    """
    alone = np.empty_like(free)
    count = _propose(proposers.shape[1])(search, proposers, free, limit, sign, offers, budget, alone)
    return None if count < 0 else alone[:count]


@helper
def _comes_first(points: np.ndarray, i: int, j: int, sign: float) -> bool:
    """In lexicographic order, or its reverse. Of two copies of a point, the earlier comes first either way."""
    for k in range(points.shape[1]):
        if points[i, k] != points[j, k]:
            return sign * points[i, k] < sign * points[j, k]
    return int64(i) < int64(j)


@kernel_per_dimension
def _propose(d: int) -> Callable[..., int]:
    """A proposer bids only where it would be accepted, so nobody has to keep a list of refusals."""
    axes = (0,) * d

    def bid(
        search: Search,
        proposers: np.ndarray,
        free: np.ndarray,
        limit: float,
        sign: float,
        offers: Offers,
        budget: int,
        alone: np.ndarray,
    ) -> int:
        points, stretches, (holder, held), count = search.cells.points, search.stretches, offers, 0
        for first in free:
            i = int64(first)
            while i != NOBODY:
                best, choice = limit, NOBODY
                for s in range(stretches_near(axes, search, proposers, i, limit)):
                    budget -= STRETCH_COST + int64(stretches[s, 1] - stretches[s, 0])
                    for j in range(stretches[s, 0], stretches[s, 1]):
                        squared = squared_distance(axes, proposers, i, points, j, search.periods)
                        if squared == held[j] and not _comes_first(proposers, i, holder[j], -sign):
                            continue
                        if squared == best and choice != NOBODY and not _comes_first(points, j, choice, sign):
                            continue
                        wins = (squared <= best) & (squared <= held[j])
                        best, choice = (squared if wins else best), (int64(j) if wins else choice)
                if budget < 0:
                    return -1
                if choice == NOBODY:
                    alone[count], count, i = i, count + 1, NOBODY
                else:
                    holder[uintp(choice)], held[uintp(choice)], i = i, best, int64(holder[uintp(choice)])
        return count

    return bid
