"""How kernels are compiled and cached."""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import platformdirs


@functools.cache
def cache_folder() -> Path | None:
    """A writable folder for this text of the kernels on this processor, or None if there is none.

    numba checks only a function's own file for changes, so a shared folder would serve stale callees.
    """
    digest = hashlib.sha256(f"{numba.__version__} {llvmlite.binding.get_host_cpu_name()}".encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir())
    folder = root / "pointlab" / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, with a disk cache.

    Call each kernel with one set of argument types only: two processes that cache different signatures
    of one function at the same moment can swap their files.
    """
    folder = cache_folder()
    users_choice = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return numba.njit(function, cache=folder is not None, nogil=True, error_model="numpy")
    finally:
        numba.config.CACHE_DIR = users_choice


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function into each kernel that calls it. It counts no references, so it cannot allocate."""
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(function, forceinline=True, _nrt=False, error_model="numpy", **unwrapped)


def kernel_per_dimension(make: Callable[[int], Callable[..., Any]]) -> Callable[[int], Any]:
    """Compile `make(d)` once for each dimension, so that loops over the axes unroll."""

    @functools.cache
    def compiled(dimension: int) -> Any:
        function = make(dimension)
        function.__qualname__ = f"{make.__name__}_{dimension}d"  # a cache file of its own
        return kernel(function)

    return compiled
