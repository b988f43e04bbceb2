import numpy as np
import pytest

import pointlab as pl

SQUARE = pl.Box([0, 0], [1, 2])


def test_a_closed_box_admits_its_border():
    pattern = pl.Pattern([[0, 0], [1, 2]], SQUARE, marks={"height": [3, 4]})
    assert pattern.points.dtype == np.float64
    assert pattern.points.tolist() == [[0, 0], [1, 2]]
    assert pattern.marks["height"].tolist() == [3, 4]


def test_a_torus_wraps_only_the_points_outside():
    torus = pl.Box([0.1, 0], [1.1, 2], periodic=True)
    points = pl.Pattern([[0.3, 2], [0.7, -0.5], [0.3, -1e-20]], torus).points
    assert points.tolist() == [[0.3, 0], [0.7, 1.5], [0.3, 0]]


def test_a_pattern_is_safe_from_later_edits():
    points = np.full((3, 2), 0.5)
    pattern = pl.Pattern(points, SQUARE)
    points[0] = 99
    assert pattern.points.max() == 0.5
    with pytest.raises(ValueError, match="read-only"):
        pattern.points[0] = 99


def test_flat_and_strided_input():
    assert pl.Pattern([0.1, 0.2], pl.Box(0, 1)).points.shape == (2, 1)
    assert pl.Pattern([], SQUARE).points.shape == (0, 2)
    columns = np.array([[0, 1, 1], [0, 0, 2]], np.float32).T
    assert pl.percolation(pl.Pattern(columns, SQUARE), [1, 2]).clusters.values.tolist() == [2, 1]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pl.Pattern([[0, 0], [0, 3], [2, 0]], SQUARE), r"point 1 at \[0.0, 3.0\] lies outside .*first of 2"),
        (lambda: pl.Pattern([[0, np.nan]], SQUARE), "point 0 .* not finite"),
        (lambda: pl.Pattern([[0, np.inf]], pl.Box([0, 0], [1, 1], periodic=True)), "not finite"),
        (lambda: pl.Pattern([[0, 0, 0]], SQUARE), r"shape \(n, 2\)"),
        (lambda: pl.Pattern([[0, 0], [1]], SQUARE), "real numbers"),
        (lambda: pl.Pattern([[0, 1j]], SQUARE), "complex"),
        (lambda: pl.Pattern([[0, 0]], SQUARE, marks={"dbh": [1, 2]}), "mark 'dbh'"),
        (lambda: pl.Pattern([[0, 0]], [[0, 1], [0, 1]]), "window must be a Box"),
        (lambda: pl.Box([0, 0], [1]), "one number per axis"),
        (lambda: pl.Box([0, 1], [1, 1]), "axis 1 runs from 1.0 to 1.0"),
        (lambda: pl.Box([0], [np.inf]), "axis 0"),
        (lambda: pl.Box([0] * 8, [1] * 8), "from 1 to 7"),
        (lambda: pl.Box([0], [1], periodic="no"), "periodic must be True or False"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()
