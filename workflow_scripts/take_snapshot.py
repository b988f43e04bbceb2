import numpy as np
import xarray as xr

from pointlab.files import write_dataset
from pointlab.measures.percolation import cluster_labels, percolation
from pointlab.processes.catalogue import Cell
from pointlab.workflow.logs import logged

with logged(snakemake.log[0]):
    cell, seed = Cell(**snakemake.params.cell), snakemake.params.seed
    pattern = cell.realise(seed, 0)
    # One pattern's own critical point is the peak of its own chi.
    curves = percolation(pattern, np.arange(0.5, 5, 0.005), unit="mnn")
    r = float(curves.chi_per_point.idxmax()) * np.array(snakemake.params.multiples)
    labels = [cluster_labels(pattern, radius * float(curves.mnn)) for radius in r]
    snapshot = xr.Dataset(
        {"points": (("point", "axis"), pattern.points), "cluster": (("r", "point"), labels), "mnn": curves.mnn},
        {"r": r},
    )
    write_dataset(snakemake.output[0], snapshot, seed, cell.describe())
