"""What the Snakefile does about a run as a whole. `workflow` is Snakemake's object of that name."""

import logging
from collections.abc import Callable
from typing import Any

from pointlab.workflow import locks
from pointlab.workflow.warm_server import FEWEST_JOBS, start_server

# `pointlab run` puts here what it wants called with the workflow, once it is parsed and once its jobs begin.
after_parsing: list[Callable[[Any], None]] = []
before_jobs: list[Callable[[Any], None]] = []


def parsed(workflow: Any, logger: logging.Logger) -> dict[str, int]:
    """Return the locks of other runs, since this one has taken none yet."""
    if not workflow.is_main_process:
        return {}
    for hook in after_parsing:
        hook(workflow)
    if advice := locks.advice():
        logger.warning(advice)
    return locks.lock_files()


def starting(workflow: Any, others_locks: dict[str, int]) -> None:
    locks.note_owner(others_locks)
    is_plainly_local = workflow.local_exec and not workflow.deployment_settings.deployment_method
    if is_plainly_local and not workflow.touch and len(workflow.dag) >= FEWEST_JOBS:
        start_server()
    for hook in before_jobs:
        hook(workflow)


def force_measuring_too(workflow: Any, wildcards: Any) -> list[str]:
    """Make `--forcerun simulate_batch` draw the studies' patterns again, which `measure_batch` does.

    It poses as that rule's input function, since the Snakefile is parsed before Snakemake knows what is forced.
    """
    if workflow.get_rule("simulate_batch") in workflow.dag.forcerules:
        workflow.dag.forcerules.add(workflow.get_rule("measure_batch"))
    return []
