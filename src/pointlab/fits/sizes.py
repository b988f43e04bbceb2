"""The Fisher exponent of binned cluster sizes (Eq. 5). Bin b holds the sizes from edges[b] to edges[b + 1] - 1."""

import math

import numpy as np

from pointlab.fits.resampling import Estimate

TRIAL_EXPONENTS = np.arange(0.0005, 6, 0.001)  # they step over 1, where the integral below changes its form


def scaling_range(largest: float) -> tuple[float, float]:
    """The sizes to fit: above those that feel single points, and well below the largest, which feels the box."""
    low = min(math.sqrt(largest), 100)
    return low, max(largest / 10, 4 * low)


def fisher_exponent(edges: np.ndarray, counts: np.ndarray, low: float, high: float) -> Estimate:
    """Over the sizes from `low` to `high`. Its drift covers moving either end inwards by a factor of two."""
    narrower = [most_likely_exponent(edges, counts[:1], *ends)[0] for ends in ((2 * low, high), (low, high / 2))]
    drift = 0.0 if np.isfinite(narrower).any() else math.nan
    return Estimate(most_likely_exponent(edges, counts, low, high), drift).covering(*narrower)


def most_likely_exponent(edges: np.ndarray, counts: np.ndarray, low: float, high: float) -> np.ndarray:
    """For each row of counts, between the edges nearest to `low` and `high`. NaN with under three bins."""
    if not (low > 0 and high > low):
        return np.full(len(counts), np.nan)
    first, last = (int(np.abs(np.log(edges / end)).argmin()) for end in (low, high))
    if last - first < 3:
        return np.full(len(counts), np.nan)
    # The sum of s^-tau over a bin is very nearly its integral from half a size before to half a size beyond.
    mass = np.abs(np.diff((edges[first : last + 1] - 0.5) ** (1 - TRIAL_EXPONENTS[:, None])))
    best = (counts[:, first:last] @ np.log(mass / mass.sum(axis=1, keepdims=True)).T).argmax(axis=1)
    return np.where((best > 0) & (best < len(TRIAL_EXPONENTS) - 1), TRIAL_EXPONENTS[best], np.nan)


def local_exponents(edges: np.ndarray, counts: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Replicas over the centres: the exponent from half of each to twice it."""
    return np.column_stack([most_likely_exponent(edges, counts, centre / 2, centre * 2) for centre in centres])
