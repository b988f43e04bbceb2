"""How far a run has come, with each job weighted by its cost, and what has gone wrong."""

import logging
import re
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

TRUST_IN_RATES = 30  # seconds: after so long, the speed of this run counts as much as the declared costs
MOST_CREDIT = 0.9  # of its cost, for a job that is still running
KILLED = "it was ended before it could say why, perhaps for lack of memory or time"
STOPPING = ("Terminating processes on user request", "Will exit after finishing")  # Snakemake's words
ERROR_LINE = re.compile(r"Error: (?P<message>.*)|(?P<exception>[A-Za-z_][\w.]*(Error|Exception|Interrupt)\b.*)")


class Estimate(NamedTuple):
    fraction: float  # of all the work that is done
    seconds_left: float


class Failure(NamedTuple):
    """A job that has failed."""

    rule: str
    output: str
    logs: list[str]
    cause: str


class Progress(logging.Handler):
    """Follows Snakemake's log records. `show` is given each warning."""

    def __init__(self, show: Callable[[str], None]) -> None:
        super().__init__()
        self.has_begun = False
        self.was_stopped = False  # by the user, or by a signal
        self.finished = 0
        self.failures: dict[int, Failure] = {}  # by job id; one that succeeds on a retry is taken out
        self._show = show
        self._shown: set[str] = set()
        self._dag: Any = None
        self._slots = 1
        self._start = time.monotonic()
        self._done = 0.0  # in seconds of cost
        self._left: dict[int, float] = {}  # the cost of each unfinished job
        self._running: dict[int, float] = {}  # since when
        self._logs: dict[int, list[str]] = {}
        self._state = threading.RLock()

    @property
    def jobs(self) -> int:
        return self.finished + len(self._left)

    def begin(self, dag: Any, slots: int) -> None:
        """Snakemake is about to run the jobs of this graph, so many at a time."""
        with self._state:
            self._dag = dag
            self._weigh()
            self._slots = max(min(slots, len(self._left)), 1)
            self._start = time.monotonic()
            self.has_begun = True

    def estimate(self) -> Estimate:
        with self._state:
            now = time.monotonic()
            # In seconds of cost per second.
            speed = (self._done + TRUST_IN_RATES * self._slots) / (now - self._start + TRUST_IN_RATES)
            credit = sum(
                min((now - since) * speed / self._slots, MOST_CREDIT * self._left.get(job, 0))
                for job, since in self._running.items()
            )
            speed += credit / (now - self._start + TRUST_IN_RATES)
            left = sum(self._left.values()) - credit
            return Estimate(1 - left / max(self._done + credit + left, 1e-9), left / speed)

    def emit(self, record: logging.LogRecord) -> None:
        about = vars(record)
        event = str(about.get("event"))
        with self._state:
            if event == "job_info":
                self._running[about["jobid"]] = time.monotonic()
                self._logs[about["jobid"]] = about["log"]
            elif event == "job_finished":
                self._finish(about["job_id"])
            elif event == "job_error":
                self._fail(about["jobid"], about["rule_name"], about["output"], about["log"])
            elif event == "progress" and about["total"] != self.jobs and self._dag is not None:
                self._weigh()  # a checkpoint has added jobs
            elif str(record.msg).startswith(STOPPING):
                self.was_stopped = True
                self._warn(record.getMessage())
            elif record.levelno == logging.WARNING:
                self._warn(record.getMessage())

    def _weigh(self) -> None:
        jobs = [job for job in self._dag.needrun_jobs() if job.jobid not in self._logs or job.jobid in self._left]
        self._left = {job.jobid: job.resources.get("expected_seconds", 0) for job in jobs}

    def _finish(self, job: int) -> None:
        self.finished += 1
        self._done += self._left.pop(job, 0)
        self._running.pop(job, None)
        self.failures.pop(job, None)
        for log in self._logs.get(job, []):
            for line in _lines(log):
                if line.startswith("Warning: "):
                    self._warn(line)

    def _fail(self, job: int, rule: str, outputs: list[str], logs: list[str]) -> None:
        self._running.pop(job, None)
        log = logs[0] if logs else ""
        self.failures[job] = Failure(rule, outputs[0] if outputs else "", logs, cause_in(_lines(log)))

    def _warn(self, message: str) -> None:
        if message not in self._shown:
            self._shown.add(message)
            self._show(message)


def cause_in(lines: list[str]) -> str:
    """Return the last error in a job's log, with any further lines of its message."""
    for number in reversed(range(len(lines))):
        if found := ERROR_LINE.fullmatch(lines[number]):
            return "\n    ".join([found["message"] or found["exception"] or "", *lines[number + 1 :]])
    return KILLED


def _lines(log: str) -> list[str]:
    try:
        return Path(log).read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return []
