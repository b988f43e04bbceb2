"""The nearest point of a k-d tree from which points are removed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pointlab.kernels.balls import periods_of, squared_distance
from pointlab.kernels.cells import Region, lesser
from pointlab.kernels.jit import helper, kernel, kernel_per_dimension
from pointlab.kernels.tree import Tree, build_tree

GONE = np.iinfo(np.int64).max  # the rank of a removed point, and of an empty node
DEEPEST = 64
ROUNDING = 1e-14  # of the squares that a recalled floor is made from


class Side(NamedTuple):
    """The points of one pattern that are still free. The tree's boxes shrink as they go."""

    tree: Tree
    ranks: np.ndarray  # of the tree's points: on a tie, the lowest is preferred
    best_ranks: np.ndarray  # in each node, which keeps a search short among many copies of one point
    periods: np.ndarray
    memory: (
        np.ndarray
    )  # per node: the last centre that searched it, then a floor under the squared distances from there
    floors: np.ndarray  # room for a search: at each depth, the floor of the sibling of the node on the path
    searched: np.ndarray  # and whether that sibling has had its turn

    @classmethod
    def of(cls, points: np.ndarray, ranks: np.ndarray, region: Region) -> "Side":
        tree = build_tree(points, region)
        periods, nodes = periods_of(region.sides, region.periodic), len(tree.spans)
        memory, room = np.tile([*points[0], 0.0], (nodes, 1)), (np.empty(DEEPEST), np.empty(DEEPEST, np.bool_))
        side = cls(tree, ranks[tree.original], np.empty(nodes, np.int64), periods, memory, *room)
        _refresh_all(side)
        return side


def nearest_free(side: Side, centres: np.ndarray) -> np.ndarray:
    """The place in the tree of the free point that each centre prefers."""
    return _nearest_each(len(side.periods))(side, centres)


@kernel
def remove(side: Side, places: np.ndarray) -> None:
    for place in places:
        remove_one(side, place)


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
def remove_one(side: Side, place: int) -> None:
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
def _squared_gap(gap: float, period: float) -> float:
    return lesser(abs(gap), period - abs(gap)) ** 2


@helper
def _recall(axes: tuple, side: Side, node: int, centres: np.ndarray, i: int) -> float:
    """A floor under a node's squared distances, from that of its last search. Removals cannot lower it.

    About a clump the free points form a ring, where all nearly tie and boxes rule out nothing. But the squared
    distances from two centres differ by a linear function, which is least in a corner of the box.
    """
    floor = size = side.memory[node, len(axes)]
    for k in range(len(axes)):
        now, then, period = centres[i, k], side.memory[node, k], side.periods[k]
        low, high = side.tree.boxes[node, k, 0], side.tree.boxes[node, k, 1]
        at_low = _squared_gap(now - low, period) - _squared_gap(then - low, period)
        at_high = _squared_gap(now - high, period) - _squared_gap(then - high, period)
        # On a torus the function has a kink opposite the old centre, and is least there.
        has_kink = (low < then + period / 2 < high) | (low < then - period / 2 < high)
        floor += abs(now - then) * (abs(now - then) - period) if has_kink else lesser(at_low, at_high)
        size += period**2 if period < np.inf else (high - low + abs(now - low) + abs(then - low)) ** 2
    return floor - ROUNDING * size - 1e-300


@helper
def _remember(axes: tuple, side: Side, node: int, centres: np.ndarray, i: int, floor: float) -> None:
    for k in range(len(axes)):
        side.memory[node, k] = centres[i, k]
    side.memory[node, len(axes)] = floor


@helper
def preferred(axes: tuple, side: Side, centres: np.ndarray, i: int, choice: int) -> int:
    """The free point that a centre prefers, starting from a known `choice`, or from -1."""
    points, spans, best_ranks, floors = side.tree.points, side.tree.spans, side.best_ranks, side.floors
    best = np.inf if choice < 0 else squared_distance(axes, centres, i, points, choice, side.periods)
    rank = GONE if choice < 0 else side.ranks[choice]
    node, depth, floor = 1, 0, 0.0
    while True:
        if floor <= best:
            recalled = _recall(axes, side, node, centres, i)
            floor = recalled if recalled > floor else floor
        may_win = floor < best or (floor == best and best_ranks[node] < rank)
        if may_win and 2 * node < len(spans):
            left = _box_distance(axes, side, 2 * node, centres, i)
            right = _box_distance(axes, side, 2 * node + 1, centres, i)
            to_right = (right < left) | ((right == left) & (best_ranks[2 * node + 1] < best_ranks[2 * node]))
            node, depth, floor = 2 * node + to_right, depth + 1, lesser(left, right)
            floors[depth], side.searched[depth] = -lesser(-left, -right), False
            continue
        if may_win:
            floor = np.inf
            for j in range(spans[node, 0], spans[node, 1]):
                squared = squared_distance(axes, centres, i, points, j, side.periods)
                squared = np.inf if side.ranks[j] == GONE else squared
                floor = lesser(floor, squared)
                if squared <= best and (squared < best or side.ranks[j] < rank):
                    best, rank, choice = squared, side.ranks[j], j
            _remember(axes, side, node, centres, i, floor)
        while depth and side.searched[depth]:
            node, depth, floor = node // 2, depth - 1, lesser(floor, floors[depth])
            _remember(axes, side, node, centres, i, floor)
        if depth == 0:
            return choice
        node, floor, floors[depth], side.searched[depth] = node ^ 1, floors[depth], floor, True


@kernel_per_dimension
def _nearest_each(d: int) -> Callable[..., np.ndarray]:
    axes = (0,) * d

    def search(side: Side, centres: np.ndarray) -> np.ndarray:
        out = np.empty(len(centres), np.int64)
        for i in range(len(centres)):
            out[i] = preferred(axes, side, centres, i, -1)
        return out

    return search
