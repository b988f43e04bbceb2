"""The pairs within a distance that may decide the clusters, from a cell list, filed by length."""

import math
from collections.abc import Callable

import numpy as np
from numba import int64, uintp

from pointlab.kernels.cells import LANES, SLACK, Cells, cell_along, lesser
from pointlab.kernels.intrinsics import choose
from pointlab.kernels.jit import helper, kernel_per_dimension
from pointlab.kernels.shells import CROSSING, Shells, file_pairs, pack, unpack

# A search from one point into one pencil, with the squared distance that is left for the remaining axes.
VISIT = np.dtype([("owner", np.uint32), ("pencil", np.uint32), ("room", np.float64)], align=True)
MOST_CANDIDATES = 1 << 17


def close_pairs(cells: Cells, out: Shells, nearest: np.ndarray, budget: int) -> bool:
    """File the pairs within the last shell's radius, which on a torus is less than half of every side.

    Lowers `nearest` to each point's shortest pair, squared. False if `out` or the `budget` of distances is
    too small.
    """
    return _sweep(len(cells.shape))(cells, out, nearest, budget)


@kernel_per_dimension
def _sweep(d: int) -> Callable[..., bool]:
    """Short loops of random length would stall on mispredicted branches, so each stage of the search is one
    long loop over a batch of points. It writes every item, and advances only past those that it keeps."""
    batch = max(1, 384 // 3 ** (d - 1))
    axes = (0,) * d  # a tuple's length is part of its type, so helpers too are compiled for this dimension
    most_visits = batch * 3 ** (d - 1) + 1

    def sweep(cells: Cells, out: Shells, nearest: np.ndarray, budget: int) -> bool:
        limit = out.limits[-1]
        visits, spare = np.empty(most_visits, VISIT), np.empty(most_visits, VISIT)
        steps, stretches = np.empty((batch, 3), VISIT), np.empty((2 * most_visits, 3), np.uint32)
        room = min(MOST_CANDIDATES, batch * len(cells.points) + LANES)
        pairs, squared = np.empty(room, np.uint64), np.empty(room)
        for start in range(0, len(cells.points), batch):
            count = owners = min(batch, len(cells.points) - start)
            for n in range(owners):
                visits[n].owner, visits[n].pencil, visits[n].room = n, 0, limit * SLACK**2
                steps[n, 0].owner = 0
            for axis in range(d - 1):
                _steps_along(cells, axis, start, owners, steps)
                count = _branch(visits, count, steps, cells.shape[axis], spare)
                visits, spare = spare, visits
            count = _stretches(cells, start, visits, count, stretches)
            count = _list_candidates(stretches, count, pairs)
            budget -= count
            if count < 0 or budget < 0:
                return False
            count = _keep_close(axes, cells, pairs, count, limit, squared)
            count = _drop_detours(axes, cells.points, pairs, count, squared)
            for c in range(uintp(count)):
                i, j = unpack(pairs[c])
                nearest[i], nearest[j] = lesser(nearest[i], squared[c]), lesser(nearest[j], squared[c])
            if not file_pairs(pairs, squared, count, out):
                return False
        return True

    return sweep


@helper
def _steps_along(cells: Cells, axis: int, start: int, owners: int, steps: np.ndarray) -> None:
    """For each owner, the three layers across `axis` that may hold neighbours, and their squared distances.

    The first step's `owner` field accumulates the index of the owner's own pencil.
    """
    layers, width, lower = cells.shape[axis], cells.widths[axis], cells.lower[axis]
    inverse = 1 / width
    for n in range(uintp(owners)):
        offset = cells.points[uintp(start) + n, axis] - lower
        layer = cell_along(offset, inverse, layers)
        below, above = (offset - layer * width) ** 2, ((layer + 1) * width - offset) ** 2
        if not cells.periodic or layers == 1:
            below, above = (below if layer > 0 else np.inf), (above if layer + 1 < layers else np.inf)
        elif layers == 2:
            below, above = min(below, above), np.inf
        steps[n, 0].owner = steps[n, 0].owner * layers + layer
        steps[n, 0].pencil, steps[n, 0].room = layer, 0.0
        steps[n, 1].pencil, steps[n, 1].room = (layer if layer > 0 else layers) - 1, below
        steps[n, 2].pencil, steps[n, 2].room = (layer + 1 if layer + 1 < layers else 0), above


@helper
def _branch(visits: np.ndarray, count: int, steps: np.ndarray, layers: int, out: np.ndarray) -> int:
    """Extend each visit by one axis, dropping those out of reach and those before the owner's pencil."""
    kept = uintp(0)
    for v in range(uintp(count)):
        owner, base, room = visits[v].owner, visits[v].pencil * layers, visits[v].room
        own = steps[owner, 0].owner
        for s in range(3):
            pencil, left = base + steps[owner, s].pencil, room - steps[owner, s].room
            out[kept].owner, out[kept].pencil, out[kept].room = owner, pencil, left
            kept += uintp((left >= 0) & (pencil >= own))
    return int64(kept)


@helper
def _stretches(cells: Cells, start: int, visits: np.ndarray, count: int, out: np.ndarray) -> int:
    """Rows (i, low, high): point i may link to the points from low up to high."""
    points, starts, length = cells.points, cells.starts, cells.shape[-1]
    z, lower, inverse = points.shape[1] - 1, cells.lower[-1], 1 / cells.widths[-1]
    kept = uintp(0)
    for v in range(uintp(count)):
        i, base = start + visits[v].owner, visits[v].pencil * length
        height, half = points[uintp(i), uintp(z)] - lower, math.sqrt(visits[v].room)
        first, last = int((height - half) * inverse + length) - length, int((height + half) * inverse)
        low = max(int64(starts[uintp(base + min(max(first, 0), length - 1))]), i + 1)
        high = int64(starts[uintp(base + min(last + 1, length))])
        out[kept, 0], out[kept, 1], out[kept, 2] = i, low, high
        kept += uintp(high > low)
        if cells.periodic:  # the part beyond one end of the pencil, less any cells that are listed already
            beyond_low = choose(first < 0, max(first + length, last + 1), 0)
            beyond_high = choose(first < 0, length, max(min(last + 1 - length, first), 0))
            low = max(int64(starts[uintp(base + min(beyond_low, length))]), i + 1)
            high = int64(starts[uintp(base + beyond_high)])
            out[kept, 0], out[kept, 1], out[kept, 2] = i, low, high
            kept += uintp(high > low)
    return int64(kept)


@helper
def _list_candidates(stretches: np.ndarray, count: int, out: np.ndarray) -> int:
    """Spell the stretches out as pairs, always a vector's worth and rarely more. -1 if they do not fit."""
    listed = uintp(0)
    for s in range(uintp(count)):
        pair, length = pack(stretches[s, 0], stretches[s, 1]), uintp(stretches[s, 2] - stretches[s, 1])
        if listed + length + uintp(LANES) > uintp(len(out)):
            return -1
        for lane in range(uintp(LANES)):
            out[listed + lane] = pair + lane
        for lane in range(uintp(LANES), length):
            out[listed + lane] = pair + lane
        listed += length
    return int64(listed)


@helper
def _keep_close(axes: tuple, cells: Cells, pairs: np.ndarray, count: int, limit: float, squared: np.ndarray) -> int:
    """Two loops, since an open box needs half the arithmetic and most of the time is spent here."""
    flat, sides, kept = cells.points.reshape(-1), cells.sides, uintp(0)
    for c in range(uintp(0 if cells.periodic else count)):
        pair = pairs[c]
        i, j = unpack(pair)
        total = _direct_squared(axes, flat, i, j)
        pairs[kept], squared[kept] = pair, total
        kept += uintp(total <= limit)
    for c in range(uintp(count if cells.periodic else 0)):
        i, j = unpack(pairs[c])
        direct = total = -0.0
        for k in range(uintp(len(axes))):
            gap = abs(flat[i * uintp(len(axes)) + k] - flat[j * uintp(len(axes)) + k])
            direct, total = direct + gap * gap, total + lesser(gap, sides[k] - gap) ** 2
        pairs[kept], squared[kept] = pairs[c] | CROSSING * uintp(direct > limit), total
        kept += uintp(total <= limit)
    return int64(kept)


@helper
def _drop_detours(axes: tuple, points: np.ndarray, pairs: np.ndarray, count: int, squared: np.ndarray) -> int:
    """Two successive pairs of one point make a triangle, whose longest side never joins two clusters."""
    if count == 0:
        return 0
    flat, kept, doomed = points.reshape(-1), uintp(0), False
    pair, length = pairs[0], squared[0]
    for c in range(uintp(1), uintp(count)):
        next_pair, next_length = pairs[c], squared[c]
        third = _direct_squared(axes, flat, unpack(pair)[1], unpack(next_pair)[1])
        closes = ((pair ^ next_pair) >> uintp(32) == 0) & (pair < CROSSING)
        pairs[kept], squared[kept] = pair, length
        kept += uintp(not (doomed | (closes & (length > next_length) & (length > third))))
        pair, length, doomed = next_pair, next_length, closes & (next_length > length) & (next_length > third)
    pairs[kept], squared[kept] = pair, length
    return int64(kept) + (not doomed)


@helper
def _direct_squared(axes: tuple, flat: np.ndarray, i: int, j: int) -> float:
    total = -0.0  # unlike 0.0, the compiler may leave this term out
    for k in range(uintp(len(axes))):
        total += (flat[i * uintp(len(axes)) + k] - flat[j * uintp(len(axes)) + k]) ** 2
    return total
