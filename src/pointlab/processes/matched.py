"""Thinning by stable matching."""

from pointlab.matching.stable import match
from pointlab.pattern import Pattern


def thin(sites: Pattern, denser: Pattern, one_sided: bool) -> Pattern:
    """Shrink a pattern of unit intensity into the box of the sites, and keep the points that these take."""
    points = denser.points * (sites.box.sides[0] / denser.box.sides[0])
    points.clip(max=sites.box.sides[0], out=points)  # against rounding
    return match(sites, Pattern(points, sites.box, denser.marks, copy=False), one_sided)
