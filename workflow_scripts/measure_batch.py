from functools import partial

from pointlab.files import read_patterns, write_result
from pointlab.measures import load_measure
from pointlab.processes.catalogue import Cell
from pointlab.workflow.ensembles import measure_batch
from pointlab.workflow.logs import logged

with logged(snakemake.log[0]):
    simulation, measurement = snakemake.params.simulation, snakemake.params.measurement
    cell = Cell(**simulation["cell"])
    batch = range(int(snakemake.wildcards.start), int(snakemake.wildcards.stop))
    measure = partial(load_measure(measurement["name"]), **measurement["settings"])
    result = measure_batch(read_patterns(snakemake.input[0]), measure, cell.N, batch)
    parameters = cell.describe() | {"measure": measurement["name"], "settings": measurement["settings"]}
    write_result(snakemake.output[0], result, simulation["seed"], parameters)
