from pointlab.files import provenance, read_result, write_dataset
from pointlab.fits.percolation import fit_series, omissions
from pointlab.workflow.logs import logged, warn

with logged(snakemake.log[0]):
    dataset = read_result(snakemake.input[0])
    seed, parameters = provenance(dataset)
    method, settings = snakemake.params.method, snakemake.params.settings
    fit = fit_series(dataset, method, seed, **settings)
    for omission in omissions(fit):
        warn(f"{snakemake.wildcards.series}: {omission}")
    write_dataset(snakemake.output[0], fit, seed, parameters | {"fit": method, "fit_settings": settings})
