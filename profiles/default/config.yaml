# Snakemake reads this on every run. Its default scheduler starts a solver whenever a job ends.
scheduler: greedy
