"""What the rules run: series of cells, their batches, and the datasets that they end as."""

import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from pointlab.processes.cell import Cell
from pointlab.studies import rates
from pointlab.studies.batches import BATCH_MINUTES, longest_batch, plan_batches

MEASURE_FILE = "results/measures/{series}/{cell}/{start}-{stop}.nc"
PILOT_FILE = "results/measures/{series}/{cell}/pilot.json"
Place = tuple[int, ...]  # an index along each axis


@dataclass(frozen=True)
class Table:
    """One measure over the cells of a grid. It ends as one dataset."""

    measure: str
    settings: dict[str, Any]
    axes: dict[str, list]
    cells: dict[Place, Cell]
    skipped: dict[Place, str] = field(default_factory=dict)  # with the reason

    @property
    def record(self) -> dict[str, Any]:
        """What result files say of the measure."""
        return {"measure": self.measure, "settings": self.settings}

    def as_plain(self) -> dict[str, Any]:
        """In the built-in types, which are all that Snakemake compares between runs."""
        return asdict(self)

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Table":
        cells = {place: Cell(**fields) for place, fields in plain["cells"].items()}
        return replace(cls(**plain), cells=cells)


@dataclass(frozen=True)
class Fit:
    """How a dataset is fitted: each cell by itself, or all sizes together."""

    module: str  # of pointlab.fits: cells or percolation
    method: str  # for cells the measure's name, and for percolation a key of its FITS
    settings: dict[str, Any]


@dataclass(frozen=True)
class Series:
    """Cells that are simulated once, for all their measures."""

    name: str
    realisations: dict[Cell, int]
    tables: dict[str, Table]  # by the names of their datasets
    fits: dict[str, Fit]  # likewise
    batch_coordinates: float | None
    notices: tuple[str, ...] = ()  # of what was asked for and is not run
    pilot: dict[str, Any] = field(default_factory=dict)  # if one finds each cell's radii: the keywords of find_radii
    batch_minutes: float = BATCH_MINUTES

    def cell(self, folder: str) -> Cell:
        for cell in self.realisations:
            if cell.folder == folder:
                return cell
        raise ValueError(f"at this scale the series {self.name} has no cell {folder}")

    def measures(self, cell: Cell) -> dict[str, dict[str, Any]]:
        """The settings of each measure that suits the cell."""
        return {table.measure: table.settings for table in self.tables.values() if cell in table.cells.values()}

    def measure_files(self, cell: Cell) -> list[str]:
        """In order. Batches that are on disk are used again, whatever count they were planned for."""
        path = MEASURE_FILE.format(series=self.name, cell=cell.folder, start="{}", stop="{}")
        names = (re.fullmatch(r"(\d+)-(\d+)\.nc", file.name) for file in Path(path).parent.glob("*.nc"))
        done = [range(*map(int, name.groups())) for name in names if name]
        return [path.format(batch.start, batch.stop) for batch in self.batches(cell, done)]

    def batches(self, cell: Cell, done: Iterable[range] = ()) -> list[range]:
        seconds = rates.realisation(cell, self.measures(cell)).seconds
        longest = longest_batch(self.batch_minutes, self.batch_coordinates, seconds, cell.coordinates)
        return plan_batches(cell.N, self.realisations[cell], longest, done)
