from snakemake.utils import min_version

min_version("9.0")


configfile: f"{workflow.basedir}/config.yaml"


include: "rules/common.smk"
include: "rules/resources.smk"
include: "rules/percolation.smk"
include: "rules/matching.smk"
include: "rules/marks.smk"
include: "rules/sweep.smk"
include: "rules/stages.smk"
include: "rules/catalogues.smk"
include: "rules/patterns.smk"
include: "rules/outputs.smk"


rule all:
    default_target: True
    input:
        [OUTPUTS[study] for study in OUTPUTS],
        REPORT,


rule percolation:
    input:
        OUTPUTS["percolation"],


rule matching:
    input:
        OUTPUTS["matching"],


rule marks:
    input:
        OUTPUTS["marks"],


rule sweep:
    input:
        OUTPUTS["sweep"],


rule patterns:
    input:
        OUTPUTS["patterns"],
