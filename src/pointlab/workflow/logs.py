"""Snakemake's `log:` only names a file; a script has to fill it."""

import contextlib
import time
import traceback
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def logged(path: str) -> Iterator[None]:
    """Send the block's output, warnings and any traceback to the log. A failure still reaches the terminal."""
    with Path(path).open("w") as log, contextlib.redirect_stdout(log), contextlib.redirect_stderr(log):
        start = time.perf_counter()
        try:
            yield
        except Exception:
            traceback.print_exc()
            raise
        print(f"finished in {time.perf_counter() - start:.1f} s")
