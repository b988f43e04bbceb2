"""Finite-size scaling: power laws in N, and limits as N grows. Data are replicas over the sizes."""

from collections.abc import Iterable

import numpy as np

from pointlab.fits.resampling import Estimate, largest_shift, spread

MOST_DROPPED = 2


def exponent(N: np.ndarray, y: np.ndarray, dimension: int) -> Estimate:
    """The exponent x in y ~ L^x, where N = L^d.

    Its drift covers dropping the smallest sizes, and a correction to scaling in 1 / L.
    """
    length = N ** (1 / dimension)
    with np.errstate(divide="ignore", invalid="ignore"):
        return _drifting(np.log(y), [np.log(length), np.ones(len(N))], 1 / length)


def limit(N: np.ndarray, y: np.ndarray, power: np.ndarray, alternatives: Iterable[float] = ()) -> Estimate:
    """The limit of y = limit + a N^-power, where `power` has replicas too.

    Its drift covers dropping the smallest sizes, a second-order term, and the `alternatives`.
    """
    x = (N / N[0]) ** -np.where(power > 0, power, np.nan)[:, None]
    return _drifting(y, [np.ones(len(N)), x], x**2, alternatives)


def _drifting(
    y: np.ndarray, terms: list[np.ndarray], correction: np.ndarray, alternatives: Iterable[float] = ()
) -> Estimate:
    errors, sizes = spread(y), np.arange(y.shape[1])
    usable = np.isfinite(y[0]) & (errors > 0)
    by_smallest = np.column_stack([_first_coefficient(y, errors, terms, usable & (sizes >= k)) for k in sizes])
    corrected = _first_coefficient(y, errors, [*terms, correction], usable)
    dropped = by_smallest[0, np.flatnonzero(usable)[1 : MOST_DROPPED + 1]]
    drift = largest_shift(by_smallest[0, 0], [*dropped, corrected[0], *alternatives])
    return Estimate(by_smallest[:, 0], drift, by_smallest)


def _first_coefficient(y: np.ndarray, errors: np.ndarray, terms: list[np.ndarray], used: np.ndarray) -> np.ndarray:
    """Of the weighted least-squares fit of each replica, or NaN where it has too few points."""
    result = np.full(len(y), np.nan)
    if used.sum() >= len(terms):
        design = np.stack([np.broadcast_to(term, y.shape)[:, used] / errors[used] for term in terms], axis=-1)
        target = y[:, used] / errors[used]
        valid = np.isfinite(design).all(axis=(1, 2)) & np.isfinite(target).all(axis=1)
        result[valid] = np.einsum("rs,rs->r", np.linalg.pinv(design[valid])[:, 0], target[valid])
    return result
