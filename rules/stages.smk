# The stages that every series passes through, whatever its process and measure.


rule simulate_batch:
    output:
        temp(SIMULATED),
    log:
        "results/logs/simulate_batch/{series}/{cell}/{start}-{stop}.log",
    group:
        "batch"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(simulation_cost),
    params:
        simulation=simulation,
    script:
        "../workflow_scripts/simulate_batch.py"


rule measure_batch:
    input:
        pattern_file,
    output:
        MEASURE_FILE,
    log:
        "results/logs/measure_batch/{series}/{cell}/{start}-{stop}.log",
    # Measuring before simulating more keeps few pattern files on disk.
    priority: 1
    group:
        "batch"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(measurement_cost),
    params:
        # The pattern file is gone by the next run, so this job has to notice a new seed or sampler itself.
        simulation=simulation,
        measurement=measurement,
    script:
        "../workflow_scripts/measure_batch.py"


rule collect_series:
    input:
        measure_files,
    output:
        "results/datasets/{dataset}.nc",
    log:
        "results/logs/collect_series/{dataset}.log",
    group:
        "fit"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(table_cost),
    params:
        table=lambda wildcards: table(wildcards).as_plain(),
        seed=CONFIG.seed,
        code=code("collect_series.py"),
    script:
        "../workflow_scripts/collect_series.py"


rule fit_series:
    input:
        rules.collect_series.output,
    output:
        "results/datasets/{dataset}_fit.nc",
    log:
        "results/logs/fit_series/{dataset}.log",
    group:
        "fit"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(table_cost),
    params:
        fit=fit,
    script:
        "../workflow_scripts/fit_series.py"
