from importlib import import_module

import pandas as pd

from pointlab.files import read_results, whole_file
from pointlab.workflow.logs import logged

with logged(snakemake.log[0]), whole_file(snakemake.output[0]) as scratch:
    study = import_module(f"pointlab.studies.{snakemake.wildcards.study}_results")
    pd.DataFrame(study.scorecard_rows(read_results(snakemake.input))).to_csv(scratch, index=False, float_format="%.7g")
