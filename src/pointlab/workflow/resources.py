"""What a job needs, from rates that were measured on one core. benchmarks/costs.py checks them against a run's logs."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from pointlab.processes.cell import Cell
from pointlab.theory import ball_volume

# A job is given this many times what it should need, and a retry that much again.
TIME_MARGIN, MEMORY_MARGIN = 3.0, 1.3
START_SECONDS, COMPILE_SECONDS, START_BYTES = 1.5, 60, 500e6
# Seconds to draw a point, and to link one, by dimension.
DRAWING = {
    "poisson": 1e-8,
    "voids": 3e-7,
    "lines": 5e-7,
    "patches": 2e-7,
    "depletion": 2e-6,
    "field": 1e-6,
    "cox": 2e-6,
}
LINKING = (1.5e-7, 2.5e-7, 4e-7, 8e-7, 1.6e-6, 2.5e-6, 5e-6)


class Cost(NamedTuple):
    seconds: float
    bytes: float  # at the peak

    def minutes_for(self, attempt: int) -> int:
        return math.ceil(attempt * TIME_MARGIN * (self.seconds + COMPILE_SECONDS) / 60)

    def megabytes_for(self, attempt: int) -> int:
        return math.ceil(attempt * MEMORY_MARGIN * self.bytes / 1e6)


def job(seconds: float = 20, bytes: float = 5e8) -> Cost:
    """Any job, with what it needs beyond starting."""
    return Cost(START_SECONDS + seconds, START_BYTES + bytes)


def simulating(cell: Cell, count: int) -> Cost:
    drawn = cell.N * (cell.alpha or 1)
    seconds, size = drawn * DRAWING.get(cell.distribution, 4e-8) + 8e-9 * cell.coordinates, 32 * cell.coordinates
    if cell.distribution == "dpp":
        seconds, size = seconds + 1.1e-10 * drawn**3 + 8e-8 * drawn**2, size + 16 * drawn**2
    elif cell.distribution in ("depletion", "field", "cox"):
        size += 600 * drawn
    if cell.alpha is not None:
        seconds, size = seconds + 4e-7 * 1.6 ** (cell.dimension - 1) * cell.N + 4e-8 * drawn, size + 60 * drawn
    return job(count * (seconds + 1e-4), size)


def measuring(cell: Cell, count: int, measures: Mapping[str, Mapping[str, Any]]) -> Cost:
    costs = [
        (_measure(name, settings, cell), 2 if settings.get("partners") else 1) for name, settings in measures.items()
    ]
    seconds = sum(cost.seconds * times for cost, times in costs) + 5e-9 * cell.coordinates + 2e-4
    return job(count * seconds, 8 * cell.coordinates + max(cost.bytes for cost, _ in costs))


def fitting(cells: int, realisations: int, resamples: int) -> Cost:
    """Collecting a dataset, or fitting it."""
    return job(
        10 + cells * (5 + 2e-3 * resamples) + realisations * (1e-3 + 3e-8 * resamples),
        5e8 + cells * 1e5 * resamples + 500 * realisations,
    )


def surveying(file_bytes: float) -> Cost:
    """A user's pattern, of about 20 bytes to a row."""
    return job(60 + 1.5e-5 * file_bytes, 5e8 + 60 * file_bytes)


def _measure(name: str, settings: Mapping[str, Any], cell: Cell) -> Cost:
    N, d = cell.N, cell.dimension
    side = N ** (1 / d)
    if name == "percolation":  # large patterns leave the cache, and uneven ones have more pairs
        is_plain = cell.distribution == "poisson" and cell.alpha is None and "r" in settings
        return Cost(
            N * LINKING[d - 1] * max(1, (N / 1e5) ** 0.12) * (1 if is_plain else 1.8),
            N * (90 if is_plain and d == 2 else 250 + 20 * d),
        )
    if name == "filling":
        return Cost(N * 3e-7 * len(settings["filling"]), 200 * N)
    if name == "scattering":
        waves = (settings.get("k_max", 7) * side / math.pi + 1) ** d
        return Cost(
            1e-7 * 1.5**d * waves + N * 4e-8 * 3 ** min(d, 3) * waves ** (max(d - 3, 0) / d),
            (100 + 24 * d) * waves + 100 * N,
        )
    if name == "number_variance":
        radii = [
            radius for radius in settings.get("radii", [side / 4 / 1.26**k for k in range(20)]) if radius <= side / 2
        ]
        windows = settings.get("windows", 2000)
        return Cost(
            windows * sum(4e-7 + 5e-8 * radius ** (d - 1) for radius in radii) + 4e-8 * N, 100 * N + 60 * d * windows
        )
    if name in ("pair_correlation", "mark_correlations", "alignment", "mark_tests"):
        density = dict(cell.parameters).get("intensity", 1)
        neighbours = min(density * ball_volume(d) * settings["edges"][-1] ** d if "edges" in settings else 100, N)
        return Cost(
            N * (4e-7 + neighbours * (8e-7 if name == "mark_tests" else 8e-9)),
            N * (2500 if name == "mark_tests" else 200),
        )
    if name == "flowers":
        return Cost(
            5e-7 * N * (1 + (cell.alpha or 1)) + 4e-5 * min(N, settings.get("flowers", 2000)),
            200 * cell.coordinates / d,
        )
    return Cost(N * 1.5e-7 * (settings.get("balls", 20) if name == "rigidity" else 1), 150 * N)
