"""The pair correlation function g(r), and its truncated form for a pattern that is tied to a lattice."""

import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pointlab import checks
from pointlab.kernels.pair_chunks import Pairs
from pointlab.measures import Measurement
from pointlab.pattern import Pattern, check_pattern
from pointlab.theory import ball_volume
from pointlab.windows import Box

if TYPE_CHECKING:
    import xarray as xr


def pair_correlation(pattern: Pattern, edges: ArrayLike, lattice_spacing: float | None = None) -> "xr.Dataset":
    """Per bin [lo, hi), over its middle `r`: the unordered `pairs`, and `g`, their ratio to those of uniform points.

    The pairs that an open box cuts off are allowed for exactly. With a `lattice_spacing`, on a torus, `truncated`
    is the mean of rho_2(x, y) - rho_1(x) rho_1(y) in units of the squared intensity (Proposition 8.2 of the matching
    paper). That is g - 1, less the ripple of an intensity rho_1 which has the period of that cubic lattice.
    """
    check_pattern(pattern)
    edges, window = checks.bin_edges("edges", edges), pattern.box
    if edges[-1] > _longest(window):
        raise ValueError(f"edges reach {edges[-1]:g}, but in {window} g(r) is measured only up to {_longest(window):g}")
    if lattice_spacing is not None and _far_shift(window, lattice_spacing, edges[-1]) is None:
        raise ValueError(
            "lattice_spacing needs a torus whose sides are whole multiples of it, and at least four times the last "
            f"edge; got {lattice_spacing} and {edges[-1]:g} in {window}"
        )
    return measure_pair_correlation(pattern, edges, lattice_spacing).to_dataset()


def measure_pair_correlation(
    pattern: Pattern, edges: ArrayLike | None = None, lattice_spacing: float | None = 1.0
) -> Measurement:
    """Bins that do not fit are left out. By default they reach to where a ball holds 100 points at unit intensity."""
    window, count = pattern.box, len(pattern)
    if edges is None:
        edges = np.arange(0, min((100 / ball_volume(window.dimension)) ** (1 / window.dimension), 10), 0.125)
    edges = np.asarray(edges, float)
    edges = edges[: max(2, edges.searchsorted(_longest(window), side="right"))]
    chance = np.diff(_chance_within(window, edges))
    pairs = Pairs(pattern.points, window, edges, coincident=True).count()
    columns = {"pairs": pairs, "g": pairs / (chance * count * (count - 1) / 2) if count > 1 else pairs * np.nan}
    if lattice_spacing is not None and (shift := _far_shift(window, lattice_spacing, edges[-1])) is not None:
        # A copy that is shifted by a long lattice vector has the same rho_1, and is independent of the pattern.
        apart = Pairs(pattern.points, window, edges, coincident=True, shift=shift).count()
        columns["truncated"] = (2 * pairs - apart) / (chance * (count**2 or np.nan))
    variables: dict[str, Any] = {name: (("r",), values) for name, values in columns.items()}
    return Measurement(variables, {"r": (("r",), (edges[1:] + edges[:-1]) / 2)})


def _longest(window: Box) -> float:
    return float(window.sides.min() / (2 if window.periodic else 1))


def _far_shift(window: Box, spacing: float, reach: float) -> np.ndarray | None:
    sites = window.lattice_sites(spacing)
    return (
        spacing * (sites // 2) if sites is not None and sites.min() >= 2 and 4 * reach <= window.sides.min() else None
    )


def _chance_within(window: Box, r: np.ndarray) -> np.ndarray:
    """That two uniform points lie within r: in an open box, the integral of prod(1 - |x_k| / side_k) over a ball."""
    d, total = window.dimension, np.zeros(len(r))
    for cut in range(1 if window.periodic else d + 1):
        moment = math.pi ** ((d - cut) / 2) / math.gamma((d + cut) / 2 + 1)  # of |x_1 ... x_cut| over the unit ball
        for axes in itertools.combinations(window.sides, cut):
            total += moment * np.prod([-r / side for side in axes], axis=0)
    return total * np.prod([r / side for side in window.sides], axis=0)
