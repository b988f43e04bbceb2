"""Matching flowers: all the descending chains that compete for one point."""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import int64

from pointlab.kernels.balls import Search, squared_distance, stretches_near
from pointlab.kernels.cells import build_cells, region_for
from pointlab.kernels.jit import kernel_per_dimension
from pointlab.kernels.matching import tie_ranks
from pointlab.windows import Box


class Garden(NamedTuple):
    """Two patterns, whose points are numbered in one run: first all of a, then all of b."""

    points: np.ndarray
    ranks: np.ndarray  # on a tie, the lowest is preferred
    numbers: np.ndarray  # of the points of the two cell lists, again in one run
    a: Search
    b: Search

    @classmethod
    def of(cls, a: np.ndarray, b: np.ndarray, window: Box) -> "Garden":
        first, second = (build_cells(points, region_for(points, window), 0.0) for points in (a, b))
        ranks = np.concatenate([tie_ranks(a, -1.0), tie_ranks(b, 1.0)])
        numbers = np.concatenate([first.order(), len(a) + second.order()], dtype=np.int64)
        return cls(np.vstack([a, b]), ranks, numbers, Search.of(first), Search.of(second))


def flower_sizes(garden: Garden, roots: np.ndarray, partners: np.ndarray) -> np.ndarray:
    """The radius of the smallest ball about each root that holds its flower."""
    return _grow(garden.points.shape[1])(garden, roots, partners, False)[0]


def flower_links(garden: Garden, root: int, partner: int) -> tuple[float, np.ndarray, np.ndarray]:
    """One flower's size, and its links from the least preferred on: rows (parent, child), and their lengths."""
    sizes, links = _grow(garden.points.shape[1])(garden, np.array([root]), np.array([partner]), True)
    table = np.array(sorted(links))
    return float(sizes[0]), table[:, 3:].astype(np.int64), np.sqrt(-table[:, 0])


@kernel_per_dimension
def _grow(d: int) -> Callable[..., tuple]:
    """Links are ordered by (length, rank in b, rank in a), negated so that the heap yields the worst first. A
    point is then first reached by the worst link that leads to it, whose ball holds those of all others."""
    axes = (0,) * d

    def grow(garden: Garden, roots: np.ndarray, partners: np.ndarray, keep_links: bool) -> tuple:
        points, ranks, numbers, a, b = garden
        count, periods = len(a.cells.points), a.periods
        sizes, seen_by = np.zeros(len(roots)), np.full(len(points), -1)
        links = [(0.0, 0, 0, 0, 0) for _ in range(0)]
        for flower, root in enumerate(roots):
            partner = partners[flower]
            length = squared_distance(axes, points, root, points, partner, periods)
            # One rank worse than the root's own link, which thereby belongs to the flower.
            heap = [(-length, -ranks[max(root, partner)], -ranks[min(root, partner)] - 1, root, root)]
            while heap:
                arrival = heapq.heappop(heap)
                node, limit = arrival[4], -arrival[0]
                if seen_by[node] == flower:
                    continue
                seen_by[node] = flower
                reach = math.sqrt(squared_distance(axes, points, root, points, node, periods)) + math.sqrt(limit)
                sizes[flower] = max(sizes[flower], reach)
                other, offset = (b, count) if node < count else (a, 0)
                for s in range(stretches_near(axes, other, points, node, limit)):
                    for j in range(other.stretches[s, 0], other.stretches[s, 1]):
                        squared = squared_distance(axes, points, node, other.cells.points, j, periods)
                        if squared > limit:
                            continue
                        child = numbers[offset + int64(j)]
                        link = (-squared, -ranks[max(node, child)], -ranks[min(node, child)], node, child)
                        if link[:3] > arrival[:3]:
                            if seen_by[child] != flower:
                                heapq.heappush(heap, link)
                            if keep_links:
                                links.append(link)
        return sizes, links

    return grow
