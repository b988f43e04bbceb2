rule percolation:
    input:
        expand("results/datasets/{series}_fit.nc", series=GRID),
