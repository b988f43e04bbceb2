rule write_scorecard:
    input:
        **fits(*POISSON_SERIES, "voids", "gaussian", "exponential", *THOMAS_SERIES),
    output:
        "results/scorecard.csv",
    log:
        "results/logs/write_scorecard.log",
    conda:
        ENVIRONMENT
    params:
        code=code("write_scorecard.py", "studies/published.toml"),
    script:
        "../workflow_scripts/write_scorecard.py"
