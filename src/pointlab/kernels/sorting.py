"""An argsort for the lengths in one shell, which are usually spread evenly enough for a radix sort."""

import numpy as np
from numba import int64, uintp

from pointlab.kernels.jit import helper

MOST_BITS = 14


@helper
def argsort(values: np.ndarray, count: int, scratch: np.ndarray, digits: np.ndarray, order: np.ndarray) -> None:
    """Order the first `count` values. `scratch` has two rows like `order`; `digits` has 2^MOST_BITS."""
    if count == 0:
        return
    lowest = highest = values[0]
    for i in range(uintp(count)):
        lowest, highest = min(lowest, values[i]), max(highest, values[i])
    bits = 3
    while 4**bits < 32 * count and bits < MOST_BITS:
        bits += 1
    scale = (4**bits - 1) / max(highest - lowest, 1e-290)
    for i in range(uintp(count)):
        scratch[0, i] = uintp(int64((values[i] - lowest) * scale)) << uintp(32) | i
    _sort_by_digit(scratch, 0, count, 32, bits, digits)
    _sort_by_digit(scratch, 1, count, 32 + bits, bits, digits)
    start = 0
    for i in range(count):
        order[i] = scratch[0, i] & uintp(0xFFFFFFFF)
        if i + 1 == count or (scratch[0, i] ^ scratch[0, i + 1]) >> uintp(32):
            if i > start:
                _heap_sort(values, order, start, i + 1 - start)
            start = i + 1


@helper
def _sort_by_digit(scratch: np.ndarray, row: int, count: int, shift: int, bits: int, digits: np.ndarray) -> None:
    """A counting sort from one row of `scratch` into the other."""
    source, target, mask = uintp(row), uintp(1 - row), uintp((1 << bits) - 1)
    for digit in range(uintp(1 << bits)):
        digits[digit] = 0
    for i in range(uintp(count)):
        digits[scratch[source, i] >> uintp(shift) & mask] += 1
    total = 0
    for digit in range(uintp(1 << bits)):
        digits[digit], total = total, total + digits[digit]
    for i in range(uintp(count)):
        item = scratch[source, i]
        digit = item >> uintp(shift) & mask
        slot = digits[digit]
        scratch[target, slot], digits[digit] = item, slot + 1


@helper
def _heap_sort(values: np.ndarray, order: np.ndarray, start: int, count: int) -> None:
    """Settle a run whose digits tie. It is mostly a pair, but on a lattice it is the whole shell."""
    unbuilt = count // 2
    while count > 1:
        if unbuilt:
            unbuilt -= 1
        else:
            count -= 1
            order[start], order[start + count] = order[start + count], order[start]
        node = start + unbuilt
        while 2 * (node - start) + 1 < count:
            child = 2 * node - start + 1
            if child + 1 < start + count and values[order[child + 1]] > values[order[child]]:
                child += 1
            if values[order[child]] <= values[order[node]]:
                break
            order[node], order[child], node = order[child], order[node], child
