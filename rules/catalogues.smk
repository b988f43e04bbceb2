# The applications of the marks study: one pattern each, from a file or built in.


rule import_catalogue:
    input:
        ancient(JOBS.catalogue_files),
    output:
        "results/datasets/marks_{application}_pattern.nc",
    log:
        "results/logs/import_catalogue/{application}.log",
    wildcard_constraints:
        application=any_of(APPLICATIONS),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(COSTS.catalogue),
    params:
        job=JOBS.catalogue_import,
    script:
        "../workflow_scripts/import_catalogue.py"


rule analyse_catalogue:
    input:
        rules.import_catalogue.output,
    output:
        "results/datasets/marks_{application}_{mark}.nc",
    log:
        "results/logs/analyse_catalogue/{application}_{mark}.log",
    wildcard_constraints:
        application=any_of(APPLICATIONS),
        mark=any_of(sorted({mark for application in APPLICATIONS.values() for mark in application.marks})),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(COSTS.catalogue),
    params:
        job=JOBS.catalogue_analysis,
    script:
        "../workflow_scripts/analyse_catalogue.py"
