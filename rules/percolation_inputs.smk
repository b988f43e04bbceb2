# What each snapshot and figure of the percolation study is made from.

from pointlab.studies.percolation import DIMENSIONS

POISSON_SERIES = [f"{box}_d{d}" for box in ("open", "torus") for d in DIMENSIONS]
THOMAS_SERIES = ["thomas", "thomas_large", "thomas_rich"]

# name: (series, N, radii as multiples of the pattern's own critical radius)
SNAPSHOTS = {
    "sketch": ("open_d2", 200, [0.5, 1, 1.8]),
    "poisson": ("open_d2", 10_000, [1]),
    "voids": ("voids", 10_000, [1]),
    "exponential": ("exponential", 10_000, [1]),
    "thomas": ("thomas", None, [1]),
}


def fits(*names):
    """Fit files, by the short names of their series."""
    return {name: f"results/datasets/percolation_{name}_fit.nc" for name in names}


def snapshot(name):
    return {"snapshot": f"results/datasets/percolation_snapshot_{name}.nc"}


# label: (script, datasets)
PERCOLATION_FIGURES = {
    "1": ("sketch", snapshot("sketch")),
    "2": ("plane", fits("open_d2")),
    "3": ("plane_scaling", fits("open_d2") | snapshot("poisson")),
    "4": ("dimensions", fits("open_d3", "open_d4", "open_d6")),
    "5": ("voids", fits("open_d2", "voids") | snapshot("voids")),
    "6": ("gradients", fits("gaussian", "exponential") | snapshot("exponential")),
    "7": ("thomas", fits(*THOMAS_SERIES) | snapshot("thomas")),
    "B1": ("boundaries", fits("open_d2", "periodic")),
    "C1": ("ensembles", fits("open_d2", "filling")),
    "D1": ("power_laws", fits("open_d3", "open_d4")),
    "D2": ("power_laws", fits("open_d6", "open_d7")),
    "D3": ("collapses", fits("open_d3", "open_d4")),
    "D4": ("collapses", fits("open_d6", "open_d7")),
    "S1": ("drift", fits(*(f"{box}_d{d}" for box in ("open", "torus") for d in (2, 3, 4)))),
}


def snapshot_cell(wildcards):
    series, N, _ = SNAPSHOTS[wildcards.name]
    largest = list(GRID[f"percolation_{series}"].realisations)[-1]
    return asdict(largest) | {"N": N or largest.N}


def figure_script(wildcards):
    script, _ = PERCOLATION_FIGURES[wildcards.label]
    return f"figures/percolation/{script}.py"
