"""The minimum spanning forest of a pattern, in O(N) memory.

The route through the cell list is fast, and gives up when the pattern or the radius makes it slow. The route
through the tree takes any pattern.
"""

import math
from typing import NamedTuple

import numpy as np

from pointlab.kernels.cells import Cells, Region, build_cells
from pointlab.kernels.forest import (
    Forest,
    Links,
    add_links,
    add_shells_in_order,
    add_shells_whole,
    roots,
    winding_codes,
)
from pointlab.kernels.nearest import nearest_distances
from pointlab.kernels.pairs import close_pairs
from pointlab.kernels.shells import Shells
from pointlab.kernels.tree import Nearest, Tree, build_tree, nearest_foreign

MOST_SHELLS = 1024
PAIRS_PER_POINT = (8, 32)  # the room that is tried in turn


class Spanning(NamedTuple):
    forest: Forest
    ranks: np.ndarray  # where each of the pattern's points is in the forest
    reach: float  # every link up to this length has been added, and no longer one
    mnn: float


def search_budget(points: np.ndarray) -> int:
    """The number of distances after which the tree would have been faster."""
    count, dimension = points.shape
    return count * (200 + 10 * 3 ** (dimension - 1))


def span_by_cells(points: np.ndarray, region: Region, reach: float, stops: np.ndarray | None) -> Spanning | None:
    """The forest out to `reach`, or None. Given `stops`, its history need only be right at those distances."""
    count, dimension = points.shape
    longest = region.sides.min() / 2 if region.periodic else region.sides.sum()
    shortest = max(1e-10 * region.sides.max(), 1e-120)  # below it, rounding could put a point in the wrong cell
    if count < 2 or not shortest < reach < 0.999 * longest:
        return None
    if stops is None or region.periodic or len(stops) > MOST_SHELLS:
        thin_shells = min(math.isqrt(count), MOST_SHELLS)
        radii, in_order = reach * np.sqrt(np.arange(1, thin_shells + 1) / thin_shells), True
    else:
        radii, in_order = np.union1d(stops, [reach]), False
    cells = build_cells(points, region, reach)
    found = _shells_and_mnn(cells, radii)
    if found is None:
        return None
    (shells, mnn), ranks = found, cells.ranks
    if in_order:
        forest = Forest.singletons(count, region.periodic)
        add_shells_in_order(forest, shells, cells, winding_codes(dimension))
    else:
        del cells  # the forest can then have its memory
        forest = Forest.singletons(count, periodic=False)
        add_shells_whole(forest, shells)
    return Spanning(forest, ranks, reach, mnn)


def _shells_and_mnn(cells: Cells, radii: np.ndarray) -> tuple[Shells, float] | None:
    count, dimension = cells.points.shape
    squared, budget = np.full(count, np.inf), search_budget(cells.points)
    for per_point in PAIRS_PER_POINT:
        shells = Shells.empty(radii, per_point * count)
        if close_pairs(cells, shells, squared, budget):
            break
        if shells.pages_used[0] < len(shells.next_page):
            return None  # it was not room that ran out
    else:
        return None
    alone = np.flatnonzero(squared == np.inf)
    guess = max(radii[-1] * 1.5 ** (1 / dimension), cells.widths.min())
    beyond_reach = nearest_distances(cells, alone, guess, budget)
    if beyond_reach is None:
        return None
    nearest = np.sqrt(squared, out=squared)
    nearest[alone] = beyond_reach
    return shells, float(nearest.mean())


def span_by_tree(points: np.ndarray, region: Region, reach: float) -> Spanning:
    """The forest of one point or more. It has a wrap radius only if `reach` is infinite."""
    tree = build_tree(points, region)
    links = _spanning_tree(tree)
    forest, nearest = Forest.singletons(len(points), region.periodic), np.full(len(points), np.inf)
    add_links(forest, links, reach)
    for end in range(2):
        np.minimum.at(nearest, links.ends[:, end], links.lengths)
    if region.periodic and reach == np.inf:
        forest.wrap[0] = _wrap_radius(tree, forest)
    return Spanning(forest, tree.original.argsort(), reach, float(nearest.mean()))


def _spanning_tree(tree: Tree) -> Links:
    """Borůvka's rounds: each cluster adds its shortest link to another."""
    count, dimension = tree.points.shape
    forest, codes = Forest.singletons(count, periodic=False), winding_codes(dimension)
    links, floor = Links(np.empty((count - 1, 3), np.int32), np.empty(count - 1)), np.zeros(count)
    # A cluster may sit a round out if its search is costly, as it is for a clump in the middle of a ring:
    # the ring finds the same link cheaply. Only when a round achieves little do all get more patience.
    patience, done = 16 << dimension, 0
    while done < count - 1:
        labels, _ = roots(forest)
        members = np.bincount(labels, minlength=count)
        nearest = Nearest(np.empty((count, 3), np.int32), np.full(count, np.inf), members * patience)
        nearest_foreign(tree, labels, labels, codes, False, floor, nearest)
        searched = (members > 0) & (nearest.budget >= 0)
        shortest = Links(nearest.ends[searched], np.sqrt(nearest.squared[searched]))
        joined = add_links(forest, shortest, np.inf)
        new = slice(done, done + len(joined))
        links.ends[new], links.lengths[new] = shortest.ends[joined], shortest.lengths[joined]
        if 4 * len(joined) < count - done:
            patience = min(4 * patience, 1 << 32)
        done += len(joined)
    return links


def _wrap_radius(tree: Tree, spanning: Forest) -> float:
    """Unroll the spanning tree from the torus: it wraps when it touches one of its own images."""
    count, dimension = tree.points.shape
    own_image = np.array([tree.sides.min() ** 2])
    nearest = Nearest(np.empty((1, 3), np.int32), own_image, np.array([1 << 62]))
    _, windings = roots(spanning)
    one_group = np.zeros(count, np.int64)
    nearest_foreign(tree, windings, one_group, winding_codes(dimension), True, np.zeros(count), nearest)
    return float(np.sqrt(nearest.squared[0]))
