# From datasets to what a reader sees.


rule take_snapshot:
    output:
        "results/datasets/{study}_snapshot_{name}.nc",
    log:
        "results/logs/take_snapshot/{study}/{name}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(COSTS.snapshot),
    params:
        job=JOBS.snapshot,
    script:
        "../workflow_scripts/take_snapshot.py"


rule draw_figure:
    input:
        unpack(JOBS.figure_inputs),
    output:
        pdf="results/figures/{study}/fig{label}.pdf",
        png="results/figures/{study}/fig{label}.png",
    log:
        "results/logs/draw_figure/{study}/{label}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        job=JOBS.figure,
    script:
        "../workflow_scripts/make_product.py"


# The studies' tables, and the animation.
for study, rule_name, document in PLAN.documents():

    rule:
        name:
            rule_name
        input:
            **document.inputs,
        output:
            **document.outputs,
        log:
            f"results/logs/{rule_name}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **needs(),
        params:
            job=partial(JOBS.document, study, rule_name),
        script:
            "../workflow_scripts/make_product.py"


rule score_study:
    input:
        unpack(JOBS.scored_files),
    output:
        PLAN.scores,
    log:
        "results/logs/score_study/{study}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        job=JOBS.scoring,
    script:
        "../workflow_scripts/score_study.py"


rule write_scorecard:
    input:
        lambda wildcards: JOBS.score_files(workflow.dag_settings.targets),
    output:
        SCORECARD,
    log:
        "results/logs/write_scorecard.log",
    # Its inputs depend on the targets, which only the main process knows.
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        job=JOBS.scorecard,
    script:
        "../workflow_scripts/write_scorecard.py"


rule write_report:
    input:
        scorecard=SCORECARD,
        shown=JOBS.report_files,
    output:
        REPORT,
    log:
        "results/logs/write_report.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        job=lambda wildcards: JOBS.report(read_as_typed(AS_GIVEN, workflow.configfiles)),
    script:
        "../workflow_scripts/write_report.py"
