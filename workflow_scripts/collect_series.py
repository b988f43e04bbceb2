from pointlab.files import provenance, read_result, write_dataset
from pointlab.workflow.ensembles import collect
from pointlab.workflow.logs import logged

with logged(snakemake.log[0]):
    seed, parameters = provenance(read_result(snakemake.input[0]))
    del parameters["N"]
    dataset = collect({int(key[1:]): map(read_result, files) for key, files in snakemake.input.items()})
    axes = {axis: parameters[axis] for axis in ("distribution", "dimension", "periodic")}
    write_dataset(snakemake.output[0], dataset.assign_coords(axes), seed, parameters)
