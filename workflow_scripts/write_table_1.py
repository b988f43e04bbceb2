from pointlab.files import read_results, whole_file
from pointlab.studies.percolation_results import table_1, table_1_latex
from pointlab.workflow.logs import logged

with logged(snakemake.log[0]):
    table = table_1(read_results(snakemake.input))
    with whole_file(snakemake.output.csv) as scratch:
        table.to_csv(scratch, index=False, float_format="%.7g")
    with whole_file(snakemake.output.tex) as scratch:
        scratch.write_text(table_1_latex(table))
