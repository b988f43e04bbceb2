"""What every window can do."""

import abc
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from pointlab.windows.box import Box

# Within these bounds squared distances neither overflow nor vanish.
SHORTEST_SIDE, LONGEST_SIDE = 1e-100, 1e100


class PointOutside(ValueError):
    """With the `row` of the first such point, so that a reader of files can name its line."""

    def __init__(self, row: int, fault: str) -> None:
        super().__init__(f"point {row} {fault}")
        self.row, self.fault = row, fault


class Window(abc.ABC):
    """Searches run on the `embed`ded points in the `frame`, where a distance r appears as `chord(r)`."""

    periodic = False

    @property
    @abc.abstractmethod
    def dimension(self) -> int: ...

    @property
    @abc.abstractmethod
    def volume(self) -> float: ...

    @property
    @abc.abstractmethod
    def frame(self) -> "Box": ...

    @property
    @abc.abstractmethod
    def inradius(self) -> float:
        """Of the largest ball that fits."""

    @abc.abstractmethod
    def admit(self, points: np.ndarray) -> np.ndarray:
        """The points as they lie in this window. Any that cannot are refused."""

    @abc.abstractmethod
    def clearance(self, points: np.ndarray) -> np.ndarray:
        """Each point's distance to the boundary; infinite if there is none."""

    @abc.abstractmethod
    def from_unit_cube(self, shares: np.ndarray) -> np.ndarray:
        """Uniform points of the window from uniform points of the unit cube. There may be fewer."""

    @abc.abstractmethod
    def move_at_random(self, rng: np.random.Generator, points: np.ndarray) -> np.ndarray:
        """All points by one motion that maps the window onto itself."""

    @abc.abstractmethod
    def describe(self) -> dict[str, Any]:
        """As a config gives it."""

    def embed(self, points: np.ndarray) -> np.ndarray:
        return points

    def chord(self, r: np.ndarray) -> np.ndarray:
        return r

    def arc(self, chord: np.ndarray) -> np.ndarray:
        """The inverse of `chord`."""
        return chord

    def uniform(self, rng: np.random.Generator, count: int) -> np.ndarray:
        points = np.empty((0, self.dimension))
        while len(points) < count:
            points = np.vstack([points, self.from_unit_cube(rng.random((count + 1000, self.dimension)))])
        return points[:count]

    def probes(self, count: int) -> np.ndarray:
        """Evenly spread points that share no period with any lattice: multiples of powers of a golden ratio."""
        ratio, points, used = 2.0, np.empty((0, self.dimension)), 0
        for _ in range(60):
            ratio = (1 + ratio) ** (1 / (self.dimension + 1))
        while len(points) < count:
            shares = (0.5 + np.outer(used + np.arange(count), ratio ** -np.arange(1.0, self.dimension + 1))) % 1
            points, used = np.vstack([points, self.from_unit_cube(shares)]), used + count
        return points[:count]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Window) and self.describe() == other.describe()

    def __hash__(self) -> int:
        return hash((type(self), self.dimension))


def refuse(points: np.ndarray, faulty: np.ndarray, fault: str) -> None:
    rows = np.flatnonzero(faulty.any(axis=1) if faulty.ndim > 1 else faulty)
    if len(rows):
        others = f" (the first of {len(rows)})" if len(rows) > 1 else ""
        raise PointOutside(int(rows[0]), f"at {points[rows[0]].tolist()} {fault}{others}")


def refuse_non_finite(points: np.ndarray) -> None:
    refuse(points, ~np.isfinite(points), "has a coordinate that is not finite")
