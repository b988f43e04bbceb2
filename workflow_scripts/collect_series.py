from pointlab.files import write_dataset
from pointlab.workflow.ensembles import collect_files
from pointlab.workflow.logs import logged

with logged(snakemake.log[0]):
    files = {int(key.removeprefix("N")): paths for key, paths in snakemake.input.items()}
    write_dataset(snakemake.output[0], *collect_files(files))
