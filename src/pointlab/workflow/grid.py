"""From a checked config to the cells and batches that the rules run."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pointlab.processes.catalogue import Cell
from pointlab.studies.percolation import SERIES, Design
from pointlab.theory import poisson_mnn
from pointlab.workflow.batches import plan_batches
from pointlab.workflow.config import Config, FillingConfig, grid_values

MEASURE_FILE = "results/measures/{series}/{cell}/{start}-{stop}.nc"


@dataclass(frozen=True)
class Series:
    """One process at several sizes, under one measure. It ends as one dataset."""

    name: str
    design: Design
    realisations: dict[Cell, int]
    measure_settings: dict[str, Any]
    fit_settings: dict[str, Any]
    batch_coordinates: float

    def cell(self, name: str) -> Cell:
        for cell in self.realisations:
            if cell.name == name:
                return cell
        raise ValueError(f"at this scale the series {self.name} has no cell {name}")

    def measure_files(self) -> dict[int, list[str]]:
        """By size, in order. Batches that are on disk are used again, whatever count they were planned for."""
        files = {}
        for cell, count in self.realisations.items():
            path = MEASURE_FILE.format(series=self.name, cell=cell.name, start="{}", stop="{}")
            names = (re.fullmatch(r"(\d+)-(\d+)\.nc", file.name) for file in Path(path).parent.glob("*.nc"))
            done = [range(int(name[1]), int(name[2])) for name in names if name]
            longest = int(self.batch_coordinates / (cell.N * cell.dimension))
            files[cell.N] = [path.format(b.start, b.stop) for b in plan_batches(cell.N, count, longest, done)]
        return files


def expand_grid(config: Config) -> dict[str, Series]:
    """Every series by name. A parameter that its process refuses raises a ValueError that names the key."""
    grid = {}
    for name, design in SERIES.items():
        section = getattr(config.percolation, name)
        effort = getattr(section, config.scale)
        sizes = config.N if config.N and not design.fixed_size else effort.N
        try:
            cells = [design.cell(N, section.parameters) for N in sizes]
            design.cell(2, section.parameters).realise(0, 0)  # the sampler knows best what it accepts
        except ValueError as error:
            raise ValueError(f"percolation.{name}.parameters: {error}") from None
        fit_settings: dict[str, Any] = {"resamples": config.resamples, **design.fit_settings}
        if isinstance(section, FillingConfig):
            measure_settings: dict[str, Any] = {"filling": grid_values(section.filling)}
        else:
            unit = poisson_mnn(design.dimension) if design.fit == "wrapping" else "mnn"
            measure_settings = {"r": grid_values(section.r), "sizes_at": grid_values(section.sizes_at), "unit": unit}
            fit_settings["tau_sizes"] = section.tau_sizes
        realisations = {cell: effort.realisations_at(cell.N) for cell in cells}
        key = f"percolation_{name}"
        grid[key] = Series(key, design, realisations, measure_settings, fit_settings, config.batch_coordinates)
    return grid
