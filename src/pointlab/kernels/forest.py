"""Kruskal's algorithm, on a union-find that also notices a loop round the torus."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numba import int64, uintp

from pointlab.kernels.cells import AHEAD, Cells
from pointlab.kernels.intrinsics import choose, prefetch
from pointlab.kernels.jit import helper, kernel
from pointlab.kernels.shells import CROSSING, Shells, read_shell, unpack
from pointlab.kernels.sorting import MOST_BITS, argsort

PARENT, SIZE = 0, 1
BLOCK = 512  # pairs whose nodes stay in the first-level cache


class Links(NamedTuple):
    """Each row of `ends` is (i, j, winding): point i links to the image of j that `winding` encodes."""

    ends: np.ndarray
    lengths: np.ndarray


class Forest(NamedTuple):
    """Clusters, and the history of the links that made them."""

    nodes: np.ndarray  # rows (PARENT, SIZE): a root is its own parent, and only its size counts
    winding: np.ndarray  # of the path from each point to its parent; empty in an open box
    lengths: np.ndarray  # of each link that joined two clusters
    sizes: np.ndarray  # of those two clusters
    merges: np.ndarray  # one number: how many rows of the history are filled
    wrap: np.ndarray  # one number: the length of the first link to close a loop round the torus, or NaN

    @classmethod
    def singletons(cls, count: int, periodic: bool) -> "Forest":
        nodes, winding = np.empty((count, 2), np.uint32), np.zeros(count if periodic else 0, np.int64)
        _separate(nodes)
        history = np.empty(count), np.empty((count, 2), np.int32)
        return cls(nodes, winding, *history, np.array([0]), np.array([math.nan]))


@kernel
def _separate(nodes: np.ndarray) -> None:
    for i in range(len(nodes)):
        nodes[i, PARENT], nodes[i, SIZE] = i, 1


@functools.cache
def winding_codes(dimension: int) -> np.ndarray:
    """What one turn round each axis adds to a winding.

    The codes are unrelated large integers, so a loop that winds sums to 0 with a chance of about 1e-9.
    """
    return (np.sqrt([2, 3, 5, 7, 11, 13, 17][:dimension]) % 1 * 2**28).astype(np.int64)


def add_links(forest: Forest, links: Links, reach: float) -> np.ndarray:
    """Add the links up to the length `reach`, from short to long. Returns the rows that joined two clusters."""
    order = np.argsort(links.lengths).astype(np.uint32)
    return order[: _add_sorted(forest, links, order, reach)]


@kernel
def _add_sorted(forest: Forest, links: Links, order: np.ndarray, reach: float) -> int:
    return _kruskal(forest, links, order, len(order), reach)


@kernel
def add_shells_in_order(forest: Forest, shells: Shells, cells: Cells, codes: np.ndarray) -> None:
    """As `add_links`. Most pairs are redundant by the time their shell comes up, and are never sorted."""
    room = _largest_shell(shells)
    pairs, links = np.zeros(room, np.uint64), Links(np.empty((room, 3), np.int32), np.empty(room))
    order, scratch = np.empty(room, np.uint32), np.empty((2, room), np.uint64)
    digits = np.empty(1 << MOST_BITS, np.uint32)
    for shell in range(len(shells.radii)):
        count = _drop_redundant(forest, pairs, read_shell(shells, shell, pairs))
        _measure(cells, codes, pairs, count, links)
        argsort(links.lengths, count, scratch, digits, order)
        _kruskal(forest, links, order, count, np.inf)


@kernel
def add_shells_whole(forest: Forest, shells: Shells) -> None:
    """Twice as fast, for an open box: each merge is booked at its shell's radius, in no order within it."""
    pairs = np.zeros(_largest_shell(shells), np.uint64)
    for shell, radius in enumerate(shells.radii):
        count = read_shell(shells, shell, pairs)
        for start in range(0, count, BLOCK):
            block = pairs[start:]
            for c in range(uintp(_drop_redundant(forest, block, min(BLOCK, count - start)))):
                i, j = unpack(block[c])
                a, b = _find(forest.nodes, i), _find(forest.nodes, j)
                if a != b:
                    _merge(forest, a, b, radius)


@helper
def _largest_shell(shells: Shells) -> int:
    """With room for loops to look ahead."""
    largest = 0
    for shell in range(len(shells.radii)):
        largest = max(largest, read_shell(shells, shell, shells.pool[:0]))
    return largest + AHEAD


@helper
def _merge(forest: Forest, a: int, b: int, length: float) -> int:
    """Hang the smaller of two roots under the larger, and return it."""
    nodes, row = forest.nodes, uintp(forest.merges[0])
    size_a, size_b = nodes[a, SIZE], nodes[b, SIZE]
    small = choose(size_a < size_b, a, b)
    large = a ^ b ^ small
    nodes[small, PARENT], nodes[large, SIZE] = large, size_a + size_b
    forest.lengths[row], forest.sizes[row, 0], forest.sizes[row, 1] = length, size_a, size_b
    forest.merges[0] += 1
    return small


@helper
def _is_watching(forest: Forest) -> bool:
    """Whether windings still matter."""
    return len(forest.winding) > 0 and math.isnan(forest.wrap[0])


@helper
def _climb(nodes: np.ndarray, point: int) -> int:
    """An ancestor of the point, which becomes its parent. Paths are short, so it is nearly always the root."""
    ancestor = nodes[nodes[nodes[point, PARENT], PARENT], PARENT]
    nodes[point, PARENT] = ancestor
    return uintp(ancestor)


@helper
def _climb_with_winding(nodes: np.ndarray, winding: np.ndarray, point: int) -> tuple[int, int]:
    """As `_climb`, with the winding of the path. A root's own winding is 0."""
    ancestor, total = point, 0
    for _ in range(3):
        ancestor, total = uintp(nodes[ancestor, PARENT]), total + winding[ancestor]
    nodes[point, PARENT], winding[point] = ancestor, total
    return ancestor, total


@helper
def _find(nodes: np.ndarray, point: int) -> int:
    root = _climb(nodes, point)
    while nodes[root, PARENT] != root:
        root = _climb(nodes, point)
    return root


@helper
def _find_with_winding(nodes: np.ndarray, winding: np.ndarray, point: int) -> tuple[int, int]:
    root, total = _climb_with_winding(nodes, winding, point)
    while nodes[root, PARENT] != root:
        root, total = _climb_with_winding(nodes, winding, point)
    return root, total


@helper
def _drop_redundant(forest: Forest, pairs: np.ndarray, count: int) -> int:
    """Drop the pairs that are plainly within one cluster and close no loop round the torus, with no branch."""
    nodes, winding, watching, kept = forest.nodes, forest.winding, _is_watching(forest), uintp(0)
    for c in range(uintp(count)):
        later_i, later_j = unpack(pairs[c + uintp(AHEAD)])
        prefetch(nodes, later_i)
        prefetch(nodes, later_j)
        pair = pairs[c]
        i, j = unpack(pair)
        if watching:
            prefetch(winding, later_i)
            prefetch(winding, later_j)
            a, from_i = _climb_with_winding(nodes, winding, i)
            b, from_j = _climb_with_winding(nodes, winding, j)
            matters = (a != b) | (from_i != from_j) | (pair >= CROSSING)
        else:
            matters = _climb(nodes, i) != _climb(nodes, j)
        pairs[kept] = pair
        kept += uintp(matters)
    return int64(kept)


@helper
def _measure(cells: Cells, codes: np.ndarray, pairs: np.ndarray, count: int, out: Links) -> None:
    points, sides = cells.points, cells.sides
    ends, lengths = out
    for c in range(uintp(count)):
        i, j = unpack(pairs[c + uintp(AHEAD)])
        prefetch(points, i)
        prefetch(points, j)
        i, j = unpack(pairs[c])
        total, winding, k = 0.0, 0, uintp(0)
        while k < uintp(len(sides)):
            gap = points[i, k] - points[j, k]
            if pairs[c] >= CROSSING:
                turn = int64(2 * gap > sides[k]) - int64(2 * gap < -sides[k])
                gap, winding = gap - turn * sides[k], winding + turn * codes[k]
            total, k = total + gap * gap, k + uintp(1)
        ends[c, 0], ends[c, 1], ends[c, 2], lengths[c] = i, j, winding, math.sqrt(total)


@helper
def _kruskal(forest: Forest, links: Links, order: np.ndarray, count: int, reach: float) -> int:
    """Add `count` links in the given order, and leave at its front those that joined two clusters."""
    nodes, winding, (ends, lengths) = forest.nodes, forest.winding, links
    watching, joined = _is_watching(forest), uintp(0)
    for step in range(uintp(count)):
        link = order[step]
        i, j, length = uintp(ends[link, 0]), uintp(ends[link, 1]), lengths[link]
        if length > reach:
            break
        if watching:
            a, from_i = _find_with_winding(nodes, winding, i)
            b, from_j = _find_with_winding(nodes, winding, j)
            a_to_b = ends[link, 2] + from_j - from_i
        else:
            a, b, a_to_b = _find(nodes, i), _find(nodes, j), 0
        if a != b:
            hung = _merge(forest, a, b, length)
            if watching:
                winding[hung] = choose(hung == a, a_to_b, -a_to_b)
            order[joined] = link
            joined += uintp(1)
        elif a_to_b != 0:
            forest.wrap[0], watching = length, False
    return int64(joined)


@kernel
def roots(forest: Forest) -> tuple[np.ndarray, np.ndarray]:
    """Each point's root, and on a torus that is not yet wrapped the winding of the path to it."""
    nodes, winding = forest.nodes, forest.winding
    root, turns = np.empty(len(nodes), np.int64), np.empty(len(winding), np.int64)
    for i in range(uintp(len(nodes))):
        if len(winding):
            root[i], turns[i] = _find_with_winding(nodes, winding, i)
        else:
            root[i] = _find(nodes, i)
    return root, turns
