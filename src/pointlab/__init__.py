"""Spatial point patterns: processes, measures and fits.

Names load on first use, so that parsing a workflow or simulating imports neither numba nor xarray.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pointlab.measures.percolation import cluster_labels, percolation
    from pointlab.pattern import Pattern
    from pointlab.processes.catalogue import simulate
    from pointlab.windows import Box

__version__ = "0.1.0"
__all__ = ["Box", "Pattern", "cluster_labels", "percolation", "simulate"]

_HOMES = {
    "Box": "windows",
    "Pattern": "pattern",
    "cluster_labels": "measures.percolation",
    "percolation": "measures.percolation",
    "simulate": "processes.catalogue",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pointlab' has no attribute {name!r}")
    return getattr(import_module(f"pointlab.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
