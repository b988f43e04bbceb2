"""Mutual nearest neighbours on two k-d trees from which points are removed. It serves where a cell list chokes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pointlab.kernels.balls import periods_of, squared_distance
from pointlab.kernels.cells import Region, lesser
from pointlab.kernels.jit import helper, kernel, kernel_per_dimension
from pointlab.kernels.tree import Tree, build_tree

GONE = np.iinfo(np.int64).max  # the rank of a removed point, and of an empty node
DEEPEST = 64


class Side(NamedTuple):
    """The points of one pattern that are still free. The tree's boxes shrink as they go."""

    tree: Tree
    ranks: np.ndarray  # of the tree's points: on a tie, the lowest is preferred
    best_ranks: np.ndarray  # in each node, which keeps a search short among many copies of one point
    periods: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray, ranks: np.ndarray, region: Region) -> "Side":
        tree = build_tree(points, region)
        periods = periods_of(region.sides, region.periodic)
        side = cls(tree, ranks[tree.original], np.empty(len(tree.spans), np.int64), periods)
        _refresh_all(side)
        return side


def follow_chains(first: Side, second: Side) -> tuple[np.ndarray, np.ndarray]:
    """Match until one side is empty, and return the indices of the pairs in either pattern.

    A descending chain is followed to its end, which is a mutual pair. That pair is removed and the chain goes on
    from what is left of it, so each pair costs at most three searches.
    """
    pairs = np.empty((2, min(len(first.ranks), len(second.ranks))), np.int64)
    _follow(len(first.periods))(first, second, pairs)
    return first.tree.original[pairs[0]], second.tree.original[pairs[1]]


def nearest_free(side: Side, centres: np.ndarray) -> np.ndarray:
    """The place in the tree of the free point that each centre prefers."""
    return _nearest_each(len(side.periods))(side, centres)


@kernel
def remove(side: Side, places: np.ndarray) -> None:
    for place in places:
        _remove(side, place)


@kernel
def _refresh_all(side: Side) -> None:
    for node in range(len(side.best_ranks) - 1, 0, -1):
        _refresh(side, node)


@helper
def _refresh(side: Side, node: int) -> bool:
    """Fit a node's box and best rank to what it still holds. Returns whether either changed."""
    points, _, spans, boxes, _, _ = side.tree
    is_leaf = 2 * node >= len(spans)
    best = GONE if is_leaf else min(side.best_ranks[2 * node], side.best_ranks[2 * node + 1])
    start, stop = (spans[node, 0], spans[node, 1]) if is_leaf else (0, 0)
    for j in range(start, stop):
        best = min(best, side.ranks[j])
    changed, side.best_ranks[node] = best != side.best_ranks[node], best
    for k in range(points.shape[1]):
        low, high = np.inf, -np.inf
        for j in range(start, stop):
            if side.ranks[j] != GONE:
                low, high = lesser(low, points[j, k]), -lesser(-high, -points[j, k])
        if not is_leaf:
            low = lesser(boxes[2 * node, k, 0], boxes[2 * node + 1, k, 0])
            high = -lesser(-boxes[2 * node, k, 1], -boxes[2 * node + 1, k, 1])
        changed |= (low != boxes[node, k, 0]) | (high != boxes[node, k, 1])
        boxes[node, k, 0], boxes[node, k, 1] = low, high
    return changed


@helper
def _remove(side: Side, place: int) -> None:
    spans, node = side.tree.spans, 1
    side.ranks[place] = GONE
    while 2 * node < len(spans):
        node = 2 * node + (place >= spans[2 * node, 1])
    while node and _refresh(side, node):
        node //= 2


@helper
def _box_distance(axes: tuple, side: Side, node: int, centres: np.ndarray, i: int) -> float:
    """Rounded like a distance between points, so that it never exceeds one. Infinite for an empty node."""
    total = -0.0
    for k in range(len(axes)):
        above_low, below_high = centres[i, k] - side.tree.boxes[node, k, 0], side.tree.boxes[node, k, 1] - centres[i, k]
        direct = -lesser(lesser(above_low, below_high), 0.0)
        total += lesser(direct, side.periods[k] + lesser(-above_low, -below_high)) ** 2
    return total


@helper
def _nearest(
    axes: tuple, side: Side, centres: np.ndarray, i: int, choice: int, nodes: np.ndarray, distances: np.ndarray
) -> int:
    """The free point that a centre prefers, starting from a known `choice`, or from -1."""
    points, spans, best_ranks = side.tree.points, side.tree.spans, side.best_ranks
    best = np.inf if choice < 0 else squared_distance(axes, centres, i, points, choice, side.periods)
    rank = GONE if choice < 0 else side.ranks[choice]
    depth, nodes[0], distances[0] = 1, 1, 0.0
    while depth:
        depth -= 1
        node = nodes[depth]
        if distances[depth] > best or (distances[depth] == best and best_ranks[node] >= rank):
            continue
        if 2 * node < len(spans):
            left, right = (
                _box_distance(axes, side, 2 * node, centres, i),
                _box_distance(axes, side, 2 * node + 1, centres, i),
            )
            nearer = 2 * node + ((right < left) | ((right == left) & (best_ranks[2 * node + 1] < best_ranks[2 * node])))
            nodes[depth], distances[depth] = nearer ^ 1, -lesser(-left, -right)
            nodes[depth + 1], distances[depth + 1] = nearer, lesser(left, right)
            depth += 2
            continue
        for j in range(spans[node, 0], spans[node, 1]):
            squared = squared_distance(axes, centres, i, points, j, side.periods)
            if (squared <= best) & (side.ranks[j] != GONE) and (squared < best or side.ranks[j] < rank):
                best, rank, choice = squared, side.ranks[j], j
    return choice


@kernel_per_dimension
def _nearest_each(d: int) -> Callable[..., np.ndarray]:
    axes = (0,) * d

    def search(side: Side, centres: np.ndarray) -> np.ndarray:
        nodes, distances, out = np.empty(DEEPEST, np.int64), np.empty(DEEPEST), np.empty(len(centres), np.int64)
        for i in range(len(centres)):
            out[i] = _nearest(axes, side, centres, i, -1, nodes, distances)
        return out

    return search


@kernel_per_dimension
def _follow(d: int) -> Callable[..., None]:
    axes = (0,) * d

    def follow(first: Side, second: Side, pairs: np.ndarray) -> None:
        nodes, distances = np.empty(DEEPEST, np.int64), np.empty(DEEPEST)
        chain = np.empty(2 * pairs.shape[1] + 1, np.int64)  # its even places are points of the first side
        length = start = found = 0
        while found < pairs.shape[1]:
            if length == 0:
                while first.ranks[start] == GONE:
                    start += 1
                chain[0], length = start, 1
            turn = (length - 1) % 2
            own, other = (second, first) if turn else (first, second)
            last, previous = chain[length - 1], chain[length - 2] if length > 1 else -1
            chain[length] = _nearest(axes, other, own.tree.points, last, previous, nodes, distances)
            if chain[length] != previous:
                length += 1
                continue
            pairs[turn, found], pairs[1 - turn, found] = last, previous
            _remove(own, last)
            _remove(other, previous)
            length, found = length - 2, found + 1

    return follow
