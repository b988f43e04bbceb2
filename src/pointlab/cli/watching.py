"""What a person sees of `pointlab run`: one progress bar on a terminal, and at the end what came of the run."""

import contextlib
import datetime
import logging
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

from pointlab.workflow import hooks, locks
from pointlab.workflow.progress import Progress

LOG_FOLDER = Path("results/logs/runs")
PAGE = "report.html"
MOST_FAILURES_SHOWN = 5
LINES_OF_LOG_SHOWN = 20  # if a run fails and no job is to blame
BAR_WIDTH = 30
STDOUT, STDERR = 1, 2


def watch(words: list[str], with_bar: bool) -> int:
    """Run Snakemake with these arguments in this process, and return its exit status."""
    from snakemake.cli import main as snakemake

    display = Bar() if with_bar else Display()
    with display.attached():
        try:
            snakemake(words)
            status = 0
        except SystemExit as end:
            if isinstance(end.code, str):  # a mistake in the config
                print(end.code, file=sys.stderr)
            status = end.code if isinstance(end.code, int) else int(end.code is not None)
    display.conclude(status)
    return status


class Display:
    """Leaves Snakemake's own output as it is, and adds a conclusion."""

    def __init__(self) -> None:
        self.progress = Progress(self.warn)
        self._workflow: Any = None
        self._origin = self._folder = Path.cwd()  # Snakemake's --directory moves the second

    @contextlib.contextmanager
    def attached(self) -> Iterator[None]:
        hooks.after_parsing.append(self.parsed)
        hooks.before_jobs.append(self.begin)
        try:
            yield
        finally:
            hooks.after_parsing.remove(self.parsed)
            hooks.before_jobs.remove(self.begin)

    def parsed(self, workflow: Any) -> None:
        self._workflow = workflow
        self._folder = Path.cwd()
        logging.getLogger("snakemake.logging").addHandler(self.progress)
        if locks.lift_if_abandoned():
            self.tell("An earlier run in this folder was killed. Its lock is lifted, and its finished jobs are kept.")

    def begin(self, workflow: Any) -> None:
        self.progress.begin(workflow.dag, workflow.cores if workflow.local_exec else workflow.nodes)

    def warn(self, message: str) -> None:
        """Snakemake or the job has shown it already."""

    def tell(self, message: str) -> None:
        print(message, file=sys.stderr, flush=True)

    def conclude(self, status: int) -> None:
        if status == 0 and self.was_asked_to_run():
            self.tell("\n".join(self._outcome()))
        elif status != 0 and self.progress.has_begun:
            failures = [] if self.progress.was_stopped else list(self.progress.failures.values())
            for failure in failures[:MOST_FAILURES_SHOWN]:
                self.tell(f"Failed: {self.shown(failure.output)} ({failure.rule})\n  Cause: {failure.cause}")
                for log in failure.logs:
                    self.tell(f"  Log: {self.shown(log)}")
            if len(failures) > MOST_FAILURES_SHOWN:
                self.tell(f"{len(failures) - MOST_FAILURES_SHOWN} more jobs have failed.")
            self.tell(f"Stopped after {self.progress.finished} of {self.progress.jobs} jobs. {locks.HOW_TO_GO_ON}")

    def was_asked_to_run(self) -> bool:
        """Tell it from a dry run, a listing and the like."""
        return self._workflow is not None and self._workflow.executor_plugin is not None and not self._workflow.dryrun

    def _outcome(self) -> list[str]:
        """Return the reports among the targets, or else where the results are."""
        dag = self._workflow.dag
        files = [str(file) for job in dag.targetjobs for file in job.output or job.input]
        pages = [file for file in dict.fromkeys(files) if file.endswith(PAGE)]
        pages.sort(key=lambda page: -len(Path(page).parts))  # the study's own comes last
        if pages:
            return [f"Report: {self.shown(page)}" for page in pages]
        return [f"Results: {self.shown(os.path.commonpath(files) if files else 'results')}"]

    def shown(self, path: str | Path) -> Path:
        """Return a path in the working folder as it is seen from where the command was given."""
        return Path(path) if self._folder == self._origin else self._folder / path


class Bar(Display):
    """Holds Snakemake's output back. If jobs begin it goes to a log, and else it is what the user asked for."""

    def __init__(self) -> None:
        super().__init__()
        self._terminal: TextIO = sys.stderr
        self._held: Any = None
        self._log: Path | None = None
        self._live: Any = None
        self._warnings: list[str] = []  # from before the jobs
        self._undo = contextlib.ExitStack()

    @contextlib.contextmanager
    def attached(self) -> Iterator[None]:
        with super().attached(), self._undo, tempfile.TemporaryFile() as self._held:
            self._terminal = os.fdopen(os.dup(STDERR), "w", errors="backslashreplace")
            self._undo.enter_context(_redirected(STDERR, self._held.fileno()))
            try:
                yield
            finally:
                self._undo.close()
                if self._log is None:
                    self._held.seek(0)
                    sys.stderr.buffer.write(self._held.read())
                    sys.stderr.flush()

    def begin(self, workflow: Any) -> None:
        from rich.console import Console
        from rich.live import Live

        super().begin(workflow)
        self._log = LOG_FOLDER / f"{datetime.datetime.now():%Y-%m-%dT%H%M%S}-{os.getpid()}.log"
        self._log.parent.mkdir(parents=True, exist_ok=True)
        log = self._undo.enter_context(self._log.open("ab", buffering=0))
        self._held.seek(0)
        log.write(self._held.read())
        for stream in (STDOUT, STDERR):
            self._undo.enter_context(_redirected(stream, log.fileno()))
        self.tell(f"Log: {self.shown(self._log)}")
        for warning in self._warnings:
            self.tell(warning)
        console = Console(file=self._terminal)
        self._live = Live(console=console, get_renderable=self._line, redirect_stdout=False, redirect_stderr=False)
        self._undo.enter_context(self._live)

    def warn(self, message: str) -> None:
        if self._log is None:
            self._warnings.append(message)
        else:
            self.tell(message)

    def tell(self, message: str) -> None:
        if self._live is not None and self._live.is_started:
            self._live.console.print(message, markup=False, highlight=False, emoji=False, soft_wrap=True)
        else:
            print(message, file=self._terminal, flush=True)

    def conclude(self, status: int) -> None:
        if status != 0 and self._log is not None and not (self.progress.failures or self.progress.was_stopped):
            lines = (self._folder / self._log).read_text(errors="replace").splitlines()
            self.tell("\n".join(lines[-LINES_OF_LOG_SHOWN:]))
        super().conclude(status)

    def _line(self) -> Any:
        from rich.progress_bar import ProgressBar
        from rich.table import Table

        progress = self.progress
        fraction, seconds_left = progress.estimate()
        words = f"{fraction:4.0%}  {progress.finished:,} of {progress.jobs:,} jobs"
        if progress.failures:
            words += f", {len(progress.failures):,} failed"
        if progress.finished < progress.jobs:
            words += f", {_roughly(seconds_left)} left"
        line = Table.grid(padding=(0, 1))
        line.add_row(ProgressBar(total=1, completed=fraction, width=BAR_WIDTH), words)
        return line


def _roughly(seconds: float) -> str:
    minutes = round(seconds / 60)
    if minutes < 1:
        return "under a minute"
    return f"about {minutes} min" if minutes < 100 else f"about {minutes / 60:.1f} h"


@contextlib.contextmanager
def _redirected(stream: int, to: int) -> Iterator[None]:
    """Send what this process and its children write to one file descriptor to another."""
    original = os.dup(stream)
    sys.stdout.flush()
    sys.stderr.flush()
    os.dup2(to, stream)
    try:
        yield
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
        os.dup2(original, stream)
        os.close(original)
