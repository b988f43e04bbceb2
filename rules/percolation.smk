# What each snapshot and figure of the percolation study is made from.

from pointlab.studies.percolation import DIMENSIONS

POISSON_SERIES = [f"{box}_d{d}" for box in ("open", "torus") for d in DIMENSIONS]
THOMAS_SERIES = ["thomas", "thomas_large", "thomas_rich"]
TABLE_1 = {kind: f"results/tables/percolation/table1.{kind}" for kind in ("csv", "tex")}


def clusters(series, N=None, multiples=(1,)):
    """A pattern of the series, at radii that are multiples of its own critical one."""
    largest = list(GRID[f"percolation_{series}"].realisations)[-1]
    return "clusters", [replace(largest, N=N or largest.N)], {"multiples": multiples}


def percolation_data(*series, snapshot=None):
    return fits("percolation", *series) | (snapshots("percolation", snapshot=snapshot) if snapshot else {})


SNAPSHOTS["percolation"] = {
    "sketch": clusters("open_d2", 200, (0.5, 1, 1.8)),
    "poisson": clusters("open_d2", 10_000),
    "voids": clusters("voids", 10_000),
    "exponential": clusters("exponential", 10_000),
    "thomas": clusters("thomas"),
}
FIGURES["percolation"] = {
    "1": ("sketch", percolation_data(snapshot="sketch")),
    "2": ("plane", percolation_data("open_d2")),
    "3": ("plane_scaling", percolation_data("open_d2", snapshot="poisson")),
    "4": ("dimensions", percolation_data("open_d3", "open_d4", "open_d6")),
    "5": ("voids", percolation_data("open_d2", "voids", snapshot="voids")),
    "6": ("gradients", percolation_data("gaussian", "exponential", snapshot="exponential")),
    "7": ("thomas", percolation_data(*THOMAS_SERIES, snapshot="thomas")),
    "B1": ("boundaries", percolation_data("open_d2", "periodic")),
    "C1": ("ensembles", percolation_data("open_d2", "filling")),
    "D1": ("power_laws", percolation_data("open_d3", "open_d4")),
    "D2": ("power_laws", percolation_data("open_d6", "open_d7")),
    "D3": ("collapses", percolation_data("open_d3", "open_d4")),
    "D4": ("collapses", percolation_data("open_d6", "open_d7")),
    "S1": ("drift", percolation_data(*(f"{box}_d{d}" for box in ("open", "torus") for d in (2, 3, 4)))),
}
SCORED["percolation"] = percolation_data(*POISSON_SERIES, "voids", "gaussian", "exponential", *THOMAS_SERIES)
OUTPUTS["percolation"] = [*figure_files("percolation"), *TABLE_1.values(), SCORECARD]
