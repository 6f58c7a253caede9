"""Tables of text or arrays, of which only the first rows are parsed at once."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrvlearn._typing import FloatArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io._channels import find_label, list_labels
from hrvlearn.io._request import option
from hrvlearn.io._tables.cells import Kind, Parser, choose_parser, kind_of
from hrvlearn.io._tables.columns import Role, role_of, unit_of
from hrvlearn.io._tables.layout import find_layout
from hrvlearn.io._tables.separators import is_blank, split
from hrvlearn.io._tables.titles import stated_names, stated_rate
from hrvlearn.io._text import HEAD_BYTES, Text
from hrvlearn.io._units import parse_unit

FOOTER_LINES = 30
_SAMPLE_ROWS = 4000
_LIST = re.compile(r"\[?([-+\d.eE,;\s]+)\]?")
_FEWEST_LISTED = 10
_SUMMARY = re.compile(
    r"(?i)\W*(mean|av(era)?ge?|median|sd|st\.?d\w*|sum\w*|total|min|max|count|sdnn"
    r"|rmssd|pnn\d+|mittel\w*|moyenne|media)\b.{0,20}"
)


@dataclass(frozen=True, eq=False)
class Column:
    """A column, with the cells of the table's first rows."""

    position: int
    name: str
    kind: Kind
    cells: list[str]
    stated_unit: str | None = None  # by a header, apart from the name

    @cached_property
    def role(self) -> Role:
        """What the column holds, to go by its name."""
        return role_of(self.name)

    @property
    def unit(self) -> str | None:
        """The unit of the parsed values, where the file states it."""
        if self.kind == "time":
            return "s"
        return parse_unit(self.stated_unit) if self.stated_unit else unit_of(self.name)

    @cached_property
    def parser(self) -> Parser:
        """The parser that suits the spelling of the cells."""
        return choose_parser(self.kind, self.cells)

    @cached_property
    def start(self) -> FloatArray:
        """The first values, without the empty and unreadable ones."""
        values = np.array(
            [parse_or_inf(self.parser, cell) for cell in self.cells], float
        )
        return values[np.isfinite(values)]


class Table:
    """Columns of equal length, the lines above them, and any sampling rate in Hz."""

    columns: list[Column]
    titles: Sequence[str] = ()
    rate: float | None = None
    presumed: int | None = None  # the column that a format means to be the ECG

    @property
    def filled(self) -> list[Column]:
        """The columns that hold numbers or times."""
        return [
            c for c in self.columns if c.kind in ("number", "time") and c.start.size
        ]

    def rename(
        self, names: Mapping[int, str], units: Mapping[int, str] | None = None
    ) -> None:
        """Give the columns at these positions the names and units that a header has."""
        self.columns = [
            replace(
                column,
                name=names.get(column.position, column.name),
                stated_unit=(units or {}).get(column.position, column.stated_unit),
            )
            for column in self.columns
        ]

    def find(self, wish: int | str, term: str) -> Column:
        """Return the column of numbers that was asked for as a "column" or "channel"."""
        names = [column.name for column in self.columns]
        column = self.columns[find_label(names, wish, term)]
        if column not in self.filled:
            raise ReadError(
                f"The {term} {wish!r} holds no numbers; there are {list_labels(names)}. "
                f"Choose another with {option(term)}."
            )
        return column


class ArrayTable(Table):
    """Vectors of numbers, and their names."""

    def __init__(
        self, vectors: Sequence[tuple[str, NDArray[Any]]], rate: float | None = None
    ) -> None:
        self.arrays = [array for _, array in vectors]
        self.rate = rate
        self.columns = [
            Column(
                at, name, "number", list(map(str, array[:_SAMPLE_ROWS].astype(float)))
            )
            for at, (name, array) in enumerate(vectors)
        ]


class TextTable(Table):
    """Rows of cells below any titles, with blank rows and comments left out.

    A format that knows its header to end after `n_titles` lines says so.
    """

    def __init__(
        self, text: Text, separator: str | None = None, n_titles: int = 0
    ) -> None:
        self.text = text if separator or n_titles else _as_column(text)
        head = self.text.head()
        lines = head.split("\n")
        self.is_long = len(head) == HEAD_BYTES
        if self.is_long:
            lines.pop()  # it may be cut short
        probed = [""] * n_titles + lines[n_titles:][:_SAMPLE_ROWS]
        self.layout = layout = find_layout(probed, separator)
        self.titles = lines[: layout.first_line]
        self.rate = stated_rate(self.titles)
        body = lines[layout.first_line :][:_SAMPLE_ROWS]
        rows = [split(line, layout.separator) for line in body if not is_blank(line)]
        cells = map(list, zip_longest(*rows[: self.footer_start(rows)], fillvalue=""))
        described = zip(layout.names, layout.kinds, strict=True)
        self.columns = [
            Column(position, name, kind, next(cells, []))
            for position, (name, kind) in enumerate(described)
        ]
        if not any(layout.names):
            positions = [column.position for column in self.filled]
            names = stated_names(self.titles, len(positions))
            self.rename(dict(zip(positions, names, strict=False)))

    def footer_start(self, rows: list[list[str]]) -> int:
        """Find where notes and totals begin: last rows with words in place of data."""
        end, earliest = len(rows), max(len(rows) - FOOTER_LINES, 0)
        while end > earliest and (
            self._has_words(rows[end - 1]) or _is_summary(rows[end - 1], rows[earliest])
        ):
            end -= 1
        return end

    def _has_words(self, row: list[str]) -> bool:
        return any(
            due in ("number", "time")
            and not re.match(r"\W*\d", cell)
            and kind_of(cell) == "text"
            for cell, due in zip(row, self.layout.kinds, strict=False)
        )


def _is_summary(row: list[str], data_row: list[str]) -> bool:
    """Tell whether a row has a word such as "Mean" just beside the columns of data."""
    used = {at for at, cell in enumerate(data_row) if cell.strip()}
    beside = {at + side for at in used for side in (-1, 1)} - used
    return any(_SUMMARY.fullmatch(cell) for at, cell in enumerate(row) if at in beside)


def parse_or_inf(parser: Parser, cell: str) -> float:
    """Parse a cell; infinity, which no cell may hold, stands for an unreadable one."""
    try:
        return parser(cell)
    except (ValueError, OverflowError):
        return np.inf


def _as_column(text: Text) -> Text:
    """Turn text that lists all its values on its last line into a column."""
    if text.head().strip().count("\n") > _FEWEST_LISTED:
        return text
    *titles, last = text.whole().strip().split("\n")
    listed = _LIST.fullmatch(last.strip())
    if listed is None:
        return text
    # Commas among values that spaces part are decimal marks.
    is_spaced = "," not in last or re.search(r"\d\s+\d", last)
    gap = ";" if ";" in last else r"\s+" if is_spaced else r"\s*,\s*"
    values = re.split(gap, listed[1].strip())
    is_last_of_rows = any(len(re.split(gap, line)) > len(values) / 2 for line in titles)
    if len(values) < _FEWEST_LISTED or is_last_of_rows:
        return text
    return Text("\n".join([*titles, *(value or '""' for value in values), ""]))
