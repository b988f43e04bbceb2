"""The points whose flowers touch a hidden region, found by running the descending chains backwards."""

import numpy as np

from pointlab.kernels.balls import list_in_balls
from pointlab.kernels.cells import build_cells, region_for
from pointlab.kernels.jit import kernel
from pointlab.windows import Box


def undecided(a: np.ndarray, b: np.ndarray, window: Box, links: np.ndarray, clearances: np.ndarray) -> np.ndarray:
    """Over all of a and then all of b, given each point's squared distances to its partner and to the region.

    A point's doubt is the length of the shortest link by which a chain leads from it to the region. It is
    undecided if that is no longer than its own link. A chain ends at a decided point, whose partner nothing hidden
    can change. So a few pairs whose flowers touch the region are decided; they would cancel in any count.
    """
    limits, children, parents, squares = np.minimum(links, clearances), [], [], []
    for own, other, start, other_start in ((a, b, 0, len(a)), (b, a, len(a), 0)):
        cells = build_cells(other, region_for(other, window), 0.0)
        parent, child, squared = list_in_balls(cells, np.array(own), limits[start : start + len(own)])
        parents.append(start + parent)
        children.append(other_start + cells.order()[child].astype(np.int64))
        squares.append(squared)
    order, doubts = np.concatenate(squares).argsort(), np.where(clearances <= links, clearances, np.inf)
    _spread(*(np.concatenate(parts)[order] for parts in (parents, children, squares)), doubts)
    return doubts <= links


@kernel
def _spread(parents: np.ndarray, children: np.ndarray, squares: np.ndarray, doubts: np.ndarray) -> None:
    changed = True
    while changed:  # only links of equal length need a second pass
        changed = False
        for link in range(len(squares)):
            if doubts[children[link]] <= squares[link] < doubts[parents[link]]:
                doubts[parents[link]], changed = squares[link], True
