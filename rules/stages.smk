# The stages that every series passes through, whatever its process and measure.


# Only if its file is asked for by name. The studies measure each pattern as it is drawn.
rule simulate_batch:
    output:
        temp("results/simulated/{series}/{cell}/{start}-{stop}.patterns"),
    log:
        "results/logs/simulate_batch/{series}/{cell}/{start}-{stop}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(COSTS.simulation),
    params:
        simulation=JOBS.simulation,
    script:
        "../workflow_scripts/simulate_batch.py"


# Only for a percolation series whose config gives no radii.
rule find_radii:
    output:
        PILOT_FILE,
    log:
        "results/logs/find_radii/{series}/{cell}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(COSTS.pilot),
    params:
        job=JOBS.pilot,
    script:
        "../workflow_scripts/find_radii.py"


rule measure_batch:
    input:
        partial(hooks.force_measuring_too, workflow),
        pilot=JOBS.pilot_files,
    output:
        MEASURE_FILE,
    log:
        "results/logs/measure_batch/{series}/{cell}/{start}-{stop}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(COSTS.measurement),
    params:
        simulation=JOBS.simulation,
        measurement=JOBS.measurement,
    script:
        "../workflow_scripts/measure_batch.py"


rule collect_series:
    input:
        JOBS.measure_files,
    output:
        "results/datasets/{dataset}.nc",
    log:
        "results/logs/collect_series/{dataset}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(COSTS.table),
    params:
        job=JOBS.collection,
    script:
        "../workflow_scripts/collect_series.py"


rule fit_series:
    input:
        rules.collect_series.output,
    output:
        "results/datasets/{dataset}_fit.nc",
    log:
        "results/logs/fit_series/{dataset}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(COSTS.table),
    params:
        job=JOBS.fit,
    script:
        "../workflow_scripts/fit_series.py"
