"""Measures. Each takes a pattern and its own settings, and returns a `Measurement`."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

PARTNERS = "partner_"  # before a variable's name: measured on the sites that the pattern is matched to


@dataclass(frozen=True)
class Measure:
    """The function measure_<name> of a module. It is named, not imported, since importing it loads numba."""

    module: str
    needs: tuple[str, ...] = ()  # keys of workflow.sweep.NEEDS
    is_random: bool = False  # it takes a generator after the pattern


MEASURES = {
    "percolation": Measure("percolation", needs=("plane",)),
    "filling": Measure("percolation"),
    "scattering": Measure("scattering", needs=("stationary",)),
    "number_variance": Measure("variance", needs=("stationary",), is_random=True),
    "pair_correlation": Measure("correlation", needs=("stationary",)),
    "matching_distance": Measure("matching", needs=("matching",)),
    "flowers": Measure("matching", needs=("matching", "two sides"), is_random=True),
    "rigidity": Measure("matching", needs=("matching", "two sides", "torus"), is_random=True),
    "queue": Measure("matching", needs=("matching", "one side")),
    "survey": Measure("survey", is_random=True),
    "alignment": Measure("marks", needs=("matching",)),
    "mark_correlations": Measure("marks", needs=("marks",)),
    "mark_tests": Measure("marks", needs=("marks",), is_random=True),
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


def bin_coordinates(edges: np.ndarray) -> dict[str, Any]:
    low, high = edges[:-1], edges[1:]
    return {"r": (("r",), (low + high) / 2), "r_low": (("r",), low), "r_high": (("r",), high)}


def load_measure(name: str) -> Callable[..., Measurement]:
    return getattr(import_module(f"pointlab.measures.{MEASURES[name].module}"), f"measure_{name}")
