"""The columns that a user names, from whichever reading of the file holds them."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np

from pointlab import checks
from pointlab.tables import TableError, numbers
from pointlab.tables.recipes import Column
from pointlab.tables.sources import Reading, Row

LOOK_AHEAD = 2000  # rows, among which the header must be
MOST_ROWS = 50_000_000
SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]{2,8}[!?]|#N/?[AV]")


@dataclass(frozen=True)
class Table:
    path: Path
    rows: np.ndarray  # their numbers in the file
    texts: dict[Column, list[str]]
    decimal: str | None  # as the user gave it
    comments: Sequence[int] = ()  # their numbers, among the rows

    def keep(self, chosen: np.ndarray) -> "Table":
        texts = {column: list(itertools.compress(values, chosen)) for column, values in self.texts.items()}
        return replace(self, rows=self.rows[chosen], texts=texts)

    def numbers(self, column: Column, advice: str = "") -> np.ndarray:
        """NaN where one is missing."""
        texts = self.texts[column]
        values = numbers.plain(texts) if self.decimal != "," else None
        if values is None or not (self.decimal or self._proves_point(texts)):
            values, faults = numbers.parse(texts, self.decimal or self._decimal_of(texts), self.decimal is None)
            for index, fault in faults.items():
                self.refuse(index, column, fault + advice * (not numbers.is_number(texts[index])))
        for index in np.flatnonzero(np.isinf(values)).tolist():
            self.refuse(index, column, "is not finite")
        return values

    def refuse(self, index: int | np.integer, column: Column, fault: str) -> NoReturn:
        raise TableError(
            f"{self.path}, row {self.rows[index]}, column {column!r}: {self.texts[column][index]!r:.60} {fault}"
        )

    def _decimal_of(self, texts: list[str]) -> str | None:
        """The sign that the column proves, or else the other columns. Where nothing does, 1.234 is as it seems."""
        proved = numbers.decimal_signs(texts) or numbers.decimal_signs(itertools.chain(*self.texts.values()))
        if len(proved) == 1:
            return min(proved)
        return None if proved or any("," in text for text in texts) else "."

    @staticmethod
    def _proves_point(texts: list[str]) -> bool:
        return "." not in "".join(texts) or bool(numbers.decimal_signs(texts[:1000]))


class Layout(NamedTuple):
    """Where one reading has the columns, and how well its rows bear that out."""

    merit: tuple[float, float]
    reading: Reading
    start: int  # how many rows come before the data
    places: dict[Column, int]
    width: int
    has_row_names: bool


def read_table(
    path: Path, readings: list[Reading], wanted: Sequence[Column], numeric: Sequence[Column], decimal: str | None
) -> Table:
    """The `numeric` columns among the `wanted` ones tell rows of data from titles and headers."""
    samples = []
    for reading in readings:
        sample: list[Row] = []
        try:
            sample.extend(itertools.islice(reading.rows(), LOOK_AHEAD))
        except TableError:
            if not sample:
                raise
        samples.append((reading, sample))
    if not any(sample for _, sample in samples):
        raise TableError(f"{path}: the table is empty")
    layouts = [layout for reading, sample in samples if (layout := _layout(path, reading, sample, wanted, numeric))]
    if not layouts:
        _refuse_missing_column(path, [sample for _, sample in samples], wanted)
    return _fill(path, max(layouts, key=lambda layout: layout.merit), decimal)


def _key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).strip(" '\"\ufeff").casefold().split())


def _names(fields: list[str], width: int | None = None) -> list[str]:
    """numpy puts a # before a header, and may separate its names by spaces where the rows have commas."""
    if fields[0].lstrip().startswith("#"):
        bare = fields[0].lstrip("# \t")
        if len(fields) == 1 and width != 1:
            return bare.replace(",", " ").split() or [""]
        return [bare, *fields[1:]] if bare or len(fields) == width else fields[1:]
    return fields


def _layout(
    path: Path, reading: Reading, sample: list[Row], wanted: Sequence[Column], numeric: Sequence[Column]
) -> Layout | None:
    if not sample:
        return None
    rows = [fields for _, fields in sample]
    width = Counter(len(fields) for fields in rows[len(rows) // 2 :] if not _is_comment(fields)).most_common(1)
    usual = width[0][0] if width else None
    named = [column for column in wanted if isinstance(column, str)]
    places: dict[Column, int] = {c: c - 1 for c in wanted if isinstance(c, int)}
    header: list[str] = []
    if named:
        found = [n for n, fields in enumerate(rows) if {*map(_key, named)} <= {*map(_key, _names(fields, usual))}]
        if not found:
            return None
        # A comment above the header may name the columns too.
        start = 1 + next((n for n in found if not _is_comment(rows[n])), found[-1])
        header = _names(rows[start - 1], usual)
    else:

        def holds_a_number(fields: list[str]) -> bool:
            cells = [fields[places[c]] for c in numeric if isinstance(c, int) and places[c] < len(fields)]
            return len(cells) == len(numeric) and not _is_comment(fields) and any(map(numbers.is_number, cells))

        start = next((n for n, fields in enumerate(rows) if holds_a_number(fields)), -1)
        if start < 0:
            return None
    data = [fields for fields in rows[start:] if not _is_comment(fields)][:200] or rows[start:][:200]
    # R leaves the column of row names out of the header.
    has_row_names = bool(header and data) and all(len(fields) == len(header) + 1 and fields[-1] for fields in data)
    has_row_names = has_row_names and len({fields[0] for fields in data}) == len(data)
    for name in named:
        alike = [n for n, field in enumerate(header) if field.strip() == name] or [
            n for n, field in enumerate(header) if _key(field) == _key(name)
        ]
        if len(alike) > 1:
            raise TableError(
                f"{path}, row {sample[start - 1][0]}: {len(alike)} columns are called {name!r}; rename one"
            )
        places[name] = alike[0] + has_row_names
    full = len(header) + has_row_names if header else usual or 1
    if max(places.values()) >= max([full, *map(len, data)]):
        return None
    fitting = np.mean([len(fields) == full for fields in data] or 0) - 0.01 * has_row_names
    readable = np.mean(
        [places[c] < len(fields) and numbers.is_number(fields[places[c]]) for fields in data for c in numeric] or 0
    )
    merit = (
        float(readable + fitting),
        float(np.mean([numbers.is_number(cell) for fields in data for cell in fields] or 0)),
    )
    return Layout(merit, reading, start, places, full if header else max(full, 1 + max(places.values())), has_row_names)


def _is_comment(fields: list[str]) -> bool:
    return fields[0].lstrip().startswith("#") and not SPREADSHEET_ERROR.fullmatch(fields[0].strip())


def _fill(path: Path, layout: Layout, decimal: str | None) -> Table:
    texts: dict[Column, list[str]] = {column: [] for column in layout.places}
    targets, rows, comments = [(texts[column].append, place) for column, place in layout.places.items()], [], []
    first = [fields for _, fields in itertools.islice(layout.reading.rows(), layout.start, layout.start + 200)]
    ids_have_hashes = 2 * sum(_is_comment(fields) and len(fields) == layout.width > 1 for fields in first) > len(first)
    for number, fields in itertools.islice(layout.reading.rows(), layout.start, None):
        if "#" in fields[0] and not ids_have_hashes and _is_comment(fields):
            comments.append(number)
            continue
        if len(fields) != layout.width:
            fields = _fitted(path, number, fields, layout)
        if number > MOST_ROWS:
            raise TableError(f"{path}: the limit is {MOST_ROWS:,} rows")
        rows.append(number)
        for append, place in targets:
            append(fields[place])
    if not rows:
        raise TableError(f"{path}: the table has a header but no rows")
    return Table(path, np.array(rows), texts, decimal, comments)


def _fitted(path: Path, number: int, fields: list[str], layout: Layout) -> list[str]:
    """A row may leave out empty fields at its end. But between spaces, nothing tells which fields are left out."""
    extra = [field for field in fields[layout.width :] if field.strip()]
    if (extra and not extra[0].lstrip().startswith("#")) or (len(fields) < layout.width and layout.reading.is_spaced):
        fault = f"{len(fields)} fields where {layout.width} are expected: {' | '.join(fields):.80}"
        raise TableError(f"{path}, row {number}: {fault}")
    return fields + [""] * (layout.width - len(fields))


def _refuse_missing_column(path: Path, samples: list[list[Row]], wanted: Sequence[Column]) -> NoReturn:
    """The header is taken to be the row with the most of the wanted names, or else the last one before numbers."""
    named = {_key(column): column for column in wanted if isinstance(column, str)}
    candidates = []
    for sample in samples:
        for (number, fields), (_, below) in itertools.pairwise([*sample[:200], (0, [])]):
            names, words = _names(fields, len(below)), not any(map(numbers.is_number, fields))
            merit = len(named.keys() & map(_key, names)), words * sum(map(numbers.is_number, below)), -number
            candidates.append((merit, number, [name.strip() for name in names]))
    merit, number, names = max(candidates)
    if not named:
        raise TableError(f"{path}: no row has numbers in the columns {list(wanted)}, which count from 1")
    missing = (
        next(column for key, column in named.items() if key not in map(_key, names)) if merit[0] < len(named) else None
    )
    if missing is None:
        raise TableError(f"{path}: the table has only {len(names)} columns, and {list(wanted)} are asked for")
    if merit[:2] == (0, 0):
        raise TableError(
            f"{path}: no header has the column {missing!r}; without a header, give columns by number, from 1"
        )
    raise TableError(
        f"{path}, row {number}: there is no column {missing!r}; {checks.suggest(missing, filter(None, names)):.300}"
    )
