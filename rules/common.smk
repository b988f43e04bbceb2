import sys
from dataclasses import asdict
from pathlib import Path

from pointlab.measures import MEASURES
from pointlab.workflow.fingerprint import PACKAGE, fingerprint
from pointlab.workflow.grid import MEASURE_FILE
from pointlab.workflow.loading import ConfigError, load_config

try:
    CONFIG, GRID = load_config(config, workflow.configfiles)
except ConfigError as error:
    sys.exit(str(error))

SCRIPTS = Path(workflow.basedir) / "workflow_scripts"
ENVIRONMENT = "../envs/pointlab.yaml"


wildcard_constraints:
    series="|".join(GRID),
    cell="[^/]+",
    start=r"\d+",
    stop=r"\d+",


def code(script, *library_files):
    """A hash of all the code that a script runs, so that editing any of it reruns the job."""
    return fingerprint(SCRIPTS / script, *(PACKAGE / file for file in library_files))


def simulation(wildcards):
    cell = asdict(GRID[wildcards.series].cell(wildcards.cell))
    return {"cell": cell, "seed": CONFIG.seed, "code": code("simulate_batch.py")}


def measurement(wildcards):
    series = GRID[wildcards.series]
    home, _ = MEASURES[series.design.measure]
    return {
        "name": series.design.measure,
        "settings": series.measure_settings,
        "code": code("measure_batch.py", f"measures/{home}.py"),
    }


def measure_files(wildcards):
    return {f"N{N}": files for N, files in GRID[wildcards.series].measure_files().items()}
