"""Pairs of points, filed into shells of similar length as they are found.

Each shell fills pages from one pool, so filing needs no second pass, and a pair takes 8 bytes.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uintp

from pointlab.kernels.intrinsics import prefetch
from pointlab.kernels.jit import helper, kernel

PAGE = 128
CROSSING = np.uint64(1 << 63)  # set in a pair that reaches across a face of the torus


class Shells(NamedTuple):
    radii: np.ndarray  # ascending: shell s holds the pairs with radii[s - 1] < length <= radii[s]
    limits: np.ndarray  # the same bounds on the squared length
    lookup: np.ndarray  # for even steps of the squared length, the first shell that may hold it
    pool: np.ndarray
    cursors: np.ndarray  # where each shell's next pair goes; at first, the start of the page with its number
    next_page: np.ndarray  # of the same shell
    pages_used: np.ndarray  # one number

    @classmethod
    def empty(cls, radii: np.ndarray, pairs: int) -> "Shells":
        shells, pages = len(radii), pairs // PAGE + len(radii) + 1
        cursors = np.arange(0, shells * PAGE, PAGE, dtype=np.uint64)
        pool, next_page = np.empty(pages * PAGE, np.uint64), np.empty(pages, np.uint64)
        limits, lookup = _limits_and_lookup(radii)
        return cls(radii, limits, lookup, pool, cursors, next_page, np.array([shells]))


@kernel
def _limits_and_lookup(radii: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    limits, lookup = np.empty(len(radii)), np.empty(min(16 * len(radii), 4096), np.uint32)
    for shell, radius in enumerate(radii):
        # The last float whose root is within the radius, so that a tie falls as it does for the distance.
        limit = radius * radius
        while np.sqrt(limit) <= radius:
            limit = np.nextafter(limit, np.inf)
        while np.sqrt(limit) > radius:
            limit = np.nextafter(limit, 0.0)
        limits[shell] = limit
    shell, scale = 0, _lookup_scale(limits, lookup)
    for step in range(len(lookup)):
        while int64(limits[shell] * scale) < step:
            shell += 1
        lookup[step] = shell
    return limits, lookup


@helper
def _lookup_scale(limits: np.ndarray, lookup: np.ndarray) -> float:
    return (len(lookup) - 0.5) / limits[-1]


@helper
def pack(i: int, j: int) -> int:
    return uintp(i) << uintp(32) | uintp(j)


@helper
def unpack(pair: int) -> tuple[int, int]:
    return pair >> uintp(32) & uintp(0x7FFFFFFF), pair & uintp(0xFFFFFFFF)


@helper
def file_pairs(pairs: np.ndarray, squared: np.ndarray, count: int, shells: Shells) -> bool:
    """File the first `count` pairs by their squared lengths. False if there is no room."""
    _, limits, lookup, pool, cursors, next_page, pages_used = shells
    scale = _lookup_scale(limits, lookup)
    for c in range(uintp(count)):
        shell = uintp(lookup[uintp(int64(squared[c] * scale))])
        shell += uintp(squared[c] > limits[shell])
        while squared[c] > limits[shell]:
            shell += uintp(1)
        slot = cursors[shell]
        pool[slot] = pairs[c]
        prefetch(pool, slot + uintp(8))  # the next cache line
        slot += uintp(1)
        if slot % uintp(PAGE) == 0:
            if pages_used[0] == len(next_page):
                return False
            next_page[slot // uintp(PAGE) - uintp(1)] = pages_used[0]
            slot = uintp(pages_used[0] * PAGE)
            pages_used[0] += 1
            prefetch(pool, slot)
        cursors[shell] = slot
    return True


@helper
def read_shell(shells: Shells, shell: int, out: np.ndarray) -> int:
    """Copy as many of a shell's pairs to `out` as fit, and return how many it holds."""
    pool, cursors, next_page = shells.pool, shells.cursors, shells.next_page
    page, count = uintp(shell), uintp(0)
    while True:
        start = page * uintp(PAGE)
        is_last = cursors[shell] // uintp(PAGE) == page
        if not is_last and len(out):
            for slot in range(0, PAGE, 8):
                prefetch(pool, next_page[page] * uintp(PAGE) + uintp(slot))
        length = cursors[shell] - start if is_last else uintp(PAGE)
        if count + length <= uintp(len(out)):
            for slot in range(length):
                out[count + slot] = pool[start + slot]
        count += length
        if is_last:
            return int64(count)
        page = next_page[page]
