from pointlab.files import read_results, whole_file
from pointlab.studies.sweep_results import summary
from pointlab.workflow.logs import logged

with logged(snakemake.log[0]), whole_file(snakemake.output[0]) as scratch:
    summary(read_results(snakemake.input)).to_csv(scratch, index=False, float_format="%.7g")
