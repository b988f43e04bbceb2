from pointlab.files import read_patterns, write_measures
from pointlab.processes.cell import Cell
from pointlab.workflow.logs import logged
from pointlab.workflow.measuring import measure_batch

with logged(snakemake.log[0]):
    simulation, measures = snakemake.params.simulation, snakemake.params.measurement["measures"]
    cell, seed = Cell(**simulation["cell"]), simulation["seed"]
    batch = range(int(snakemake.wildcards.start), int(snakemake.wildcards.stop))
    results = measure_batch(read_patterns(snakemake.input[0]), cell, seed, batch, measures)
    write_measures(snakemake.output[0], results, seed, cell.describe(), measures)
