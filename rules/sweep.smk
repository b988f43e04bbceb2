# The sweep has a dataset, a fit and an overview figure for each of its measures.

SWEPT = [table.measure for table in GRID["sweep"].tables.values()]
SWEEP_TABLE = "results/tables/sweep/estimates.csv"

FIGURES["sweep"] = {f"_{measure}": ("overview", fits("sweep", measure)) for measure in SWEPT}
OUTPUTS["sweep"] = [*(f"results/datasets/sweep_{measure}.nc" for measure in SWEPT), *figure_files("sweep"), SWEEP_TABLE]
