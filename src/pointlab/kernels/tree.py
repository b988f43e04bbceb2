"""A k-d tree that finds the nearest point with another label. It serves where a cell list would choke."""

from typing import NamedTuple

import numpy as np

from pointlab.kernels.cells import Region
from pointlab.kernels.jit import helper, kernel

LEAF_SIZE = 16
MIXED = np.iinfo(np.int64).min  # the label of a node whose points have several


class Tree(NamedTuple):
    """Node 1 is the root, node n has the children 2n and 2n + 1, and the later half of the nodes are leaves."""

    points: np.ndarray  # sorted by leaf
    original: np.ndarray  # each sorted point's index in the pattern
    spans: np.ndarray  # node n holds points[spans[n, 0]:spans[n, 1]]
    boxes: np.ndarray  # and their bounds along axis k are boxes[n, k]
    sides: np.ndarray
    periodic: bool


class Nearest(NamedTuple):
    """Per group of points, the shortest link that leaves it, and the number of nodes it may still visit."""

    ends: np.ndarray
    squared: np.ndarray
    budget: np.ndarray


def build_tree(points: np.ndarray, region: Region) -> Tree:
    count, dimension = points.shape
    nodes = 2 << ((count - 1) // LEAF_SIZE).bit_length()
    spans, boxes = np.empty((nodes, 2), np.int64), np.empty((nodes, dimension, 2))
    tree = Tree(points.copy(), np.arange(count, dtype=np.int32), spans, boxes, region.sides, region.periodic)
    _split_at_medians(tree)
    return tree


@kernel
def _split_at_medians(tree: Tree) -> None:
    points, original, spans, boxes, _, _ = tree
    spans[1, 0], spans[1, 1] = 0, len(points)
    for node in range(1, len(spans)):
        start, stop = spans[node, 0], spans[node, 1]
        widest, extent = 0, -1.0
        for k in range(points.shape[1]):
            low = high = points[start, k]
            for i in range(start, stop):
                low, high = min(low, points[i, k]), max(high, points[i, k])
            boxes[node, k, 0], boxes[node, k, 1] = low, high
            if high - low > extent:
                widest, extent = k, high - low
        if 2 * node < len(spans):
            middle = (start + stop) // 2
            _select(points, original, widest, start, stop - 1, middle)
            spans[2 * node, 0], spans[2 * node, 1] = start, middle
            spans[2 * node + 1, 0], spans[2 * node + 1, 1] = middle, stop


@helper
def _select(points: np.ndarray, original: np.ndarray, axis: int, first: int, last: int, rank: int) -> None:
    """Hoare's selection. Its pivots are pseudo-random, as sorted or folded input is common."""
    state = 1
    while first < last:
        state = state * 48271 % 2147483647
        pivot, i, j = points[first + state % (last - first + 1), axis], first, last
        while i <= j:
            while points[i, axis] < pivot:
                i += 1
            while points[j, axis] > pivot:
                j -= 1
            if i <= j:
                for k in range(points.shape[1]):
                    points[i, k], points[j, k] = points[j, k], points[i, k]
                original[i], original[j] = original[j], original[i]
                i, j = i + 1, j - 1
        first, last = (i if j < rank else first), (j if rank < i else last)


@helper
def _label_nodes(spans: np.ndarray, labels: np.ndarray, shared: np.ndarray) -> None:
    for node in range(len(spans) - 1, 0, -1):
        if 2 * node < len(spans):
            shared[node] = shared[2 * node] if shared[2 * node] == shared[2 * node + 1] else MIXED
            continue
        shared[node] = labels[spans[node, 0]]
        for i in range(spans[node, 0], spans[node, 1]):
            if labels[i] != shared[node]:
                shared[node] = MIXED


@helper
def _gap(x: float, low: float, high: float, shift: float) -> float:
    """Rounded like a distance between points, so that it never exceeds one."""
    return max(x - high - shift, shift - (x - low), 0.0)


@helper
def _box_distance(points: np.ndarray, i: int, boxes: np.ndarray, node: int, shift: np.ndarray) -> float:
    total = 0.0
    for k in range(len(shift)):
        total += _gap(points[i, k], boxes[node, k, 0], boxes[node, k, 1], shift[k]) ** 2
    return total


@kernel
def nearest_foreign(
    tree: Tree,
    labels: np.ndarray,
    groups: np.ndarray,
    codes: np.ndarray,
    unrolled: bool,
    floor: np.ndarray,
    nearest: Nearest,
) -> None:
    """Shorten each group's link in `nearest` to its shortest between points with different labels.

    If `unrolled`, labels are windings, and an image's label is its point's less the image's own winding.
    `floor` holds, and is raised to, a lower bound on each point's shortest such link, squared. A group
    whose budget ends below zero has not been searched in full.
    """
    points, _, spans, boxes, sides, periodic = tree
    ends, best, budget = nearest
    d = points.shape[1]
    shared = np.empty(len(spans), np.int64)
    _label_nodes(spans, labels, shared)
    stack, distances, shift = np.empty(64, np.int64), np.empty(64), np.empty(d)
    # The images still to search. Each adds those that turn round one later axis as well.
    turns, next_axis = np.zeros((2 * d * d + 1, d), np.int64), np.zeros(2 * d * d + 1, np.int64)
    for i in range(len(points)):
        group = groups[i]
        if budget[group] < 0 or floor[i] >= best[group]:
            continue
        images, next_axis[0] = 1, 0
        for k in range(d):
            turns[0, k] = 0
        while images:
            images -= 1
            code = 0
            for k in range(d):
                shift[k] = turns[images, k] * sides[k]
                code += turns[images, k] * codes[k]
            own = labels[i] - code if unrolled else labels[i]
            to_root = _box_distance(points, i, boxes, 1, shift)
            depth, stack[0], distances[0] = 1, 1, to_root
            while depth:
                depth -= 1
                node = stack[depth]
                if distances[depth] >= best[group] or shared[node] == own:
                    continue
                budget[group] -= 1
                if 2 * node < len(spans):
                    left = _box_distance(points, i, boxes, 2 * node, shift)
                    right = _box_distance(points, i, boxes, 2 * node + 1, shift)
                    nearer = 2 * node + (right < left)
                    stack[depth], distances[depth] = nearer ^ 1, max(left, right)
                    stack[depth + 1], distances[depth + 1] = nearer, min(left, right)
                    depth += 2
                    continue
                for j in range(spans[node, 0], spans[node, 1]):
                    total = 0.0
                    for k in range(d):
                        total += (points[i, k] - points[j, k] - shift[k]) ** 2
                    if total < best[group] and labels[j] != own:
                        ends[group, 0], ends[group, 1], ends[group, 2], best[group] = i, j, code, total
            if not periodic:
                break
            source = images
            for axis in range(d - 1, next_axis[source] - 1, -1):
                for turn in (-1, 1):
                    gap = _gap(points[i, axis], boxes[1, axis, 0], boxes[1, axis, 1], turn * sides[axis])
                    if to_root + gap * gap <= best[group] * (1 + 1e-12):
                        for k in range(d):
                            turns[images, k] = turn if k == axis else (shift[k] > 0) - (shift[k] < 0)
                        next_axis[images] = axis + 1
                        images += 1
        floor[i] = best[group]
