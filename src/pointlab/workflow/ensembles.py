"""From patterns to a batch's measure file, and from those files to one dataset.

A measure's scalars are kept for each realisation, and its arrays as the mean over each block.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pointlab.files import provenance, read_result
from pointlab.measures import Measurement
from pointlab.pattern import Pattern
from pointlab.workflow.batches import block_edges

if TYPE_CHECKING:
    import xarray as xr

MOST_BLOCKS = 64  # a dataset pools the blocks into this many


def measure_batch(
    patterns: Iterable[Pattern], measure: Callable[[Pattern], Measurement], N: int, batch: range
) -> Measurement:
    edges = block_edges(N, batch.stop)
    blocks = np.arange(edges.index(batch.start), len(edges) - 1)
    lengths = np.diff(edges)[blocks]
    scalars: dict[str, list] = defaultdict(list)
    sums: dict[str, np.ndarray] = {}
    rows = np.repeat(np.arange(len(blocks)), lengths).tolist()
    for row, measured in zip(rows, map(measure, patterns), strict=True):
        for name, (dimensions, values) in measured.variables.items():
            if not dimensions:
                scalars[name].append(values)
                continue
            if name not in sums:
                sums[name] = np.zeros((len(blocks), *values.shape))
            sums[name][row] += values
    variables: dict[str, Any] = {name: (("realisation",), values) for name, values in scalars.items()}
    for name, total in sums.items():
        variables[name] = (("block", *measured.variables[name][0]), (total.T / lengths).T)
    variables["realisations"] = (("block",), lengths)
    variables["block_of"] = (("realisation",), np.repeat(blocks, lengths))
    indices: dict[str, Any] = {"block": (("block",), blocks), "realisation": (("realisation",), np.array(batch))}
    return Measurement(variables, measured.coordinates | indices)


def collect_files(files_by_size: Mapping[int, Sequence[str]]) -> tuple["xr.Dataset", int, dict[str, Any]]:
    """A series' dataset, with the seed and parameters that all its measure files must share."""
    first = next(iter(files_by_size.values()))[0]
    seed, parameters = provenance(read_result(first))
    del parameters["N"]

    def read(N: int, path: str) -> "xr.Dataset":
        batch = read_result(path)
        if provenance(batch) != (seed, parameters | {"N": N}):  # Snakemake cannot tell without its own records
            raise ValueError(f"{path} and {first} come from different seeds or settings; delete the older and rerun")
        return batch

    dataset = collect({N: map(partial(read, N), paths) for N, paths in files_by_size.items()})
    axes = {axis: parameters[axis] for axis in ("distribution", "dimension", "periodic")}
    return dataset.assign_coords(axes), seed, parameters


def collect(batches_by_size: Mapping[int, Iterable["xr.Dataset"]]) -> "xr.Dataset":
    """Join each size's batches, given in order. Where a size has fewer blocks or realisations, the rest is NaN."""
    import xarray as xr

    pooled = [_pool(batches).expand_dims(N=[N]) for N, batches in batches_by_size.items()]
    dataset = xr.concat(pooled, "N", join="outer", coords="minimal", compat="equals", combine_attrs="drop")
    dataset["realisations"] = dataset.realisations.fillna(0).astype(int)
    return dataset.sel(size=slice(2 * max(batches_by_size))) if "size" in dataset.dims else dataset


def _pool(batches: Iterable["xr.Dataset"]) -> "xr.Dataset":
    """Deal the blocks out in turn, holding one batch's arrays at a time."""
    import xarray as xr

    later = iter(batches)
    first = next(later)
    arrays = [name for name, array in first.data_vars.items() if "block" in array.dims and array.ndim > 1]
    sums = {name: np.zeros((MOST_BLOCKS, *first[name].shape[1:])) for name in arrays}
    counts, scalars = np.zeros(MOST_BLOCKS, int), []
    for batch in itertools.chain([first], later):
        homes, lengths = batch.block.values % MOST_BLOCKS, batch.realisations.values
        np.add.at(counts, homes, lengths)
        for name in arrays:
            for home, length, mean in zip(homes, lengths, batch[name].values, strict=True):
                sums[name][home] += length * mean
        scalars.append(batch.drop_dims("block"))
    pooled = xr.concat(scalars, "realisation", data_vars="minimal", coords="minimal", compat="equals", join="exact")
    pooled["block_of"] = pooled.block_of % MOST_BLOCKS
    used = np.flatnonzero(counts)
    pooled = pooled.assign_coords(block=used).assign(realisations=("block", counts[used]))
    return pooled.assign({name: (first[name].dims, (sums[name][used].T / counts[used]).T) for name in arrays})
