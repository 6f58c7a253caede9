"""Small tables that people edit by hand, read strictly and with their line numbers."""

import csv
import math
import re
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _code_pages, _limits
from hrvlearn.io._tables import workbook

# The names that a header may give each column, the preferred one first.
Titles: TypeAlias = Mapping[str, Sequence[str]]
Line: TypeAlias = tuple[int, dict[str, str]]

_IN_SECONDS = re.compile(r"\s*[(\[]s(ec(onds)?)?[)\]]$")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")
_MISSING = ("", "n/a", "na", "nan")


def read_sheet(path: Path, titles: Titles, needed: Sequence[str]) -> list[Line]:
    """Return the filled lines of a CSV, TSV or .xlsx file."""
    _limits.check_limit(path.stat().st_size, _limits.MOST_WHOLE_BYTES, "bytes")
    content = path.read_bytes()
    if content.startswith(b"PK\x03\x04") and workbook.is_workbook(path):
        sheets = [text.whole() for text in workbook.read_sheets(path).values()]
        return read_lines(path, sheets[0] if sheets else "", titles, needed)
    if encoding := _code_pages.unicode_encoding(content):
        return read_lines(path, content.decode(encoding, "replace"), titles, needed)
    lines = read_lines(path, content.decode("latin-1"), titles, needed)
    for line, cells in lines:
        for name, cell in cells.items():
            if not _code_pages.looks_western(raw := cell.encode("latin-1")):
                raise ReadError(
                    f"The encoding of the {name} in line {line} of {path} cannot be "
                    "told. Save the file as CSV UTF-8."
                )
            cells[name] = raw.decode(_code_pages.WESTERN, "replace")
    return lines


def read_lines(
    path: Path, text: str, titles: Titles, needed: Sequence[str]
) -> list[Line]:
    """Return the number and the known cells of each filled line below the header."""
    lines = [f"{line}\n" for line in re.split(r"\r\n?|\n", text.rstrip("\0\x1a"))]
    n_above, separator, width, places = _find_header(path, lines, titles, needed)
    # Unless strict, a quote that is never closed would swallow the lines below it.
    table = csv.reader(
        lines[n_above:], delimiter=separator, skipinitialspace=True, strict=True
    )
    rows, line = [], n_above + 1
    try:
        for row in table:
            cells = [cell.strip() for cell in row] + [""] * (width - len(row))
            if any(cells[width:]):
                raise ReadError(
                    f"Line {line} of {path} has more cells than the header. Put quotes "
                    f"around text that holds {separator!r}."
                )
            if any(cells):
                rows.append((line, {name: cells[at] for name, at in places.items()}))
            line = n_above + table.line_num + 1
    except csv.Error as error:
        raise ReadError(
            f"Line {line} of {path} has a quote that does not end with its cell. Close "
            "it or remove it."
        ) from error
    if separator == ",":
        _check_thousands(path, rows)
    return rows


def spell_out(table: Any, titles: Titles) -> list[dict[str, str]]:
    """Give the known cells of each row of a DataFrame, as a file would."""
    table = table.rename(columns=_column_name)
    if not table.columns.is_unique:
        raise ValueError("The table has two columns of one name. Rename one.")
    found = _find_titles(titles, list(table.columns))
    cells = table[list(found.values())].astype(object)
    rows = cells.where(cells.notna(), "").to_numpy().tolist()
    return [
        {name: str(cell).strip() for name, cell in zip(found, row, strict=True)}
        for row in rows
    ]


def _find_titles(titles: Titles, names: Sequence[str]) -> dict[str, str]:
    return {name: t for name in titles for t in titles[name][::-1] if t in names}


def _column_name(title: object) -> str:
    return _IN_SECONDS.sub("", str(title).strip().lower())


def seconds_in(cell: str, what: str) -> float:
    """Read a number with a decimal point or comma; NaN if it is missing."""
    if cell.lower() in _MISSING:
        return math.nan
    if not _NUMBER.fullmatch(cell) or math.isinf(
        value := float(cell.replace(",", "."))
    ):
        raise ReadError(
            f"{what} is {cell[:30]!r}. Give a plain number of seconds, such as 75.5."
        )
    return value


def _find_header(
    path: Path, lines: list[str], titles: Titles, needed: Sequence[str]
) -> tuple[int, str, int, dict[str, int]]:
    """Return the header's line number, separator and width, and each column's place."""
    for (number, line), separator in product(enumerate(lines, 1), ",;\t"):
        is_named = any(title in line.lower() for title in titles[needed[0]])
        if not is_named or len(line) > csv.field_size_limit():
            continue
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        names = list(map(_column_name, cells))
        found = _find_titles(titles, names)
        if set(needed) <= set(found):
            if twice := [title for title in found.values() if names.count(title) > 1]:
                raise ReadError(f"{path} has two {twice[0]} columns. Rename one.")
            places = {name: names.index(title) for name, title in found.items()}
            return number, separator, len(names), places
    listed = " and ".join(filter(None, [", ".join(needed[:-1]), needed[-1]]))
    raise ReadError(
        f"{path} must be a CSV file whose header names the "
        f"column{'s' * (len(needed) > 1)} {listed}."
    )


def _check_thousands(path: Path, rows: list[Line]) -> None:
    """Refuse 1,200 where no other number shows that its comma is a decimal one."""
    numbers = [
        (line, cell)
        for line, cells in rows
        for cell in cells.values()
        if "," in cell and _NUMBER.fullmatch(cell)
    ]
    if numbers and all(_THOUSANDS.fullmatch(cell) for _, cell in numbers):
        line, cell = numbers[0]
        raise ReadError(
            f"The comma of {cell} in line {line} of {path} may mark decimals or thousands. "
            "Write the number without it, or with a point."
        )
