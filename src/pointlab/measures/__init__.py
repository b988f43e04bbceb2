"""Measures. Each takes a pattern and its own settings, and returns a `Measurement`."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

# name: (module, function). They are named, not imported, since importing them loads numba.
MEASURES = {
    "percolation": ("percolation", "measure_percolation"),
    "filling": ("percolation", "measure_filling"),
}


class Measurement(NamedTuple):
    """The parts of a Dataset, which itself would cost more to build than a small pattern does to measure."""

    variables: dict[str, tuple[tuple[str, ...], Any]]  # name: (dimensions, values)
    coordinates: dict[str, tuple[tuple[str, ...], np.ndarray]]

    @classmethod
    def from_dataset(cls, dataset: "xr.Dataset") -> "Measurement":
        def parts(arrays: Any) -> dict:
            return {name: (array.dims, array.values) for name, array in arrays.items()}

        return cls(parts(dataset.data_vars), parts(dataset.coords))

    def to_dataset(self) -> "xr.Dataset":
        import xarray as xr

        return xr.Dataset(self.variables, self.coordinates)


def load_measure(name: str) -> Callable[..., Measurement]:
    module, function = MEASURES[name]
    return getattr(import_module(f"pointlab.measures.{module}"), function)
