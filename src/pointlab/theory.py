"""Closed forms. Equation numbers are those of Villegas, Gili, Gabrielli and Caldarelli (2022)."""

import math

# The chance that a critical cluster wraps a square torus in either direction. It is universal, and known
# exactly from conformal field theory (Pinson 1994).
PLANAR_WRAPPING_PROBABILITY = 0.690473725
MEAN_FIELD_INV_NU = 2.0  # exact from six dimensions on


def ball_volume(dimension: int) -> float:
    """Of the unit ball."""
    return math.pi ** (dimension / 2) / math.gamma(dimension / 2 + 1)


def poisson_mnn(dimension: int, intensity: float = 1.0) -> float:
    """Eq. A.3: the mean nearest-neighbour distance of a Poisson process."""
    return math.gamma(1 + 1 / dimension) / (intensity * ball_volume(dimension)) ** (1 / dimension)


def threshold_from_filling(filling: float, dimension: int) -> float:
    """Eq. 1: the threshold in mean nearest-neighbour distances, from the critical filling factor."""
    return 2 * filling ** (1 / dimension) / math.gamma(1 + 1 / dimension)


def filling_from_threshold(threshold: float, dimension: int) -> float:
    """Eq. 1, inverted."""
    return (threshold * math.gamma(1 + 1 / dimension) / 2) ** dimension


def critical_parents(filling: float, area: float, sigma: float, radius_in_sigmas: float = 2.0) -> float:
    """Eq. 9: the number of Thomas parents at which the discs that hold their offspring percolate."""
    return filling * area / (math.pi * (radius_in_sigmas * sigma) ** 2)
