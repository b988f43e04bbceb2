"""The model behind config.yaml."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainSerializer, create_model

from pointlab import checks
from pointlab.processes.catalogue import PROCESSES
from pointlab.studies import matching, percolation
from pointlab.workflow.fields import (
    Ascending,
    ByScale,
    Distinct,
    Grid,
    Listed,
    Positive,
    Section,
    SizeRange,
    Sizes,
    absent,
    at_least,
    grid_values,
    no_less_than,
    number,
    one_of,
    whole,
)

Parameters = dict[str, Annotated[Any, BeforeValidator(number)]]


class Effort(Section):
    """What one scale spends on a series."""

    N: Sizes
    realisations: Annotated[int, whole(4, 10**7)]
    points: Positive | None = None

    def realisations_at(self, N: int) -> int:
        """Fewer at large N where `points` caps them, but enough for an error bar."""
        return self.realisations if self.points is None else min(self.realisations, max(4, int(self.points / N)))


class SeriesConfig(Section):
    parameters: Parameters = Field(default_factory=dict)
    smoke: Effort
    default: Effort
    paper: Effort


class CurveConfig(SeriesConfig):
    r: Annotated[Grid, at_least(5)]
    sizes_at: Annotated[Grid, at_least(2)]
    tau_sizes: SizeRange | None = None


class FillingConfig(SeriesConfig):
    filling: Annotated[Grid, at_least(5)]


_series_fields: dict[str, Any] = {
    name: (FillingConfig if design.measure == "filling" else CurveConfig, ...)
    for name, design in percolation.SERIES.items()
}
PercolationConfig = create_model("PercolationConfig", __base__=Section, **_series_fields)


def _settings(measure: str, **fields: Any) -> Any:
    """A measure's settings, each optional. One that is left out has the default of the measure's function."""
    optional: dict[str, Any] = {name: (kind | None, None) for name, kind in fields.items()}
    model = create_model(f"{measure}_settings", __base__=Section, **optional)
    return model, model()


Values = Annotated[Grid, at_least(2), PlainSerializer(grid_values)]
Count = ByScale[Annotated[int, whole(2, 10**8)]]
SETTINGS: dict[str, dict[str, Any]] = {
    "percolation": {"r": Annotated[Grid, at_least(5), PlainSerializer(grid_values)]},
    "scattering": {"k_max": Positive, "bins_per_decade": Annotated[int, whole(1, 1000)]},
    "number_variance": {"radii": Values, "windows": Count},
    "pair_correlation": {"edges": Values},
    "matching_distance": {},
    "flowers": {"flowers": Count},
    "rigidity": {"balls": Count, "radius": Positive},
    "queue": {},
}
_settings_fields: dict[str, Any] = {measure: _settings(measure, **fields) for measure, fields in SETTINGS.items()}
MeasureSettings: Any = create_model("MeasureSettings", __base__=Section, **_settings_fields)

Alpha = Annotated[float, no_less_than(1)]
Size = Annotated[int, whole(8, checks.MAX_POINTS // 2)]
Distribution = Annotated[str, one_of(PROCESSES)]


class MeasuredConfig(Section):
    realisations: ByScale[Annotated[int, whole(2, 10**7)]]
    settings: MeasureSettings = MeasureSettings()


class UnmatchedConfig(MeasuredConfig):
    N: ByScale[Listed[Size]]


class MatchedConfig(UnmatchedConfig):
    alpha: Distinct[Alpha]


_matching_fields: dict[str, Any] = {
    name: (MatchedConfig if design.is_matched else UnmatchedConfig, ...) for name, design in matching.SERIES.items()
}
MatchingConfig = create_model("MatchingConfig", __base__=Section, **_matching_fields)


class SweepConfig(MeasuredConfig):
    dimension: ByScale[Ascending[Annotated[int, whole(1, checks.MAX_DIMENSION)]]]
    N: ByScale[Ascending[Size]]
    distribution: ByScale[Distinct[Distribution]]
    T: ByScale[Ascending[Annotated[float, no_less_than(0)]]]
    alpha: ByScale[Ascending[Annotated[Alpha | None, BeforeValidator(absent)]]]
    matched_to: ByScale[Distinct[Distribution]]
    measures: Distinct[Annotated[str, one_of(SETTINGS)]]
    partners: bool = False
    one_sided: bool = False
    periodic: bool | None = None
    parameters: dict[Distribution, Parameters] = Field(default_factory=dict)


class Config(Section):
    scale: Literal["smoke", "default", "paper"]
    seed: Annotated[int, whole(0, 2**63 - 1)]
    batch_coordinates: Positive
    resamples: Annotated[int, whole(20, 100_000)]
    N: Sizes | None = None
    percolation: PercolationConfig  # type: ignore[valid-type]
    matching: MatchingConfig  # type: ignore[valid-type]
    sweep: SweepConfig
