"""The regions in which patterns live."""

import numpy as np
from numpy.typing import ArrayLike

from pointlab import checks

# Within these bounds squared distances neither overflow nor vanish.
SHORTEST_SIDE, LONGEST_SIDE = 1e-100, 1e100


class Box:
    """A closed box from its lower to its upper corner; a torus if `periodic`."""

    def __init__(self, lower: ArrayLike, upper: ArrayLike, periodic: bool = False) -> None:
        self.lower = np.array(checks.real_array("the lower corner", lower), ndmin=1)
        self.upper = np.array(checks.real_array("the upper corner", upper), ndmin=1)
        self.periodic = checks.flag("periodic", periodic)
        if self.lower.ndim != 1 or self.lower.shape != self.upper.shape:
            raise ValueError(f"a box needs two corners with one number per axis, not {lower!r} and {upper!r}")
        checks.whole_number("the dimension of a box", self.dimension, 1, checks.MAX_DIMENSION)
        for axis, (low, high) in enumerate(zip(self.lower.tolist(), self.upper.tolist(), strict=True)):
            if not SHORTEST_SIDE <= high - low <= LONGEST_SIDE:
                raise ValueError(
                    f"a box's upper corner must exceed its lower corner by {SHORTEST_SIDE:g} to "
                    f"{LONGEST_SIDE:g}, but axis {axis} runs from {low} to {high}"
                )
        self.lower.flags.writeable = self.upper.flags.writeable = False

    @property
    def dimension(self) -> int:
        return len(self.lower)

    @property
    def sides(self) -> np.ndarray:
        return self.upper - self.lower

    @property
    def volume(self) -> float:
        return float(np.prod(self.sides))

    def steps(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The vectors from points of the box to others, a row each; on a torus the shortest way round."""
        steps = end - start
        for along, side in zip(steps.T, self.sides, strict=True) if self.periodic else ():
            along[np.flatnonzero(along > side / 2)] -= side
            along[np.flatnonzero(along < -side / 2)] += side
        return steps

    def admit(self, points: np.ndarray) -> np.ndarray:
        """The points as they lie in this box: a torus wraps them, an open box refuses any outside."""
        if len(points) == 0 or self._strictly_holds(points):
            return points
        _refuse(points, ~np.isfinite(points), "has a coordinate that is not finite")
        if not self.periodic:
            _refuse(points, (points < self.lower) | (points > self.upper), f"lies outside {self}")
            return points
        wrapped = self.lower + (points - self.lower) % self.sides
        wrapped = np.where(wrapped < self.upper, wrapped, self.lower)
        return np.where((points >= self.lower) & (points < self.upper), points, wrapped)

    def _strictly_holds(self, points: np.ndarray) -> bool:
        """A test that needs no temporary array, and in a cube only two sweeps."""
        if points.min() >= self.lower.max() and points.max() < self.upper.min():
            return True
        axes = zip(points.T, self.lower, self.upper, strict=True)
        return all(x.min() >= low and x.max() < high for x, low, high in axes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Box) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple:
        return (*self.lower, *self.upper, self.periodic)

    def __repr__(self) -> str:
        return f"Box({self.lower.tolist()}, {self.upper.tolist()}, periodic={self.periodic})"


def _refuse(points: np.ndarray, faulty: np.ndarray, fault: str) -> None:
    rows = np.flatnonzero(faulty.any(axis=1))
    if len(rows):
        others = f" (the first of {len(rows)})" if len(rows) > 1 else ""
        raise ValueError(f"point {rows[0]} at {points[rows[0]].tolist()} {fault}{others}")
