"""A hash of the code that a job runs. Snakemake notices a changed script, but not a changed import."""

import ast
import functools
import hashlib
from collections.abc import Iterator
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


@functools.cache
def fingerprint(*sources: Path) -> str:
    """Of these files, and of every module of pointlab or of their own folder that they come to import."""
    found, waiting = set(), list(sources)
    while waiting:
        source = waiting.pop()
        if source not in found:
            found.add(source)
            waiting += _imported_files(source)
    digests = sorted(hashlib.sha256(source.read_bytes()).digest() for source in found)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


@functools.cache
def _imported_files(source: Path) -> list[Path]:
    files = []
    for module in _imported_names(ast.parse(source.read_bytes())) if source.suffix == ".py" else ():
        stem = (PACKAGE.parent if module.startswith("pointlab.") else source.parent).joinpath(*module.split("."))
        files += [path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()]
    return files


def _imported_names(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and node.module:
        yield node.module
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if isinstance(child, ast.stmt):
                yield from _imported_names(child)
