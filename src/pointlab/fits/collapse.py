"""How well rescaled curves fall on one another."""

import itertools

import numpy as np


def mismatch(x: np.ndarray, y: np.ndarray, lowest: float, highest: float) -> float:
    """The root mean square of ln(y_a / y_b), over all pairs of curves (rows) and evenly from `lowest` to `highest`.

    0 is a perfect collapse, and 0.05 means that two curves typically lie 5% apart. NaN if no two overlap.
    """
    common, curves = np.linspace(lowest, highest, 50), []
    for row_x, row_y in zip(x, y, strict=True):
        valid = np.isfinite(row_x) & (row_y > 0)
        if valid.any():
            curves.append(np.interp(common, row_x[valid], np.log(row_y[valid]), left=np.nan, right=np.nan))
    gaps = np.array([a - b for a, b in itertools.combinations(curves, 2)])
    gaps = gaps[np.isfinite(gaps)]
    return float(np.sqrt(np.mean(gaps**2))) if len(gaps) else np.nan
