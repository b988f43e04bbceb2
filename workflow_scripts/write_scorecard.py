import pandas as pd

from pointlab.files import read_result, whole_file
from pointlab.studies.percolation_results import scorecard_rows
from pointlab.workflow.logs import logged

with logged(snakemake.log[0]), whole_file(snakemake.output[0]) as scratch:
    fits = {name: read_result(path) for name, path in snakemake.input.items()}
    pd.DataFrame(scorecard_rows(fits)).to_csv(scratch, index=False, float_format="%.7g")
