"""Single-linkage clustering: the history of merges as the linking distance grows."""

import math
from dataclasses import dataclass

import numpy as np

from pointlab.kernels.cells import build_cells, mean_spacing, region_for
from pointlab.kernels.curves import running_histogram, running_moments
from pointlab.kernels.forest import roots
from pointlab.kernels.nearest import nearest_distances
from pointlab.kernels.spanning import Spanning, search_budget, span_by_cells, span_by_tree
from pointlab.pattern import Pattern

MNN_SAMPLE = 500


@dataclass(frozen=True)
class Linkage:
    """The merges of `count` points in order of length, complete up to the distance `reach`."""

    count: int
    reach: float
    lengths: np.ndarray
    sizes: np.ndarray  # of the two clusters that each link joins
    wrap_radius: float  # NaN in an open box
    mnn: float  # NaN below two points

    def moments(self, r: np.ndarray) -> np.ndarray:
        """Three rows over r: the largest cluster's size, the number of clusters, and the sum of size^2."""
        steps, inverse = self._steps(r)
        return running_moments(self.count, self.sizes, steps)[:, inverse]

    def histogram(self, r: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """The number of clusters over r and over the size bins [low, high), whose edges start at 1 or more."""
        steps, inverse = self._steps(r)
        return running_histogram(self.count, self.sizes, steps, np.array(edges, np.int64))[inverse]

    def _steps(self, r: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        steps = self.lengths.searchsorted(r, side="right")
        order = steps.argsort()
        return steps[order], order.argsort()


def link(pattern: Pattern, reach: float, stops: np.ndarray | None = None) -> Linkage:
    """The merges out to at least `reach`, and on a torus at least to the first wrap.

    Given `stops`, the result may be asked about those distances only, and comes faster.
    """
    if len(pattern) == 0:
        return Linkage(0, math.inf, np.empty(0), np.empty((0, 2), np.int32), math.nan, math.nan)
    points, region = pattern.points, region_for(pattern.points, pattern.box)
    reach = max(reach, 0.75 * mean_spacing(region, len(points)))  # pairs then give most nearest neighbours
    while True:
        spanning = span_by_cells(points, region, reach, stops) or span_by_tree(points, region, math.inf)
        if not (region.periodic and math.isnan(spanning.forest.wrap[0])):
            return linkage_of(spanning)
        del spanning
        reach *= 1.5 ** (1 / pattern.dimension)


def link_in_mnn(pattern: Pattern, multiple: float) -> Linkage:
    """As `link`, out to a multiple of the pattern's own mean nearest-neighbour distance."""
    linkage = link(pattern, multiple * _likely_mnn_bound(pattern))
    if multiple * linkage.mnn > linkage.reach:
        return link(pattern, 1.001 * multiple * linkage.mnn)
    return linkage


def linkage_of(spanning: Spanning) -> Linkage:
    forest, count = spanning.forest, len(spanning.ranks)
    lengths, sizes = forest.lengths[: forest.merges[0]], forest.sizes[: forest.merges[0]]
    mnn = spanning.mnn if count > 1 else math.nan
    return Linkage(count, spanning.reach, lengths, sizes, float(forest.wrap[0]), mnn)


def cluster_roots(pattern: Pattern, r: float) -> np.ndarray:
    """An integer per point, which the points of one cluster share."""
    if len(pattern) == 0:
        return np.empty(0, np.int64)
    points, region = pattern.points, region_for(pattern.points, pattern.box)
    spanning = span_by_cells(points, region, r, np.array([r])) or span_by_tree(points, region, r)
    return roots(spanning.forest)[0][spanning.ranks]


def _likely_mnn_bound(pattern: Pattern) -> float:
    """The mean nearest-neighbour distance of a sample of points, plus two standard errors."""
    count = len(pattern)
    if count < 2:
        return 0.0
    region = region_for(pattern.points, pattern.box)
    spacing = mean_spacing(region, count)
    queries = np.arange(0, count, max(1, count // MNN_SAMPLE))
    cells = build_cells(pattern.points, region, spacing)
    sample = nearest_distances(cells, queries, max(0.8 * spacing, 1e-150), search_budget(pattern.points))
    if sample is None:
        return 0.0
    return float(sample.mean() + 2 * sample.std() * math.sqrt(1 / len(sample) - 1 / count))
