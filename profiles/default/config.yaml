# Snakemake reads this on every run.
scheduler: greedy # the default starts a solver whenever a job ends
rerun-incomplete: true # a job that was killed is done again
