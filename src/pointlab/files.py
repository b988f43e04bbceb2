"""Reading and writing. No file appears under its own name until it is whole."""

import contextlib
import json
import os
import pickle
from collections.abc import Iterable, Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pointlab.measures import Measurement
from pointlab.pattern import Pattern

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
RECORDED_PACKAGES = ("pointlab", "numpy", "scipy", "numba", "xarray", "netCDF4")


@contextlib.contextmanager
def whole_file(path: str | Path) -> Iterator[Path]:
    """A scratch path that is renamed to `path` if the block succeeds."""
    path = Path(path)
    scratch = path.with_name(f".{path.name}.partial")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_patterns(path: str | Path, patterns: Iterable[Pattern]) -> None:
    """Hand a batch to the next job. These are pickles, for speed: scratch files, never to be kept or shared."""
    with whole_file(path) as scratch, scratch.open("wb") as stream:
        for pattern in patterns:
            pickle.dump(pattern, stream, protocol=5)


def read_patterns(path: str | Path) -> Iterator[Pattern]:
    with Path(path).open("rb") as stream:
        while stream.peek(1):
            yield pickle.load(stream)


def write_result(path: str | Path, result: Measurement, seed: int, parameters: Mapping[str, Any]) -> None:
    """Write a netCDF file that says what made it. xarray is not needed, which saves a job its slow import."""
    _allow_network_file_systems()
    import netCDF4

    with whole_file(path) as scratch, netCDF4.Dataset(scratch, "w") as file:
        versions = {name: metadata.version(name) for name in RECORDED_PACKAGES}
        file.setncatts({"format_version": FORMAT_VERSION, "seed": seed})
        file.setncatts({"parameters": json.dumps(parameters), "versions": json.dumps(versions)})
        file.coordinates = " ".join(result.coordinates)
        for name, (dimensions, values) in (result.coordinates | result.variables).items():
            array = np.asarray(values)
            for dimension, length in zip(dimensions, array.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, length)
            array = array.astype(np.int8) if array.dtype == bool else array
            if array.dtype.kind in "UO":
                file.createVariable(name, str, dimensions)[...] = array.astype(object)
            else:
                file.createVariable(name, array.dtype, dimensions, zlib=array.ndim > 0, complevel=1)[...] = array


def write_dataset(path: str | Path, dataset: "xr.Dataset", seed: int, parameters: Mapping[str, Any]) -> None:
    write_result(path, Measurement.from_dataset(dataset), seed, parameters)


def provenance(result: "xr.Dataset") -> tuple[int, dict[str, Any]]:
    """The seed and the parameters that a result was written with."""
    return int(result.attrs["seed"]), json.loads(result.attrs["parameters"])


def read_result(path: str | Path) -> "xr.Dataset":
    """Load a result file whole. One of an unknown format is refused."""
    import xarray as xr

    _allow_network_file_systems()
    result = xr.load_dataset(path, engine="netcdf4")
    version = result.attrs.get("format_version")
    if version != FORMAT_VERSION:
        raise ValueError(f"{path} has format_version {version}, but this pointlab reads {FORMAT_VERSION}")
    return result


def _allow_network_file_systems() -> None:
    """HDF5's locks fail on some, and files that are written once and renamed need none."""
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
