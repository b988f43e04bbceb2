"""Cluster statistics from a sequence of merges, each given as the sizes of its two clusters."""

import numpy as np
from numba import int64

from pointlab.kernels.jit import kernel


@kernel
def running_moments(count: int, sizes: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """After each ascending number of `steps`: the largest size, the cluster count, and the sum of size^2."""
    out = np.empty((3, len(steps)), np.int64)
    largest, squares, done = min(count, 1), count, 0
    for column, step in enumerate(steps):
        for row in range(done, step):
            a, b = int64(sizes[row, 0]), int64(sizes[row, 1])
            largest = max(largest, a + b)
            squares += 2 * a * b
        out[0, column], out[1, column], out[2, column], done = largest, count - step, squares, step
    return out


@kernel
def running_histogram(count: int, sizes: np.ndarray, steps: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """After each ascending number of `steps`, the number of clusters in each size bin [low, high)."""
    bins = len(edges) - 1
    lookup = np.empty(min(count + 1, 256), np.int64)  # most clusters are small
    current = np.zeros(bins + 2, np.int64)  # with a bin on either side for the rest
    slot = 0
    for size in range(len(lookup)):
        while slot <= bins and edges[slot] <= size:
            slot += 1
        lookup[size] = slot
    out = np.empty((len(steps), bins), np.int64)
    current[lookup[min(count, 1)]], done = count, 0
    for column, step in enumerate(steps):
        for row in range(done, step):
            a, b = int64(sizes[row, 0]), int64(sizes[row, 1])
            for size, change in ((a, -1), (b, -1), (a + b, 1)):
                slot = lookup[min(size, len(lookup) - 1)]
                while slot <= bins and edges[slot] <= size:
                    slot += 1
                current[slot] += change
        for slot in range(bins):
            out[column, slot] = current[slot + 1]
        done = step
    return out
