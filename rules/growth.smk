# The percolation study's series `growth`. Its clusters grow in infinite space, so it has no patterns to simulate.


rule find_filling:
    output:
        growth.PILOT_FILE,
    log:
        "results/logs/find_filling/d{dimension}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(GROWTH.pilot_cost),
    params:
        job=GROWTH.pilot,
    script:
        "../workflow_scripts/find_filling.py"


rule grow_batch:
    input:
        growth.PILOT_FILE,
    output:
        growth.BATCH_FILE,
    log:
        "results/logs/grow_batch/d{dimension}/{start}-{stop}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(GROWTH.batch_cost),
    params:
        job=GROWTH.batch,
    script:
        "../workflow_scripts/grow_batch.py"


rule collect_growth:
    input:
        GROWTH.batch_files,
    output:
        growth.DATASET,
    log:
        "results/logs/collect_growth.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        job=GROWTH.collection,
    script:
        "../workflow_scripts/collect_growth.py"


rule fit_growth:
    input:
        growth.DATASET,
    output:
        growth.FIT,
    log:
        "results/logs/fit_growth.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        job=GROWTH.fit,
    script:
        "../workflow_scripts/fit_growth.py"
