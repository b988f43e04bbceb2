"""The working state of one series' fit: resampled data in, a dataset of results out."""

from typing import Any

import numpy as np
import xarray as xr

from pointlab.fits.resampling import Ensemble, Estimate, estimates_dataset, spread


class SeriesFit:
    """Arrays of replicas have the axes (replica, N, ...)."""

    def __init__(self, dataset: xr.Dataset, resamples: int, seed: int) -> None:
        self.dataset = dataset
        self.N = dataset.N.values.astype(float)
        self.dimension = int(dataset.dimension)
        self.estimates: dict[str, Estimate] = {}
        self.kept: dict[str, np.ndarray] = {}
        self.variables: dict[str, Any] = {"realisations": dataset.realisations.sum("block")}
        self._means: dict[str, np.ndarray] = {}
        self._ensembles = [
            Ensemble(dataset.sel(N=N), resamples, np.random.default_rng([seed, N])) for N in dataset.N.values
        ]

    def means(self, name: str) -> np.ndarray:
        if name not in self._means:
            self._means[name] = np.stack([ensemble.mean(name) for ensemble in self._ensembles], axis=1)
        return self._means[name]

    def quantiles(self, name: str, levels: np.ndarray) -> np.ndarray:
        return np.stack([ensemble.quantiles(name, levels) for ensemble in self._ensembles], axis=1)

    def keep(self, name: str, replicas: np.ndarray, *axes: str, per_size: bool = True) -> np.ndarray:
        """Put a quantity and its standard error into the results, and hand its replicas back."""
        axes = ("N", *axes) if per_size else axes
        self.variables |= {name: (axes, replicas[0]), f"{name}_error": (axes, spread(replicas))}
        self.kept[name] = replicas
        return replicas

    def to_dataset(self) -> xr.Dataset:
        """What was kept, and over `quantity` the estimates, also as fitted from each smallest N on."""
        estimates = self.estimates.values()
        variables = dict(self.variables)
        unknown = np.full((2, len(self.N)), np.nan)
        ladders = [unknown if estimate.by_smallest is None else estimate.by_smallest for estimate in estimates]
        variables["from_N"] = (("quantity", "N"), [ladder[0] for ladder in ladders])
        variables["from_N_error"] = (("quantity", "N"), [spread(ladder) for ladder in ladders])
        axes = self.dataset.drop_dims(["block", "realisation"]).coords
        return xr.Dataset(variables, axes).merge(estimates_dataset(self.estimates))
