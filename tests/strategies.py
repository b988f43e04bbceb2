"""Awkward patterns for property tests."""

import numpy as np
from hypothesis import strategies as st

import pointlab as pl


@st.composite
def boxes(draw, dimensions=(1, 2, 3), periodic=None):
    dimension = draw(st.sampled_from(dimensions))
    lower = np.array(draw(st.lists(st.sampled_from([0.0, -3.0, 1000.0]), min_size=dimension, max_size=dimension)))
    sides = draw(st.lists(st.sampled_from([1.0, 4.0, 6.0]), min_size=dimension, max_size=dimension))
    return pl.Box(lower, lower + sides, draw(st.booleans()) if periodic is None else periodic)


@st.composite
def patterns(draw, window, fewest=0, most=60):
    """Uniform, clumped, or on a coarse grid, where distances tie, points repeat and faces are touched."""
    rng, count = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(fewest, most))
    shares, kind = rng.random((count, window.dimension)), draw(st.sampled_from(["uniform", "clumped", "grid"]))
    if kind == "clumped":
        shares = 0.98 * rng.random((2, window.dimension))[rng.integers(2, size=count)] + 0.02 * shares
    elif kind == "grid":
        shares = np.round(4 * shares) / 4
    return pl.Pattern(window.lower + shares * window.sides, window)


def single_patterns(dimensions=(1, 2, 3), **sizes):
    return boxes(dimensions).flatmap(lambda window: patterns(window, **sizes))


def pattern_pairs(dimensions=(1, 2, 3), **sizes):
    return boxes(dimensions).flatmap(lambda window: st.tuples(patterns(window, **sizes), patterns(window, **sizes)))


@st.composite
def patterns_in_any_window(draw, dimensions=(1, 2, 3, 5), fewest=2, most=60):
    kind = draw(st.sampled_from(["box", "box", "ball", "sphere"]))
    if kind == "box":
        return draw(single_patterns(dimensions, fewest=fewest, most=most))
    window = pl.Sphere(1.0) if kind == "sphere" else pl.Ball([5.0] * draw(st.sampled_from(dimensions)), 1.5)
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    points = window.uniform(rng, draw(st.integers(fewest, most)))
    return pl.Pattern(np.vstack([points, points[:1]]), window)


def with_mark(pattern, values):
    return pl.Pattern(pattern.points, pattern.window, {"m": values})
