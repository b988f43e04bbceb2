"""The conjecture's two series, and the key `sweep.conjecture` that sets their sizes."""

from typing import Annotated, NamedTuple

from pydantic import Field

from pointlab.processes.cell import Cell
from pointlab.studies.fields import ByScale, KeyGroup, Size, whole
from pointlab.studies.series import Fit, Place, Series, Table
from pointlab.studies.study import SharedKeys
from pointlab.studies.sweep.conjecture import cases

INHERITANCE = "conjecture_inheritance"  # the name of a series, and of its one dataset
CROSSOVER = "conjecture_crossover"


class Sample(NamedTuple):
    N: int  # sites
    realisations: int


# By key and scale. Each count gives the bootstrap enough blocks.
DEFAULTS = {
    "d1": {"smoke": Sample(2000, 4), "default": Sample(20_000, 64), "paper": Sample(10**6, 400)},
    "d2": {"smoke": Sample(40**2, 4), "default": Sample(300**2, 40), "paper": Sample(2000**2, 400)},
    "d3": {"smoke": Sample(12**3, 4), "default": Sample(44**3, 32), "paper": Sample(200**3, 400)},
    "crossover_d1": {"smoke": Sample(10_000, 4), "default": Sample(80_000, 24), "paper": Sample(10**7, 200)},
    "crossover_d2": {"smoke": Sample(100**2, 4), "default": Sample(360**2, 24), "paper": Sample(3000**2, 200)},
}


class SampleKeys(KeyGroup):
    N: ByScale[Size | None] = Field(None, description="The number of sites, which is rounded to a whole L^d.")
    realisations: ByScale[Annotated[int, whole(2, 10**7)] | None] = Field(None, description="The patterns of a case.")


class ConjectureKeys(KeyGroup):
    d1: SampleKeys | None = Field(None, description="The cases on a line.")
    d2: SampleKeys | None = Field(None, description="The cases in the plane.")
    d3: SampleKeys | None = Field(None, description="The cases in three dimensions.")
    crossover_d1: SampleKeys | None = Field(None, description="The crossover length on a line.")
    crossover_d2: SampleKeys | None = Field(None, description="The crossover length in the plane.")


def plan_conjecture(keys: ConjectureKeys | None, shared: SharedKeys) -> list[Series]:
    return [_inheritance(keys, shared), _crossover(keys, shared)]


def _inheritance(keys: ConjectureKeys | None, shared: SharedKeys) -> Series:
    """Along `matched_to` lie the kinds of site, since two of them come from one process."""
    dimensions = list(cases.SPACES)
    kinds = list(cases.SITES)
    cells: dict[Place, Cell] = {}
    realisations = {}
    for case in cases.CASES:
        sample = _sample(keys, f"d{case.dimension}", shared.scale)
        cell = Cell.of("poisson", case.dimension, sample.N, alpha=cases.ALPHA, **cases.SITES[case.sites].process)
        cells[dimensions.index(case.dimension), kinds.index(case.sites)] = cell
        realisations[cell] = sample.realisations
    table = Table("inheritance", {}, {"dimension": dimensions, "matched_to": kinds}, cells)
    return _series(INHERITANCE, table, realisations, shared)


def _crossover(keys: ConjectureKeys | None, shared: SharedKeys) -> Series:
    cells: dict[Place, Cell] = {}
    realisations = {}
    for place, dimension in enumerate(cases.CROSSOVER_DIMENSIONS):
        sample = _sample(keys, f"crossover_d{dimension}", shared.scale)
        cell = Cell.of("poisson", dimension, sample.N, alpha=cases.CROSSOVER_ALPHA)
        cells[(place,)] = cell
        realisations[cell] = sample.realisations
    axes = {"dimension": list(cases.CROSSOVER_DIMENSIONS)}
    table = Table("crossover", {"excess": cases.EXCESSES[shared.scale]}, axes, cells)
    return _series(CROSSOVER, table, realisations, shared)


def _series(name: str, table: Table, realisations: dict[Cell, int], shared: SharedKeys) -> Series:
    fit = Fit("cells", table.measure, {"resamples": shared.resamples})
    return Series(name, realisations, {name: table}, {name: fit}, **shared.batch_size)


def _sample(keys: ConjectureKeys | None, name: str, scale: str) -> Sample:
    """What the config gives, and otherwise the default of this scale."""
    given = getattr(keys, name, None)
    changes = {} if given is None else given.model_dump(exclude_none=True)
    return DEFAULTS[name][scale]._replace(**changes)
