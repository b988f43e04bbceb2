rule take_snapshot:
    output:
        "results/datasets/percolation_snapshot_{name}.nc",
    log:
        "results/logs/take_snapshot/{name}.log",
    wildcard_constraints:
        name="|".join(SNAPSHOTS),
    conda:
        ENVIRONMENT
    params:
        cell=snapshot_cell,
        multiples=lambda wildcards: SNAPSHOTS[wildcards.name][2],
        seed=CONFIG.seed,
        code=code("take_snapshot.py"),
    script:
        "../workflow_scripts/take_snapshot.py"


rule draw_percolation_figure:
    input:
        unpack(lambda wildcards: PERCOLATION_FIGURES[wildcards.label][1]),
    output:
        pdf="results/figures/percolation/fig{label}.pdf",
        png="results/figures/percolation/fig{label}.png",
    log:
        "results/logs/draw_percolation_figure/{label}.log",
    wildcard_constraints:
        label="|".join(PERCOLATION_FIGURES),
    conda:
        ENVIRONMENT
    params:
        script=figure_script,
        code=lambda wildcards: code(figure_script(wildcards), "studies/published.toml"),
    script:
        "../workflow_scripts/{params.script}"


rule write_table_1:
    input:
        **fits(*POISSON_SERIES),
    output:
        csv="results/tables/percolation/table1.csv",
        tex="results/tables/percolation/table1.tex",
    log:
        "results/logs/write_table_1.log",
    conda:
        ENVIRONMENT
    params:
        code=code("write_table_1.py", "studies/published.toml"),
    script:
        "../workflow_scripts/write_table_1.py"


rule percolation:
    input:
        expand(rules.draw_percolation_figure.output, label=PERCOLATION_FIGURES),
        rules.write_table_1.output,
        "results/scorecard.csv",
