"""Nearest-neighbour distances of chosen points, from a cell list."""

import math

import numpy as np
from numba import int64, uintp

from pointlab.kernels.cells import SLACK, Cells, cell_along, lesser
from pointlab.kernels.jit import helper, kernel


def nearest_distances(cells: Cells, queries: np.ndarray, guess: float, budget: int) -> np.ndarray | None:
    """For each index into `cells.points`, the distance to the nearest other point.

    The search starts at the radius `guess` and widens. None if it takes more than `budget` steps.
    """
    out = np.empty(len(queries))
    periods = cells.sides if cells.periodic else np.full(len(cells.sides), np.inf)
    return out if _search(cells, 1 / cells.widths, periods, queries, guess, budget, out) else None


@helper
def _cell_range(offset: float, half: float, inverse_width: float, count: int, periodic: bool) -> tuple[int, int]:
    """The first and last cell within `half` of `offset`. On a torus they may lie in the next image."""
    if not periodic:
        return cell_along(offset - half, inverse_width, count), cell_along(offset + half, inverse_width, count)
    middle, spread = offset * inverse_width, min(half * inverse_width, 0.5 * SLACK * count)
    return math.floor(middle - spread), math.floor(middle + spread)


@helper
def _closest(points: np.ndarray, periods: np.ndarray, i: int, start: int, stop: int) -> float:
    """The least squared distance from point i to another in a range."""
    least = np.inf
    for j in range(uintp(start), uintp(stop)):
        total, k = 0.0, uintp(0)
        while k < uintp(len(periods)):
            gap = abs(points[i, k] - points[j, k])
            total, k = total + lesser(gap, periods[k] - gap) ** 2, k + uintp(1)
        least = lesser(least, total if j != i else np.inf)
    return least


@kernel
def _search(
    cells: Cells,
    inverse: np.ndarray,
    periods: np.ndarray,
    queries: np.ndarray,
    guess: float,
    budget: int,
    out: np.ndarray,
) -> bool:
    """A depth-first walk over the axes, which drops each slab of cells that lies beyond the best so far."""
    points, _, starts, shape, widths, lower, _, periodic = cells
    d = len(shape)
    cell, last, prefix = np.empty(d, np.int64), np.empty(d, np.int64), np.zeros(d, np.int64)
    spent = np.zeros(d)  # the squared distance to the slab that the earlier axes have chosen
    for q in range(len(queries)):
        i, radius, found = uintp(queries[q]), guess, False
        while not found:
            best, k = radius * radius, 0
            cell[0], last[0] = _cell_range(points[i, 0] - lower[0], radius * SLACK, inverse[0], shape[0], periodic)
            while k >= 0:
                here, count = cell[k], shape[k]
                if here > last[k]:
                    k -= 1
                    continue
                inside = here + count * ((here < 0) - (here >= count))
                index = prefix[k] * count + inside
                if k == d - 1:
                    run = min(last[k] + 1 - here, count - inside)
                    least = _closest(points, periods, i, starts[index], starts[index + run])
                    found, best = found or least <= best, min(best, least)
                    cell[k] += run
                    budget -= 1 + int64(starts[index + run] - starts[index])
                    continue
                cell[k] += 1
                offset = points[i, k] - lower[k]
                gap = max(here * widths[k] - offset, offset - (here + 1) * widths[k], 0.0)
                room = best * SLACK - spent[k] - gap * gap
                if room >= 0:
                    k += 1
                    spent[k], prefix[k] = spent[k - 1] + gap * gap, index
                    offset = points[i, k] - lower[k]
                    cell[k], last[k] = _cell_range(offset, math.sqrt(room), inverse[k], shape[k], periodic)
            if budget < 0:
                return False
            radius *= 1 + 1 / d
        out[q] = math.sqrt(best)
    return True
