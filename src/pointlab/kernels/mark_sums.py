"""Sums over a chunk of pairs. Marks have a last axis of shuffles, along which the loops are vectorised."""

import math
from collections.abc import Callable

import numpy as np
from numba import uintp

from pointlab.kernels.jit import helper, kernel, kernel_per_dimension
from pointlab.kernels.pair_chunks import Chunk

PARALLEL = 1e-16  # the squared sine below which a vector lies along its pair's axis


@kernel
def permutation(uniform: np.ndarray) -> np.ndarray:
    """Fisher and Yates's, from one uniform number for each place. numpy's own takes three times as long."""
    order = np.zeros(len(uniform), np.int64)
    for i in range(len(uniform)):
        j = min(int(uniform[i] * (i + 1)), i)
        order[i] = order[j]
        order[j] = i
    return order


@kernel
def add_scalars(marks: np.ndarray, chunk: Chunk, sums: np.ndarray) -> None:
    """Per bin: the pairs, and the sums of m1 + m2, of its square, and of (m1 - m2)^2."""
    for n in range(uintp(len(chunk.bins))):
        one, other, row = marks[chunk.first[n]], marks[chunk.second[n]], chunk.bins[n]
        sums[row, 0] += 1
        sums[row, 1] += one + other
        sums[row, 2] += (one + other) ** 2
        sums[row, 3] += (one - other) ** 2


@kernel
def add_shuffled_scalars(marks: np.ndarray, chunk: Chunk, sums: np.ndarray) -> None:
    """The last three of those sums, for each shuffle.

    One point's neighbours are added up bin by bin, which needs two sums; its own mark then enters once for each bin.
    """
    plain, squared = np.zeros(marks.shape[1]), np.zeros(marks.shape[1])
    # Each bin's pairs of the current point are chained, from its latest back to -1.
    latest, earlier, touched, rows = (
        np.full(len(sums), -1),
        np.empty(len(chunk.bins), np.int64),
        np.empty(len(sums), np.uintp),
        0,
    )
    for n in range(len(chunk.bins)):
        i, row = chunk.first[n], chunk.bins[n]
        if latest[row] < 0:
            touched[rows], rows = row, rows + 1
        earlier[n], latest[row] = latest[row], n
        if n + 1 < len(chunk.bins) and chunk.first[n + 1] == i:
            continue
        for done in touched[:rows]:
            times, latest[done] = _add_chain(marks, chunk.second, earlier, latest[done], plain, squared), -1
            for s in range(uintp(len(plain))):
                own = marks[i, s]
                squares, product = times * own * own + squared[s], 2 * own * plain[s]
                sums[done, 0, s] += times * own + plain[s]
                sums[done, 1, s] += squares + product
                sums[done, 2, s] += squares - product
                plain[s] = squared[s] = 0
        rows = 0


@helper
def _add_chain(
    marks: np.ndarray, neighbours: np.ndarray, earlier: np.ndarray, n: int, plain: np.ndarray, squared: np.ndarray
) -> int:
    """Four neighbours at a time, so that the sums are seldom read and written. Returns how many there are."""
    count = 0
    while n >= 0:
        second = earlier[n]
        third = earlier[second] if second >= 0 else -1
        fourth = earlier[third] if third >= 0 else -1
        if fourth < 0:
            j = neighbours[n]
            for s in range(uintp(len(plain))):
                plain[s] += marks[j, s]
                squared[s] += marks[j, s] ** 2
            n, count = second, count + 1
            continue
        j, k, p, q = neighbours[n], neighbours[second], neighbours[third], neighbours[fourth]
        for s in range(uintp(len(plain))):
            a, b, c, d = marks[j, s], marks[k, s], marks[p, s], marks[q, s]
            plain[s] += (a + b) + (c + d)
            squared[s] += (a * a + b * b) + (c * c + d * d)
        n, count = earlier[fourth], count + 4
    return count


@kernel
def add_labels(codes: np.ndarray, chunk: Chunk, counts: np.ndarray) -> None:
    """Over (bin, label, label, shuffle)."""
    for n in range(uintp(len(chunk.bins))):
        i, j, row = chunk.first[n], chunk.second[n], chunk.bins[n]
        for s in range(uintp(codes.shape[1])):
            counts[row, codes[i, s], codes[j, s], s] += 1


@kernel_per_dimension
def add_vectors(d: int) -> Callable[..., None]:
    """Per bin and shuffle: the pairs, l1 . l2, its modulus, both |l . r|, both terms of Eq. 1.17, and their number."""

    def add(vectors: np.ndarray, points: np.ndarray, periods: np.ndarray, chunk: Chunk, sums: np.ndarray) -> None:
        axis = np.zeros(max(d, 3))
        for n in range(uintp(len(chunk.bins))):
            i, j, row, square = chunk.first[n], chunk.second[n], chunk.bins[n], 0.0
            for k in range(d):
                step = points[j, k] - points[i, k]
                axis[k] = step - math.copysign(periods[k], step) if 2 * abs(step) > periods[k] else step
                square += axis[k] ** 2
            for k in range(d):
                axis[k] /= math.sqrt(square)
            for s in range(uintp(vectors.shape[2])):
                dot = along_i = along_j = 0.0
                for k in range(d):
                    dot += vectors[i, k, s] * vectors[j, k, s]
                    along_i, along_j = along_i + vectors[i, k, s] * axis[k], along_j + vectors[j, k, s] * axis[k]
                _add_alignments(sums, row, s, dot, along_i, along_j)
            x, y, z = axis[0], axis[1], axis[2]
            for s in range(uintp(vectors.shape[2] if d == 3 else 0)):
                a, b = (
                    (vectors[i, 0, s], vectors[i, 1, s], vectors[i, 2, s]),
                    (vectors[j, 0, s], vectors[j, 1, s], vectors[j, 2, s]),
                )
                one, has_one = _planar(a, b, x, y, z)
                other, has_other = _planar(b, a, x, y, z)
                sums[row, 4, s] += one + other
                sums[row, 5, s] += has_one + has_other

    return add


@kernel
def add_tangent_vectors(
    vectors: np.ndarray, points: np.ndarray, compass: np.ndarray, chunk: Chunk, sums: np.ndarray
) -> None:
    """The first four of those sums on a sphere, where vectors are carried along the great circle of their pair."""
    for n in range(uintp(len(chunk.bins))):
        i, j, row = chunk.first[n], chunk.second[n], chunk.bins[n]
        (east_i, north_i), (east_j, north_j) = _heading(points, compass, i, i, j), _heading(points, compass, j, i, j)
        for s in range(uintp(vectors.shape[2])):
            along_i, along_j = (
                vectors[i, 0, s] * east_i + vectors[i, 1, s] * north_i,
                vectors[j, 0, s] * east_j + vectors[j, 1, s] * north_j,
            )
            left_i, left_j = (
                vectors[i, 1, s] * east_i - vectors[i, 0, s] * north_i,
                vectors[j, 1, s] * east_j - vectors[j, 0, s] * north_j,
            )
            _add_alignments(sums, row, s, along_i * along_j + left_i * left_j, along_i, along_j)


@helper
def _add_alignments(sums: np.ndarray, row: int, s: int, dot: float, along_i: float, along_j: float) -> None:
    sums[row, 0, s] += 1
    sums[row, 1, s] += dot
    sums[row, 2, s] += abs(dot)
    sums[row, 3, s] += abs(along_i) + abs(along_j)


@helper
def _planar(a: tuple, b: tuple, x: float, y: float, z: float) -> tuple[float, float]:
    """|a . (b x r)| / sin(b, r), and whether it is defined. It tends to 0 with b, but has no limit as b nears r."""
    normal = b[1] * z - b[2] * y, b[2] * x - b[0] * z, b[0] * y - b[1] * x
    across, length = normal[0] ** 2 + normal[1] ** 2 + normal[2] ** 2, b[0] ** 2 + b[1] ** 2 + b[2] ** 2
    term = abs(a[0] * normal[0] + a[1] * normal[1] + a[2] * normal[2]) * math.sqrt(length / across)
    is_askew = across > PARALLEL * length
    return (term if is_askew else 0.0), (1.0 if is_askew | (length == 0) else 0.0)


@helper
def _heading(points: np.ndarray, compass: np.ndarray, at: int, start: int, end: int) -> tuple[float, float]:
    """Of the great circle from one point to another, at either of them. Between antipodes it is the meridian."""
    east = north = square = 0.0
    for k in range(3):
        step = points[end, k] - points[start, k]
        east, north, square = east + step * compass[at, 0, k], north + step * compass[at, 1, k], square + step * step
    length = math.hypot(east, north)
    return (east / length, north / length) if length**2 > 1e-24 * square else (0.0, 1.0 if at == start else -1.0)
