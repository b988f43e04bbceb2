"""The cell list: points sorted into a grid.

Along all axes but the last, cells are at least `reach` wide. The cells that differ only in their last
index form a pencil, whose points are contiguous in memory. The last axis is cut finer, so that a search
reads just the stretch of each neighbouring pencil that it needs.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import uintp

from pointlab.kernels.intrinsics import prefetch
from pointlab.kernels.jit import helper, kernel, kernel_per_dimension
from pointlab.windows import Box

SLACK = 1 + 1e-5  # searches reach this much too far, which covers the rounding of cell indices
AHEAD = 24  # how many steps ahead a loop prefetches
LANES = 8  # how many points a loop takes at once; it may read that far past the last


class Region(NamedTuple):
    """The box that a search covers: a torus, or the bounding box of an open pattern."""

    lower: np.ndarray
    sides: np.ndarray
    periodic: bool


class Cells(NamedTuple):
    points: np.ndarray  # sorted by cell
    ranks: np.ndarray  # where each of the pattern's points is among them
    starts: np.ndarray  # cell c holds points[starts[c]:starts[c + 1]]
    shape: np.ndarray
    widths: np.ndarray
    lower: np.ndarray
    sides: np.ndarray
    periodic: bool

    def order(self) -> np.ndarray:
        """Each sorted point's index in the pattern. Copies of a point keep their order."""
        return _inverse(self.ranks)


def region_for(points: np.ndarray, window: Box) -> Region:
    return Region(window.lower.copy(), window.sides, True) if window.periodic else bounding_region(points)


def bounding_region(points: np.ndarray) -> Region:
    lower, upper = _bounds(points.shape[1])(_read_only(points))
    return Region(lower, upper - lower, False)


def mean_spacing(region: Region, count: int) -> float:
    """The side of a cube that holds one point on average. Axes thinner than that do not count."""
    sides = sorted(side for side in region.sides.tolist() if side > 0)
    while sides:
        spacing = math.exp((sum(map(math.log, sides)) - math.log(count)) / len(sides))
        if spacing <= sides[0] or len(sides) == 1:
            return spacing
        del sides[0]
    return 1.0


def build_cells(points: np.ndarray, region: Region, reach: float) -> Cells:
    """Sort the points into at most about as many cells, for searches out to `reach`."""
    count, dimension = points.shape
    width = max(reach * SLACK**2, 0.75 * mean_spacing(region, count), 1e-150)
    sides = region.sides if region.periodic else np.maximum(region.sides, width)
    shape = np.maximum(sides // width, 1).astype(np.int64)
    shape[-1] = max(1, min(count // shape[:-1].prod(), 4 * shape[-1]))
    cells = Cells(
        np.zeros((count + LANES, dimension))[:count],
        np.zeros(count + 2 * AHEAD, np.uint32)[:count],  # with room to look ahead
        np.zeros(shape.prod() + 2, np.uint32),
        shape,
        sides / shape,
        region.lower,
        sides,
        region.periodic,
    )
    _counting_sort(dimension)(_read_only(points), cells)
    return cells


def _read_only(points: np.ndarray) -> np.ndarray:
    """As a pattern's points are. To numba that is another type, and a kernel may have only one."""
    view = np.ascontiguousarray(points).view()
    view.flags.writeable = False
    return view


@helper
def lesser(a: float, b: float) -> float:
    """One instruction, where `min` spends several on NaN."""
    return a if a < b else b


@helper
def cell_along(offset: float, inverse_width: float, cells: int) -> int:
    """The cell at a distance `offset` from the lower face, or the nearest one that exists."""
    return int(lesser(-lesser(-offset * inverse_width, 0.0), cells - 1.0))


@kernel
def _inverse(ranks: np.ndarray) -> np.ndarray:
    order = np.empty_like(ranks)
    for i in range(uintp(len(ranks))):
        order[ranks[i]] = i
    return order


@kernel_per_dimension
def _bounds(d: int) -> Callable[..., tuple[np.ndarray, np.ndarray]]:
    def bounds(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = np.empty(d), np.empty(d)
        for k in range(d):
            lower[k] = upper[k] = points[0, k]
        for i in range(uintp(len(points))):
            for k in range(d):
                if points[i, k] < lower[k]:
                    lower[k] = points[i, k]
                if points[i, k] > upper[k]:
                    upper[k] = points[i, k]
        return lower, upper

    return bounds


@kernel_per_dimension
def _counting_sort(d: int) -> Callable[..., None]:
    def sort(points: np.ndarray, cells: Cells) -> None:
        ordered, homes, starts, shape, widths, lower, _, _ = cells
        inverse = np.empty(d)
        for k in range(d):
            inverse[k] = 1 / widths[k]
        for i in range(uintp(len(points))):
            home = 0
            for k in range(d):
                home = home * shape[k] + cell_along(points[i, k] - lower[k], inverse[k], shape[k])
            homes[i] = home
        # Counted two entries up and advanced one entry up, the cursors end as the cells' starts.
        counts, cursors = starts[2:], starts[1:]
        count, total = uintp(len(points)), 0
        for i in range(count):
            counts[homes[i]] += 1
        for c in range(uintp(len(counts))):
            counts[c] = total = total + counts[c]
        for i in range(count):
            prefetch(cursors, homes[i + uintp(2 * AHEAD)])
            soon = cursors[homes[i + uintp(AHEAD)]]
            prefetch(ordered, soon)
            slot = cursors[homes[i]]
            cursors[homes[i]] = slot + 1
            for k in range(d):
                ordered[slot, k] = points[i, k]
            homes[i] = slot  # which turns the homes into the ranks

    return sort
