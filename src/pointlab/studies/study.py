"""What a study declares, and where its files go."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import Field

from pointlab.processes.cell import Cell
from pointlab.studies.batches import BATCH_MINUTES
from pointlab.studies.fields import ByScale, KeyGroup, Positive, Sizes, whole
from pointlab.studies.series import Series

Grid = Mapping[str, Series]  # by name
Files = Mapping[str, str]  # paths, by the names under which a job knows them


class SharedKeys(KeyGroup):
    """The top-level keys of a config that every study reads."""

    scale: Literal["smoke", "default", "paper"] = Field(
        description="`smoke` checks that everything runs; its numbers mean little, and some are missing. `default` "
        "meets the scorecard's tolerances. `paper` has the papers' sizes and counts, and needs a cluster."
    )
    seed: Annotated[int, whole(0, 2**63 - 1)] = Field(
        description="A whole number. Every random stream follows from it."
    )
    resamples: Annotated[int, whole(20, 100_000)] = Field(description="Bootstrap resamples behind each error bar.")
    batch_minutes: ByScale[Positive] = Field(
        BATCH_MINUTES,
        description="The longest that a batch of realisations should run. Results do not depend on it.",
    )
    batch_coordinates: ByScale[Positive] | None = Field(
        None, description="A further limit on a batch: the numbers in all its patterns."
    )
    N: Sizes | None = Field(
        None,
        description="One size or a list, for every percolation series but `filling` and the Thomas ones. Set it in a "
        "file, since Snakemake's `--config` refuses one-letter keys.",
    )

    @property
    def batch_size(self) -> dict[str, Any]:
        """The keywords of a series that limit its batches."""
        return {"batch_minutes": self.batch_minutes, "batch_coordinates": self.batch_coordinates}


@dataclass(frozen=True)
class Figure:
    """Drawn by `draw(inputs, outputs, **settings)` in a module of the study's folder `figures`."""

    module: str
    inputs: Files
    caption: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    target: str = ""  # the one that asks for it, if not the study's own


@dataclass(frozen=True)
class Snapshot:
    """A single pattern that a figure shows, from `function(cells, seed, **settings)` in the study's `snapshots`."""

    function: str
    cells: Sequence[Cell]
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Document:
    """Any other output, such as a table. `function(inputs, outputs)` in a module of the study writes it."""

    module: str
    function: str
    inputs: Files
    outputs: Files


@dataclass(frozen=True)
class Products:
    """What a study makes from its datasets."""

    figures: Mapping[str, Figure]  # by label
    snapshots: Mapping[str, Snapshot] = field(default_factory=dict)
    documents: Mapping[str, Document] = field(default_factory=dict)  # by the names of their rules
    scored: Files = field(default_factory=dict)  # what `scorecard_rows` in the study's `claims` reads
    datasets: Sequence[str] = ()  # those that its target asks for in their own right
    targets: Mapping[str, Sequence[str]] = field(default_factory=dict)  # besides the study's own
    scored_by: str = ""  # the target that asks for its rows of the scorecard, if not the study's own


@dataclass(frozen=True)
class Study:
    """Its name is that of its folder, of its section of the config, and of its target."""

    name: str
    title: str
    series: Callable[[Any, SharedKeys], list[Series]]  # from its section of the config
    products: Callable[[Grid, SharedKeys], Products]
    # Why a row may differ from the paper. The first regular expression that matches the row's id applies.
    causes: Mapping[str, str] = field(default_factory=dict)


def dataset_file(name: str) -> str:
    return f"results/datasets/{name}.nc"


def fit_files(study: str, *names: str) -> dict[str, str]:
    """By the short names of their datasets."""
    return {name: dataset_file(f"{study}_{name}_fit") for name in names}


def snapshot_files(study: str, **names: str) -> dict[str, str]:
    return {key: dataset_file(f"{study}_snapshot_{name}") for key, name in names.items()}


def figure_files(study: str, label: str) -> list[str]:
    return [f"results/figures/{study}/fig{label}.{kind}" for kind in ("pdf", "png")]
