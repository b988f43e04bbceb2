"""A series of the matching or the marks study, as far as the code fixes it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Design:
    fixed: Mapping[str, Any]  # arguments of Cell.of
    measures: Mapping[str, Mapping[str, Any]]  # with the settings of their fits
    axes: Mapping[str, list] = field(default_factory=dict)  # besides alpha
    is_matched: bool = True
    partners: bool = False
