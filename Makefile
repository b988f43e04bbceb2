# Needs only Python 3.11 or later, with pip. Afterwards, `. .venv/bin/activate` gives plain `snakemake`.

PYTHON ?= python3
CORES ?= all
ARGS ?=

export PATH := $(CURDIR)/.venv/bin:$(PATH)
BIN := .venv/bin

.PHONY: study test lint benchmark lock

study: .venv/installed
	$(BIN)/snakemake --cores $(CORES) $(ARGS)

test: .venv/installed
	$(BIN)/pytest $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint

# The peers are no dependencies of the package. Corrfunc needs GSL, and is left out where it does not build.
benchmark: .venv/installed
	$(BIN)/python -m pip install --quiet quitefastmst treecorr
	-$(BIN)/python -m pip install --quiet Corrfunc
	$(BIN)/python benchmarks/percolation_speed.py
	$(BIN)/python benchmarks/percolation_scaling.py
	$(BIN)/python benchmarks/matching_speed.py
	$(BIN)/python benchmarks/marks_speed.py

lock: .venv/installed
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock

.venv/installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pointlab needs Python 3.11 or later: make PYTHON=...")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
