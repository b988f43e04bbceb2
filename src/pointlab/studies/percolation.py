"""The series of the percolation study. config.yaml gives each its parameters, radii and sizes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pointlab.processes.catalogue import Cell

DIMENSIONS = range(2, 8)


@dataclass(frozen=True)
class Design:
    distribution: str
    fit: str  # a key of fits.percolation.FITS
    dimension: int = 2
    periodic: bool = False
    measure: str = "percolation"
    fixed: Mapping[str, Any] = field(default_factory=dict)  # parameters that the fit relies on
    fixed_size: bool = False  # N is part of the model, not a size to scale in

    def cell(self, N: int, parameters: Mapping[str, Any]) -> Cell:
        for name in parameters.keys() & {"distribution", "dimension", "N", "periodic", *self.fixed}:
            raise ValueError(f"{name!r} is fixed for this series; remove it")
        return Cell.of(self.distribution, self.dimension, N, self.periodic, **self.fixed, **parameters)


_GRAND = {"ensemble": "grand_canonical"}
_THOMAS = Design("thomas", "peak_per_point", fixed_size=True)

SERIES = {
    **{f"open_d{d}": Design("poisson", "scaling", d, fixed={"ensemble": "canonical"}) for d in DIMENSIONS},
    **{f"torus_d{d}": Design("poisson", "wrapping", d, periodic=True, fixed=_GRAND) for d in DIMENSIONS},
    "periodic": Design("poisson", "scaling", periodic=True, fixed={"ensemble": "canonical"}),
    "filling": Design("poisson", "filling", measure="filling", fixed=_GRAND, fixed_size=True),
    "voids": Design("voids", "scaling"),
    "gaussian": Design("gaussian", "peak"),
    "exponential": Design("exponential", "peak"),
    "thomas": _THOMAS,
    "thomas_large": _THOMAS,
    "thomas_rich": _THOMAS,
}
