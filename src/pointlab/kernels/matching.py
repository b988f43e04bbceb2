"""The stable matching: short links by deferred acceptance on cells, and any that are left by chains on trees."""

import numpy as np

from pointlab.kernels.balls import Search
from pointlab.kernels.cells import Region, build_cells, mean_spacing, region_for
from pointlab.kernels.chains import follow_chains
from pointlab.kernels.free_points import GONE, Side, nearest_free, remove
from pointlab.kernels.proposals import NOBODY, Offers, propose
from pointlab.theory import ball_volume
from pointlab.windows import Box

NEIGHBOURS = 3  # that a first search expects to find
GROWTH = 4  # of the searched volume, from stage to stage
MOST_STAGES = 24


def partners(a: np.ndarray, b: np.ndarray, window: Box) -> np.ndarray:
    """For each point of a, its partner's index in b, or -1."""
    result = np.full(len(a), NOBODY, np.int64)
    if len(a) and len(b):
        links = _links(a, b, window, 1.0) if len(a) <= len(b) else [ends[::-1] for ends in _links(b, a, window, -1.0)]
        for in_a, in_b in links:
            result[in_a] = in_b
    return result


def rounds(a: np.ndarray, b: np.ndarray, window: Box) -> np.ndarray:
    """For each point of a, the round in which it and its partner are mutual nearest neighbours, or -1."""
    result = np.full(len(a), NOBODY, np.int64)
    if len(a) == 0 or len(b) == 0:
        return result
    first, second = _sides(a, b, window, 1.0)
    free, number = np.arange(len(a)), 0
    choices = nearest_free(second, first.tree.points)
    while len(free) > max(len(a) - len(b), 0):
        number += 1
        jilted = second.ranks[choices] == GONE
        choices[jilted] = nearest_free(second, first.tree.points[free[jilted]])
        chosen, suitors = np.unique(choices, return_inverse=True)
        mutual = nearest_free(first, second.tree.points[chosen])[suitors] == free
        remove(first, free[mutual])
        remove(second, choices[mutual])
        result[first.tree.original[free[mutual]]] = number
        free, choices = free[~mutual], choices[~mutual]
    return result


def tie_ranks(points: np.ndarray, sign: float) -> np.ndarray:
    """Each point's place in lexicographic order, or with the sign -1 in its reverse. Copies keep their order."""
    ranks = np.empty(len(points), np.int64)
    ranks[np.lexsort(sign * points.T[::-1])] = np.arange(len(points))
    return ranks


def _sides(a: np.ndarray, b: np.ndarray, window: Box, sign: float) -> tuple[Side, Side]:
    region = Region(window.lower.copy(), window.sides, window.periodic)
    return Side.of(a, tie_ranks(a, -sign), region), Side.of(b, tie_ranks(b, sign), region)


def _links(few: np.ndarray, many: np.ndarray, window: Box, sign: float) -> list[tuple[np.ndarray, np.ndarray]]:
    """The links, stage by stage. The smaller side proposes, in the order of its own cells for the cache's sake."""
    d, links, reach, stages = window.dimension, [], 0.0, iter(range(MOST_STAGES))
    sorted_few = build_cells(few, region_for(few, window), 0.0)
    few, few_index, many_index = sorted_few.points, sorted_few.order(), None
    free, choked = np.arange(len(few), dtype=np.int32), False
    while len(free) and not choked:
        region = region_for(many, window)
        reach = max(reach, mean_spacing(region, len(many)) * (NEIGHBOURS / ball_volume(d)) ** (1 / d), 1e-150)
        cells = build_cells(many, region, reach)
        search, offers, settled, bidders = Search.of(cells), Offers.none(len(many)), -1.0, len(free)
        many, many_index = cells.points, cells.order() if many_index is None else many_index[cells.order()]
        # The same cells serve until most of their points are taken.
        while len(free) and not choked and 2 * (bidders - len(free)) < len(many):
            budget = (50 * (len(many) - bidders) + 300 * len(free)) * 2 ** max(d - 2, 0)  # about what trees would cost
            alone = propose(search, few, free, reach * reach, sign, offers, budget)
            choked = alone is None or next(stages, None) is None
            if alone is not None:
                free, settled, reach = np.sort(alone), reach * reach, reach * GROWTH ** (1 / d)
        taken = offers.squared <= settled
        links.append((few_index[offers.holder[taken]], many_index[taken]))
        if len(free):
            many, many_index = many.compress(~taken, axis=0), many_index[~taken]
    if len(free) and many_index is not None:
        in_few, in_many = follow_chains(*_sides(few[free], many, window, sign))
        links.append((few_index[free[in_few]], many_index[in_many]))
    return links
