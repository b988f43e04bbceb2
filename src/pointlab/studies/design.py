"""A series of the matching or the marks study: the code fixes its process, and the config its sizes and settings."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import Field

from pointlab.processes.cell import Cell
from pointlab.studies.fields import Alpha, ByScale, Distinct, KeyGroup, Listed, Size, checked, under_key, whole
from pointlab.studies.record_keys import objection, read_settings, table_settings
from pointlab.studies.series import Fit, Place, Series, Table
from pointlab.studies.study import SharedKeys


class MeasuredKeys(KeyGroup):
    realisations: ByScale[Annotated[int, whole(2, 10**7)]] = Field(description="The patterns of each cell.")
    settings: dict[str, Any] = Field({}, description="For each measure, its own: `{scattering: {k_max: 3}}`.")


class UnmatchedKeys(MeasuredKeys):
    N: ByScale[Listed[Size]] = Field(
        description="One size, or one for each alpha. With alpha it counts the sites, and is rounded to a whole L^d."
    )


class MatchedKeys(UnmatchedKeys):
    alpha: Distinct[Alpha] = Field(description="Only if the series is matched: a list of intensities.")


@dataclass(frozen=True)
class Design:
    fixed: Mapping[str, Any]  # arguments of Cell.of
    measures: Mapping[str, Mapping[str, Any]]  # with the settings of their fits
    axes: Mapping[str, list] = field(default_factory=dict)  # besides alpha
    is_matched: bool = True
    partners: bool = False

    def series(self, study: str, name: str, section: Mapping[str, Any], shared: SharedKeys) -> Series:
        """From its entry in the study's section of the config."""
        key = f"{study}.{name}"
        keys = checked(MatchedKeys if self.is_matched else UnmatchedKeys, section.get(name), key, shared.scale)
        given = read_settings(keys.settings, f"{key}.settings", shared.scale)
        with under_key(key):
            axes, cells = self._cells(keys)
            others = sorted(given.keys() - self.measures.keys())
            if others:
                raise ValueError(
                    f"settings has {others[0]!r}, but this series measures only {', '.join(self.measures)}"
                )
        tables, fits = {}, {}
        for measure, fit_settings in self.measures.items():
            settings = table_settings(given, measure, self.partners)
            with under_key(f"{key}.settings"):
                for cell in cells.values():
                    if why := objection(measure, settings, cell):
                        raise ValueError(why)
            dataset = f"{study}_{name}_{measure}"
            tables[dataset] = Table(measure, settings, axes, cells)
            fits[dataset] = Fit("cells", measure, {"resamples": shared.resamples, **fit_settings})
        realisations = dict.fromkeys(cells.values(), keys.realisations)
        return Series(f"{study}_{name}", realisations, tables, fits, **shared.batch_size)

    def _cells(self, keys: UnmatchedKeys) -> tuple[dict[str, list], dict[Place, Cell]]:
        """The axes of the grid, and its cells."""
        if isinstance(keys, MatchedKeys):
            if len(keys.N) not in (1, len(keys.alpha)):
                raise ValueError(f"N must be one size, or one for each alpha, not {keys.N}")
            axes = {"alpha": keys.alpha, **self.axes}
        elif len(keys.N) == 1:
            axes = dict(self.axes)
        else:
            raise ValueError(f"N must be one size, not {keys.N}")
        cells = {}
        for place in itertools.product(*(range(len(values)) for values in axes.values())):
            values = {axis: axes[axis][index] for axis, index in zip(axes, place, strict=True)}
            N = keys.N[0] if len(keys.N) == 1 else keys.N[axes["alpha"].index(values["alpha"])]
            cells[place] = Cell.of(N=N, **self.fixed, **values)
            cells[place].check_parameters()
        return axes, cells
