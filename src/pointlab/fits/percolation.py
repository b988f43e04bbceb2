"""Thresholds and exponents from a series' dataset. Equation numbers are those of Villegas et al. (2022)."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np
import xarray as xr

from pointlab.fits import scaling, sizes
from pointlab.fits.collapse import mismatch
from pointlab.fits.curves import Peak, counts_at, peak, value_at
from pointlab.fits.resampling import Estimate
from pointlab.fits.series import SeriesFit
from pointlab.theory import MEAN_FIELD_INV_NU, PLANAR_WRAPPING_PROBABILITY, poisson_mnn

SizeRange = Sequence[float] | None
SMALLEST_COLLAPSED_CLUSTER = 16
OTHER_READING = {"chi": "chi_per_point", "chi_per_point": "chi"}  # of Eq. 2


def fit_series(dataset: xr.Dataset, method: str, seed: int, resamples: int, **settings: Any) -> xr.Dataset:
    fit = SeriesFit(dataset, resamples, seed)
    FITS[method](fit, **settings)
    return fit.to_dataset()


def omissions(fit: xr.Dataset) -> Iterator[str]:
    """The sizes that a fit had to leave out, and the config key that would bring them in."""
    needs = {"width": "r", "largest": "r", "size_probability": "sizes_at"}
    reported = xr.zeros_like(fit.N, bool)
    for name in filter(fit.__contains__, needs):
        missing = fit[name].isnull().any([axis for axis in fit[name].dims if axis != "N"]) & ~reported
        reported = reported | missing
        if missing.any():
            listed = ", ".join(map(str, fit.N.values[missing]))
            yield f"the radii in {needs[name]!r} do not span the transition at N = {listed}, which fits omit"


def fit_wrapping(fit: SeriesFit, tau_sizes: SizeRange = None) -> None:
    """The best estimates, from tori: each size is read at the radius where a fixed share of them has wrapped.

    Any share gives the right limits. In the plane the critical share is known, and converges much faster.
    """
    N, d = fit.N, fit.dimension
    share = PLANAR_WRAPPING_PROBABILITY if d == 2 else 0.5
    # Quantiles paired evenly about that share cancel the leading correction to the width.
    normal = NormalDist()
    levels = np.array([normal.cdf(normal.inv_cdf(share) + z) for z in np.arange(-1.5, 2, 0.5)])
    quantiles = fit.quantiles("wrap_radius", levels) / poisson_mnn(d)
    width = fit.keep("width", (quantiles[..., 4:] - quantiles[..., :3]).mean(axis=-1))
    # The central five lie as far into the transition at every size, and are less noisy than one alone.
    radius = quantiles[..., 1:6].mean(axis=-1)
    largest = fit.keep("largest", _at(fit, "largest", radius))
    chi = fit.keep("chi", _at(fit, "squares", radius) / N)
    fit.estimates |= _exponents(fit, width, largest, chi, chi_of_others=_at(fit, "chi_per_point", radius))
    # At the critical share the shift in L^(-1/nu) vanishes, and the next is smaller by L^-2.
    inv_nu = fit.estimates["inv_nu"].replicas if d < 6 else np.full(len(width), MEAN_FIELD_INV_NU)
    power = (inv_nu + (2 if d == 2 else 0)) / d
    fit.estimates["r_c"] = r_c = scaling.limit(N, fit.keep("radius", quantiles[..., 3] if d == 2 else radius), power)
    stored = fit.dataset.size_r.values
    if stored[0] <= r_c.value <= stored[-1]:  # which too few sizes or realisations may not give
        radius = np.broadcast_to(r_c.replicas[:, None], radius.shape)
    _fit_sizes(fit, radius, largest, tau_sizes)


def fit_scaling(fit: SeriesFit, tau_sizes: SizeRange = None, chi: str = "chi") -> None:
    """The paper's way, for any homogeneous process: each size is read at its own peak of chi.

    Both readings of Eq. 2 have the same limits, but approach them as slowly as P vanishes. So each drift
    reaches to the estimate from the other reading.
    """
    peaks, largest = _keep_peaks(fit, chi)
    other = _peak_estimates(fit, *_peaks(fit, OTHER_READING[chi]))
    for name, estimate in _peak_estimates(fit, peaks, largest).items():
        fit.estimates[name] = estimate.covering(other[name].value)
    power = fit.estimates["inv_nu"].replicas / fit.dimension
    if fit.dataset.distribution == "poisson":
        # The faces of an open box lengthen the MNN by a share ~ 1 / L, which fades too slowly to show in the
        # peaks. Radii in units of an endless pattern's MNN have the same limit, and reveal it.
        in_bulk_mnn = peaks.position * fit.means("mnn") / poisson_mnn(fit.dimension)
        bulk = scaling.limit(fit.N, in_bulk_mnn, power)
        fit.estimates["r_c"] = fit.estimates["r_c"].covering(bulk.value)
    # The sizes are sensitive to the radius, and the peak at the largest N alone is too noisy to set it.
    _fit_sizes(fit, scaling.smoothed(fit.N, peaks.position, power), largest, tau_sizes)
    _collapse(fit, peaks.width, chi)


def fit_peak(fit: SeriesFit, tau_sizes: SizeRange = None, chi: str = "chi") -> None:
    """For uneven processes: the threshold is the peak of chi at the largest size, and drifts to their limit."""
    peaks, largest = _keep_peaks(fit, chi)
    last, drift = peaks.position[:, -1], 0.0
    if len(fit.N) > 1:
        power = scaling.exponent(fit.N, 1 / peaks.width, fit.dimension).replicas / fit.dimension
        # A front has more than one length, so the peak may move more slowly than it narrows.
        limit, slower = (scaling.limit(fit.N, peaks.position, rate) for rate in (power, power / 2))
        fit.estimates["r_c_limit"] = limit.covering(slower.value)
        drift = np.abs(np.array([limit.value, slower.value]) - last[0]).max()
    fit.estimates["r_c"] = Estimate(last, drift)
    fit.estimates["r_c_other_reading"] = Estimate(_peaks(fit, OTHER_READING[chi])[0].position[:, -1])
    _fit_sizes(fit, peaks.position, largest, tau_sizes)


def fit_filling(fit: SeriesFit) -> None:
    """Appendix C: the peak of chi as discs arrive, in filling factor and in mean nearest-neighbour distances."""
    filling = fit.dataset.filling.values
    for name in ("strength", "chi", "diameter_in_mnn"):
        fit.keep(f"{name}_curve", fit.means(name), "filling")
    position = peak(filling, fit.means("chi")[:, -1]).position
    fit.estimates["filling_c"] = Estimate(position)
    fit.estimates["r_c"] = Estimate(value_at(filling, fit.means("diameter_in_mnn")[:, -1], position))


FITS: dict[str, Callable[..., None]] = {
    "wrapping": fit_wrapping,
    "scaling": fit_scaling,
    "peak": fit_peak,
    "filling": fit_filling,
}


def _at(fit: SeriesFit, name: str, radius: np.ndarray) -> np.ndarray:
    curves = fit.means(name)
    return np.column_stack([value_at(fit.dataset.r.values, curves[:, k], radius[:, k]) for k in range(len(fit.N))])


def _peaks(fit: SeriesFit, chi: str) -> tuple[Peak, np.ndarray]:
    """Each size's peak, and its largest cluster there."""
    curves = fit.means(chi)
    peaks = Peak(*np.stack([peak(fit.dataset.r.values, curves[:, k]) for k in range(len(fit.N))], axis=-1))
    return peaks, _at(fit, "largest", peaks.position)


def _keep_peaks(fit: SeriesFit, chi: str) -> tuple[Peak, np.ndarray]:
    peaks, largest = _peaks(fit, chi)
    for name, values in zip(("radius", "chi", "width", "largest"), (*peaks, largest), strict=True):
        fit.keep(name, values)
    fit.keep("strength_curve", fit.means("largest") / fit.N[:, None], "r")
    for reading in OTHER_READING:
        fit.keep(f"{reading}_curve", fit.means(reading), "r")
    return peaks, largest


def _peak_estimates(fit: SeriesFit, peaks: Peak, largest: np.ndarray) -> dict[str, Estimate]:
    exponents = _exponents(fit, peaks.width, largest, peaks.height, chi_of_others=peaks.height)
    return exponents | {"r_c": scaling.limit(fit.N, peaks.position, exponents["inv_nu"].replicas / fit.dimension)}


def _exponents(
    fit: SeriesFit, width: np.ndarray, largest: np.ndarray, chi: np.ndarray, chi_of_others: np.ndarray
) -> dict[str, Estimate]:
    correction = scaling.TORUS_CORRECTION if fit.dataset.periodic else scaling.OPEN_CORRECTION
    exponent = partial(scaling.exponent, fit.N, dimension=fit.dimension, correction=correction)
    fractal_dimension = exponent(largest)
    return {
        "inv_nu": exponent(1 / width),
        "D": fractal_dimension,
        "beta_nu": fractal_dimension.rescaled(-1, offset=fit.dimension),  # Eq. 6, as P = largest / N
        "gamma_nu": exponent(chi),  # Eq. 7
        # Eq. 8: gamma/nu + 2 beta/nu. It tests something only if chi leaves the largest cluster out.
        "hyperscaling": exponent(chi_of_others / (largest / fit.N) ** 2, correction=scaling.LARGE_CORRECTION),
    }


def _fit_sizes(fit: SeriesFit, radius: np.ndarray, largest: np.ndarray, tau_sizes: SizeRange) -> None:
    """Eq. 5: the distribution of cluster sizes at the given radii, and its exponent at the largest N."""
    widths, stored = fit.dataset.size_width.values, fit.dataset.size_r.values
    edges = np.append(1, 1 + widths.cumsum())
    histograms = fit.means("size_count")
    counts = np.stack([counts_at(stored, histograms[:, k], radius[:, k]) for k in range(len(fit.N))], axis=1)
    fit.keep("size_radius", radius)
    fit.keep("size_probability", counts / widths / counts.sum(axis=-1, keepdims=True), "size")
    everywhere = histograms[0] / widths / histograms[0].sum(axis=-1, keepdims=True)
    fit.variables["size_probability_by_r"] = (("N", "size_r", "size"), everywhere)
    ranges = [tau_sizes or sizes.scaling_range(size) for size in largest[0]]
    fit.variables["tau_sizes"] = (("N", "end"), np.array(ranges, float))
    by_size = [sizes.most_likely_exponent(edges, counts[:, k], *ends) for k, ends in enumerate(ranges)]
    next_largest = fit.keep("tau", np.column_stack(by_size))[0, -2:-1]
    fit.estimates["tau"] = sizes.fisher_exponent(edges, counts[:, -1], *ranges[-1]).covering(*next_largest)
    centres = 2.0 ** np.arange(5, np.log2(max(fit.N[-1], 256)))
    fit.variables["centre"] = (("centre",), centres)
    fit.keep("local_tau", sizes.local_exponents(edges, counts[:, -1], centres), "centre", per_size=False)


def _collapse(fit: SeriesFit, widths: np.ndarray, chi: str) -> None:
    """Rescale the curves with the fitted exponents (Eqs. 5-7), and say how well they then agree."""
    length = (fit.N ** (1 / fit.dimension))[:, None]

    def power(name: str) -> np.ndarray:
        return length ** fit.estimates[name].replicas[:, None, None]

    distance = (fit.dataset.r.values - fit.estimates["r_c"].replicas[:, None, None]) * power("inv_nu")
    reach = float(widths[0, -1] * power("inv_nu")[0, -1, 0])  # one width of the peak to either side
    size, cutoff = fit.dataset["size"].values, power("D")
    scaled_size = (size + (fit.dataset.size_width.values - 1) / 2) / cutoff
    scaled_probability = fit.kept["size_probability"] * cutoff ** fit.estimates["tau"].replicas[:, None, None]
    scaled_probability[..., size < SMALLEST_COLLAPSED_CLUSTER] = np.nan
    size_ends = np.log([SMALLEST_COLLAPSED_CLUSTER, fit.kept["largest"][0, -1]] / cutoff[0, -1])
    fit.variables["scaled_r"] = (("N", "r"), distance[0])
    fit.variables["scaled_size"] = (("N", "size"), scaled_size[0])
    fit.variables["scaled_reach"] = ((), reach)
    for name, axis, x, y, ends in [
        ("strength", "r", distance, fit.kept["strength_curve"] * power("beta_nu"), (-reach, reach)),
        ("chi", "r", distance, fit.kept[f"{chi}_curve"] / power("gamma_nu"), (-reach, reach)),
        ("probability", "size", np.log(scaled_size), scaled_probability, size_ends),
    ]:
        fit.variables[f"scaled_{name}"] = (("N", axis), y[0])
        replicas = [mismatch(*curves, *ends) for curves in zip(x, y, strict=True)]
        fit.estimates[f"mismatch_{name}"] = Estimate(np.array(replicas))
