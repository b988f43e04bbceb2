"""The distributions by name, and the random stream of each realisation."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any

import numpy as np

from pointlab import checks
from pointlab.pattern import Pattern
from pointlab.processes import poisson, thomas

PROCESSES: dict[str, Callable[..., Pattern]] = {
    "poisson": poisson.poisson,
    "voids": poisson.voids,
    "gaussian": poisson.gaussian,
    "exponential": poisson.exponential,
    "thomas": thomas.thomas,
}


@dataclass(frozen=True)
class Cell:
    """One point of the grid. Build it with `Cell.of`, which gives equal cells one spelling."""

    distribution: str
    dimension: int
    N: int
    periodic: bool
    parameters: tuple[tuple[str, Any], ...]  # those that differ from the process's defaults

    @classmethod
    def of(cls, /, distribution: str, dimension: Any, N: Any, periodic: Any = None, **parameters: Any) -> "Cell":
        if not isinstance(distribution, str) or distribution not in PROCESSES:
            raise ValueError(f"unknown distribution {distribution!r}; {checks.suggest(distribution, PROCESSES)}")
        signature, defaults = inspect.signature(PROCESSES[distribution]).parameters, _defaults(distribution)
        for name in parameters.keys() - defaults.keys():
            raise ValueError(f"{distribution} has no parameter {name!r}; {checks.suggest(name, defaults)}")
        changed = {name: _canonical(value) for name, value in sorted(parameters.items())}
        return cls(
            distribution,
            checks.whole_number("dimension", dimension, 1, checks.MAX_DIMENSION),
            checks.whole_number("N", N, 1, checks.MAX_POINTS),
            checks.flag("periodic", signature["periodic"].default if periodic is None else periodic),
            tuple((name, value) for name, value in changed.items() if repr(value) != repr(_canonical(defaults[name]))),
        )

    @functools.cached_property
    def name(self) -> str:
        """Such as thomas-d2-N10000-open-sigma9."""
        box = "periodic" if self.periodic else "open"
        extras = (f"{name}{'_' * isinstance(value, str)}{value}" for name, value in self.parameters)
        return "-".join([self.distribution, f"d{self.dimension}", f"N{self.N}", box, *extras])

    def describe(self) -> dict[str, Any]:
        """The cell with all its parameters, defaults too, as result files record it."""
        return asdict(self) | {"parameters": _defaults(self.distribution) | dict(self.parameters)}

    def realise(self, seed: int | None, index: int) -> Pattern:
        """The realisation with this index. Its stream depends on the seed, the cell and the index alone."""
        fingerprint = int.from_bytes(hashlib.sha256(self.name.encode()).digest()[:16], "big")
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(fingerprint, index)))
        return PROCESSES[self.distribution](rng, self.dimension, self.N, self.periodic, **dict(self.parameters))


def simulate(
    distribution: str,
    dimension: int = 2,
    N: float = 1000,
    *,
    seed: int | None = None,
    periodic: bool | None = None,
    realisation: int = 0,
    **parameters: Any,
) -> Pattern:
    """Draw a pattern: the same one as the workflow's `realisation` of that cell with that seed.

    The box is periodic unless the process has a density gradient. Without a seed, each call draws anew.
    """
    cell = Cell.of(distribution, dimension, N, periodic, **parameters)
    seed = None if seed is None else checks.whole_number("seed", seed, 0)
    return cell.realise(seed, checks.whole_number("realisation", realisation, 0))


def _defaults(distribution: str) -> dict[str, Any]:
    return dict(PROCESSES[distribution].__kwdefaults__ or {})


def _canonical(value: Any) -> Any:
    """3 and 3.0 are one value."""
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(float(value)) if float(value).is_integer() else float(value)
    return value
