"""Oracles: slow, and short enough to trust."""

import itertools

import numpy as np
from scipy.sparse.csgraph import connected_components


def distance_matrix(pattern):
    gaps = np.abs(pattern.points[:, None] - pattern.points[None])
    if pattern.window.periodic:
        gaps = np.minimum(gaps, pattern.window.sides - gaps)
    return np.sqrt((gaps**2).sum(axis=-1))


def labels(distances, r):
    return connected_components(distances <= r, directed=False)[1]


def mnn(distances):
    if len(distances) < 2:
        return np.nan
    return (distances + np.diag(np.full(len(distances), np.inf))).min(axis=1).mean()


def statistics(sizes):
    others = np.sort(sizes)[:-1]
    return {
        "largest": sizes.max(initial=0),
        "clusters": len(sizes),
        "squares": (sizes**2).sum(),
        "chi": (others**2).sum() / others.sum() if len(others) else 0,
        "chi_per_point": (others**2).sum() / sizes.sum() if len(others) else 0,
    }


def wrap_radius(pattern):
    """Add links to every image by length, keeping each cluster unrolled, until one contradicts that."""
    points, sides = pattern.points, pattern.window.sides
    if len(points) == 0:
        return np.nan
    images = np.array(list(itertools.product((-1, 0, 1), repeat=pattern.dimension)))
    links = []
    for i, j in itertools.combinations_with_replacement(range(len(points)), 2):
        lengths = np.sqrt(((points[i] - points[j] - images * sides) ** 2).sum(axis=1))
        links += [(lengths[k], i, j, k) for k in np.argsort(lengths)[:2]]
    cluster, turns = np.arange(len(points)), np.zeros(points.shape, int)
    for length, i, j, k in sorted(links):
        mismatch = turns[i] + images[k] - turns[j]
        if cluster[i] != cluster[j]:
            moved = cluster == cluster[j]
            turns[moved] += mismatch
            cluster[moved] = cluster[i]
        elif mismatch.any():
            return length
    raise AssertionError("a point always meets its own image")
