"""The matched process: a pattern that remembers the matching which thinned it."""

from typing import Any

import numpy as np

from pointlab.pattern import Pattern


class MatchedPattern(Pattern):
    """The `candidates` (the paper's Psi) that are matched to the `sites` (its Phi), in the order of their sites.

    `partner` is each site's index among the candidates, or -1. The points keep their marks, and gain the vector
    mark `displacement`, which leads from the site to the point.
    """

    def __init__(self, sites: Pattern, candidates: Pattern, partner: np.ndarray, one_sided: bool = False) -> None:
        window, has_partner = sites.box, partner >= 0
        chosen = partner[has_partner]
        points = candidates.points.take(chosen, axis=0)
        super().__init__(points, window, {name: mark[chosen] for name, mark in candidates.marks.items()}, copy=False)
        origins = sites.points.compress(has_partner, axis=0)
        rightwards = one_sided and window.periodic
        self.marks["displacement"] = (points - origins) % window.sides if rightwards else window.steps(origins, points)
        self.sites, self.candidates, self.partner, self.one_sided = sites, candidates, partner, one_sided

    @property
    def distances(self) -> np.ndarray:
        """From each point to its site."""
        steps = self.marks["displacement"]
        return np.sqrt(np.einsum("ik,ik->i", steps, steps))

    @property
    def unmatched(self) -> int:
        """The number of sites without a partner."""
        return len(self.sites) - len(self)


def check_matched(pattern: Any, one_sided: bool | None = None) -> None:
    if not isinstance(pattern, MatchedPattern):
        raise ValueError(
            f"expected a matched pattern, from match(a, b) or simulate(..., alpha=...), not {pattern!r:.80}"
        )
    if one_sided is not None and pattern.one_sided != one_sided:
        raise ValueError(f"this needs a matching made with one_sided={one_sided}")
