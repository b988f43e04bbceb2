# The applications of the marks study: one pattern each, from a file or built in.


rule import_catalogue:
    input:
        catalogue_file,
    output:
        "results/datasets/marks_{application}_pattern.nc",
    log:
        "results/logs/import_catalogue/{application}.log",
    wildcard_constraints:
        application="|".join(APPLICATIONS),
    group:
        "drawing"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(catalogue_cost),
    params:
        recipe=catalogue_recipe,
        seed=CONFIG.seed,
        code=code("import_catalogue.py"),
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
        application="|".join(APPLICATIONS),
        mark="|".join(sorted({mark for needs in APPLICATIONS.values() for mark in needs.marks})),
    group:
        "drawing"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(catalogue_cost),
    params:
        settings=lambda wildcards: application(wildcards).model_dump(include={"edges", "shuffles"}),
        code=code("analyse_catalogue.py"),
    script:
        "../workflow_scripts/analyse_catalogue.py"
