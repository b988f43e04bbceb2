from pointlab.workflow.warm import hand_over

hand_over()

from importlib import import_module

from pointlab.workflow.logs import logged

with logged(snakemake.log[0]):
    job = snakemake.params.job
    make = getattr(import_module(job["module"]), job["function"])
    make(dict(zip(job["inputs"], snakemake.input, strict=True)), snakemake.output, **job["settings"])
