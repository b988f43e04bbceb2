"""A catalogue in our own netCDF form."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pointlab.files import read_result, write_result
from pointlab.measures import Measurement
from pointlab.pattern import Pattern
from pointlab.tables.patterns import Catalogue
from pointlab.tables.recipes import window_of


def write_catalogue(path: str | Path, catalogue: Catalogue, seed: int, parameters: Mapping[str, Any]) -> None:
    """Marks are numbered, since a user's name for one need not be a valid name in netCDF."""
    pattern = catalogue.pattern
    variables: dict[str, Any] = {"points": (("point", "axis"), pattern.points)}
    for number, values in enumerate(pattern.marks.values()):
        variables[f"mark_{number}"] = (("point", "axis")[: values.ndim], values)
    about = {name: getattr(catalogue, name) for name in ("source", "is_synthetic", "notes", "warnings")}
    variables["about"] = ((), json.dumps(about | {"window": pattern.window.describe(), "marks": list(pattern.marks)}))
    write_result(path, Measurement(variables, {}), seed, parameters)


def load_catalogue(path: str | Path) -> Catalogue:
    stored = read_result(path)
    if "about" not in stored or "points" not in stored:
        raise ValueError(f"{path} is a result of pointlab, but holds no pattern")
    about = json.loads(stored.about.item())
    marks = {name: np.asarray(stored[f"mark_{number}"]) for number, name in enumerate(about.pop("marks"))}
    return Catalogue(Pattern(stored.points.values, window_of(about.pop("window")), marks), **about)
