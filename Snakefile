from snakemake.utils import min_version

min_version("9.0")


configfile: f"{workflow.basedir}/config.yaml"


include: "rules/common.smk"
include: "rules/stages.smk"
include: "rules/percolation_inputs.smk"
include: "rules/percolation.smk"
include: "rules/scorecard.smk"


rule all:
    default_target: True
    input:
        rules.percolation.input,
