# From datasets to what a reader sees.


rule take_snapshot:
    output:
        "results/datasets/{study}_snapshot_{name}.nc",
    log:
        "results/logs/take_snapshot/{study}/{name}.log",
    conda:
        ENVIRONMENT
    params:
        snapshot=snapshot,
        seed=CONFIG.seed,
    script:
        "../workflow_scripts/take_snapshot.py"


rule draw_figure:
    input:
        unpack(lambda wildcards: entry(FIGURES, wildcards.study, wildcards.label)[1]),
    output:
        pdf="results/figures/{study}/fig{label}.pdf",
        png="results/figures/{study}/fig{label}.png",
    log:
        "results/logs/draw_figure/{study}/{label}.log",
    conda:
        ENVIRONMENT
    params:
        script=figure_script,
        code=lambda wildcards: code(figure_script(wildcards), "studies/published.toml"),
    script:
        "../workflow_scripts/{params.script}"


rule draw_animation:
    input:
        **snapshots("matching", frames="falling_alpha"),
    output:
        ANIMATION,
    log:
        "results/logs/draw_animation.log",
    conda:
        ENVIRONMENT
    params:
        code=code("figures/matching/animation.py"),
    script:
        "../workflow_scripts/figures/matching/animation.py"


rule write_table_1:
    input:
        **fits("percolation", *POISSON_SERIES),
    output:
        **TABLE_1,
    log:
        "results/logs/write_table_1.log",
    conda:
        ENVIRONMENT
    params:
        code=code("write_table_1.py", "studies/published.toml"),
    script:
        "../workflow_scripts/write_table_1.py"


rule write_sweep_table:
    input:
        **fits("sweep", *SWEPT),
    output:
        SWEEP_TABLE,
    log:
        "results/logs/write_sweep_table.log",
    conda:
        ENVIRONMENT
    params:
        code=code("write_sweep_table.py"),
    script:
        "../workflow_scripts/write_sweep_table.py"


rule score_study:
    input:
        unpack(lambda wildcards: SCORED[wildcards.study]),
    output:
        SCORES,
    log:
        "results/logs/score_study/{study}.log",
    conda:
        ENVIRONMENT
    params:
        code=lambda wildcards: code("score_study.py", f"studies/{wildcards.study}_results.py", "studies/published.toml"),
    script:
        "../workflow_scripts/score_study.py"


rule write_scorecard:
    input:
        scores,
    output:
        SCORECARD,
    log:
        "results/logs/write_scorecard.log",
    # Its inputs depend on the targets, which only the main process knows.
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../workflow_scripts/write_scorecard.py"
