"""Fig. S1, not in the paper: how estimates move as the smallest sizes are dropped. Bands are the quoted errors."""

import panels
from pointlab.plotting import GUIDE, MARKERS, PALETTE, figure, legend_above
from pointlab.studies.percolation_results import TABLE_COLUMNS
from pointlab.studies.scorecard import published
from pointlab.workflow.logs import logged

with logged(snakemake.log[0]), figure(snakemake.output, 3, 4, height=5.6) as (page, axes):
    fits = panels.read(snakemake.input)
    for row, d in zip(axes, (2, 3, 4), strict=True):
        for panel, quantity in zip(row, ("r_c", "inv_nu", "D", "gamma_nu"), strict=True):
            for (box, name), colour, marker in zip(
                {"torus": "torus", "open": "open box"}.items(), PALETTE, MARKERS, strict=False
            ):
                fit = fits[f"{box}_d{d}"].sel(quantity=quantity)
                panel.axhspan(fit.value - fit.error, fit.value + fit.error, color=colour, alpha=0.15, linewidth=0)
                panel.errorbar(
                    fit.N, fit.from_N, fit.from_N_error, fmt=marker, color=colour, elinewidth=0.7, label=name
                )
            panel.axhline(published(f"percolation.poisson.d{d}.{quantity}").reference, **GUIDE, label="accepted")
            panel.set(
                xscale="log", xlabel="smallest $N$ kept", ylabel=f"${TABLE_COLUMNS[quantity][1]}$", title=f"$d = {d}$"
            )
    legend_above(page, axes[0, 0])
