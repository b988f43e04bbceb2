"""The model behind config.yaml. It absorbs Snakemake's habit of handing numbers over as strings."""

import contextlib
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, create_model, model_validator

from pointlab import checks
from pointlab.studies.percolation import SERIES

MOST_RADII = 5000


def _number(value: Any) -> Any:
    """The number that a string spells, if it does."""
    if isinstance(value, str):
        for kind in (int, float):
            with contextlib.suppress(ValueError):
                return kind(value)
    return value


def _whole(lowest: int, highest: float) -> BeforeValidator:
    return BeforeValidator(lambda value: checks.whole_number("this", _number(value), lowest, highest))


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _ascending(values: list[int]) -> list[int]:
    if len(set(values)) < len(values):
        raise ValueError(f"this lists a value twice: {values}; remove the repeat")
    return sorted(values)


Positive = Annotated[float, BeforeValidator(lambda value: checks.positive_number("this", _number(value)))]
Sizes = Annotated[
    list[Annotated[int, _whole(100, checks.MAX_POINTS // 2)]],
    Field(min_length=1),
    BeforeValidator(_listed),
    AfterValidator(_ascending),
]


SizeRange = Annotated[
    list[Annotated[int, _whole(1, checks.MAX_POINTS)]], Field(min_length=2, max_length=2), AfterValidator(_ascending)
]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, given: Any) -> Any:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        if not isinstance(given, dict):
            raise ValueError(f"this must be a mapping with the keys {', '.join(keys)}, not {given!r}")
        unknown = [f"unknown key {key!r}; {checks.suggest(key, keys)}" for key in given if key not in keys]
        if unknown:
            raise ValueError(" And: ".join(unknown))
        return given


class Steps(Section):
    """Evenly spaced values, or one value given as a plain number."""

    first: Positive = Field(alias="from")
    last: Positive = Field(alias="to")
    step: Positive

    @model_validator(mode="after")
    def _is_a_modest_range(self) -> "Steps":
        if self.last < self.first:
            raise ValueError(f"'to' ({self.last}) is below 'from' ({self.first}); swap them")
        if (self.last - self.first) / self.step > MOST_RADII:
            raise ValueError(f"this makes more than {MOST_RADII} values; use a larger step")
        return self

    def values(self) -> np.ndarray:
        return self.first + self.step * np.arange(int((self.last - self.first) / self.step + 1e-6) + 1)


def _as_steps(value: Any) -> Any:
    if isinstance(value, dict):
        return value
    number = checks.positive_number("this, unless it is {from, to, step},", _number(value))
    return {"from": number, "to": number, "step": 1}


Grid = Annotated[list[Annotated[Steps, BeforeValidator(_as_steps)]], Field(min_length=1), BeforeValidator(_listed)]


def grid_values(grid: list[Steps]) -> list[float]:
    return np.unique(np.concatenate([steps.values() for steps in grid]).round(10)).tolist()


def _at_least(count: int) -> AfterValidator:
    def check(grid: list[Steps]) -> list[Steps]:
        if len(grid_values(grid)) < count:
            raise ValueError(f"the fits interpolate between at least {count} values; add more")
        return grid

    return AfterValidator(check)


class Effort(Section):
    """What one scale spends on a series."""

    N: Sizes
    realisations: Annotated[int, _whole(4, 10**7)]
    points: Positive | None = None

    def realisations_at(self, N: int) -> int:
        """Fewer at large N where `points` caps them, but enough for an error bar."""
        return self.realisations if self.points is None else min(self.realisations, max(4, int(self.points / N)))


class SeriesConfig(Section):
    parameters: dict[str, Annotated[Any, BeforeValidator(_number)]] = Field(default_factory=dict)
    smoke: Effort
    default: Effort
    paper: Effort


class CurveConfig(SeriesConfig):
    r: Annotated[Grid, _at_least(5)]
    sizes_at: Annotated[Grid, _at_least(2)]
    tau_sizes: SizeRange | None = None


class FillingConfig(SeriesConfig):
    filling: Annotated[Grid, _at_least(5)]


_series_fields: dict[str, Any] = {
    name: (FillingConfig if design.measure == "filling" else CurveConfig, ...) for name, design in SERIES.items()
}
PercolationConfig = create_model("PercolationConfig", __base__=Section, **_series_fields)


class Config(Section):
    scale: Literal["smoke", "default", "paper"]
    seed: Annotated[int, _whole(0, 2**63 - 1)]
    batch_coordinates: Positive
    resamples: Annotated[int, _whole(20, 100_000)]
    N: Sizes | None = None
    percolation: PercolationConfig  # type: ignore[valid-type]
