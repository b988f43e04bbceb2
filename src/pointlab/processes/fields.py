"""Gaussian random fields on a periodic grid."""

import math
from collections.abc import Callable

import numpy as np


def gaussian_field(
    rng: np.random.Generator, cells: int, dimension: int, side: float, power: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """White noise of unit variance on cells^d nodes, with each mode's variance multiplied by `power(|k|)`."""
    axes = [np.fft.fftfreq(cells)] * (dimension - 1) + [np.fft.rfftfreq(cells)]
    k = 2 * math.pi * cells / side * np.sqrt(sum(along**2 for along in np.meshgrid(*axes, indexing="ij", sparse=True)))
    noise = rng.standard_normal((cells,) * dimension)
    return np.fft.irfftn(np.fft.rfftn(noise) * np.sqrt(power(k)), noise.shape, range(dimension))
