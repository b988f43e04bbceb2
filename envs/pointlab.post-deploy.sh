#!/usr/bin/env bash
# Snakemake runs this once it has made the environment. It expects the checkout as the working folder.
set -euo pipefail
python -m pip install --no-deps --editable .
