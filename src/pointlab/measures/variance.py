"""The number variance: how much the count in a randomly placed ball varies."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pointlab import checks
from pointlab.kernels.balls import count_in_balls
from pointlab.kernels.cells import bounding_region, build_cells, mean_spacing, region_for
from pointlab.measures import Measurement
from pointlab.pattern import Pattern, check_pattern

if TYPE_CHECKING:
    import xarray as xr

MOST_WINDOWS = 10**8


def number_variance(pattern: Pattern, radii: ArrayLike, windows: int = 10_000, seed: int | None = None) -> "xr.Dataset":
    """Over `radius`: the `mean` and `variance` of the number of points in `windows` closed balls.

    On a torus the same uniform centres serve for all radii. In an open box each ball lies wholly inside.
    """
    check_pattern(pattern)
    radii, largest = checks.distances("radii", radii), pattern.box.sides.min() / 2
    if radii.max(initial=0) > largest:
        raise ValueError(f"a ball of radius {radii.max():g} does not fit in {pattern.box}; the limit is {largest:g}")
    windows = checks.whole_number("windows", windows, 2, MOST_WINDOWS)
    return measure_number_variance(pattern, np.random.default_rng(checks.seed(seed)), radii, windows).to_dataset()


def measure_number_variance(
    pattern: Pattern, rng: np.random.Generator, radii: ArrayLike | None = None, windows: int = 2000
) -> Measurement:
    """Radii that do not fit are left out. By default there are ten per decade, from 1/2 to a quarter of the box."""
    window = pattern.box
    if radii is None:
        radii = 10 ** (np.arange(-3, max(10 * math.log10(window.sides.min() / 4), -2)) / 10)
    radii = np.asarray(radii, float)
    radii = radii[radii <= window.sides.min() / 2]
    moments = np.zeros((2, len(radii)))
    if len(pattern) and len(radii):
        region = region_for(pattern.points, window)
        spacing = mean_spacing(region, len(pattern))
        # Wider cells leave fewer pencils to visit, but more points near the surface to measure.
        width = spacing * min((radii.max() / spacing) ** (1 / (window.dimension + 1)), 7)
        cells, shares = build_cells(pattern.points, region, width), rng.random((windows, window.dimension))
        shares = build_cells(shares, bounding_region(shares), 0.0).points  # neighbours share the cache
        for column, radius in enumerate(radii.tolist()):
            margin = 0 if window.periodic else radius
            counts = count_in_balls(cells, window.lower + margin + shares * (window.sides - 2 * margin), radius)
            moments[:, column] = counts.mean(), counts.var(ddof=1)
    variables: dict[str, Any] = {"mean": (("radius",), moments[0]), "variance": (("radius",), moments[1])}
    return Measurement(variables, {"radius": (("radius",), radii)})
