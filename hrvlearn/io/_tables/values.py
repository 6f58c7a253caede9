"""Parsing whole columns of a table, a chunk of lines at a time.

A chunk goes to the quickest of three parsers that takes it: a kernel for plain cells,
NumPy for other tidy text, or Python, cell by cell. All three give the same values.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import repeat

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits
from hrvlearn.io._request import Request
from hrvlearn.io._tables.cells import Parser, kind_of, parse_number, parse_time_of_day
from hrvlearn.io._tables.separators import (
    COMMENT_MARKS,
    ONE_COLUMN,
    SPACES,
    is_blank,
    split,
)
from hrvlearn.io._tables.table import (
    FOOTER_LINES,
    ArrayTable,
    Column,
    Table,
    TextTable,
    parse_or_inf,
)

_CHUNK_CHARACTERS = 2**18
_LONGEST_ROWS = 2**24  # characters
_MOST_UNREADABLE = 0.1  # share of the rows
_HOUR, _DAY = 3600.0, 86_400.0

_Rows = dict[int, list[str]]  # the cells of each line, by its number


def load_columns(
    table: Table,
    columns: Sequence[Column],
    request: Request,
    coded: Sequence[tuple[Column, Parser]] = (),
) -> list[FloatArray]:
    """Parse columns, and then `coded` ones by the parser given; empty cells are NaN."""
    if isinstance(table, ArrayTable):
        return _from_arrays(table, columns, coded)
    assert isinstance(table, TextTable)
    parsers = {column.position: column.parser for column in columns}
    parsers |= {column.position: parser for column, parser in coded}
    blocks, n_rows = [], 0
    faults: dict[int, str] = {}
    line = table.layout.first_line + 1
    for chunk, is_last in _chunks(table):
        block = None if is_last else _parse_plain(table, chunk, parsers)
        n_lines = chunk.count("\n") + 1 if block is None else len(block)
        if block is None and not is_last:
            block = _parse_tidy(table, chunk, parsers)
        if block is None:
            rows = _rows(table, chunk, line)
            if is_last:
                rows = _without_ending(table, rows, line + n_lines - 1, request)
            block = _parse_cells(table, rows, parsers, faults)
        line += n_lines
        blocks.append(block)
        n_rows += len(block)
        _limits.check_memory(2 * n_rows * len(parsers))
        if len(faults) > max(_MOST_UNREADABLE * n_rows, 1 if is_last else 10_000):
            raise ReadError(
                f"{_describe(faults)}. Save the recording as one table of numbers, with "
                "semicolons between the columns if commas mark decimals."
            )
    if faults:
        request.warn(f"{_describe(faults)}. A gap stands for each.")
    loaded = [
        np.concatenate([block[:, k] for block in blocks]) for k in range(len(parsers))
    ]
    for values, parser in zip(loaded, parsers.values(), strict=True):
        if parser is parse_time_of_day:
            _unwrap(values)
    return loaded


def _from_arrays(
    table: ArrayTable, columns: Sequence[Column], coded: Sequence[tuple[Column, Parser]]
) -> list[FloatArray]:
    _limits.check_memory(table.arrays[0].size * (len(columns) + len(coded)))
    loaded = [np.array(table.arrays[column.position], float) for column in columns]
    for values in loaded:
        values[np.isinf(values)] = np.nan
    for column, parser in coded:
        codes, rows = np.unique(table.arrays[column.position], return_inverse=True)
        loaded.append(np.array([parser(str(float(c))) for c in codes], float)[rows])
    return loaded


def _chunks(table: TextTable) -> Iterator[tuple[str, bool]]:
    """Yield whole lines, and whether they are the last, which hold any footer."""
    with table.text.open() as stream:
        for _ in range(table.layout.first_line):
            stream.readline()
        rest = ""
        while more := stream.read(_CHUNK_CHARACTERS):
            rest += more
            chunk, *last_lines = rest.rsplit("\n", FOOTER_LINES)
            if len(last_lines) < FOOTER_LINES:
                _limits.check_limit(
                    len(rest), _LONGEST_ROWS, "characters in a few rows"
                )
                continue
            yield chunk, False
            rest = "\n".join(last_lines)
        yield rest, True


def _parse_plain(
    table: TextTable, chunk: str, parsers: dict[int, Parser]
) -> FloatArray | None:
    """Parse lines of plain numbers and times, or return None."""
    if not table.is_long:  # a short file need not wait for numba
        return None

    from hrvlearn.io._tables.plain_cells import parse_plain_cells

    return parse_plain_cells(chunk, table.layout.separator, len(table.columns), parsers)


def _parse_tidy(
    table: TextTable, chunk: str, parsers: dict[int, Parser]
) -> FloatArray | None:
    """Parse lines that hold no surprise, or return None."""
    if chunk.isspace() or not chunk or any(mark in chunk for mark in COMMENT_MARKS):
        return None
    separator = table.layout.separator
    converters = {
        at: parser for at, parser in parsers.items() if parser is not parse_number
    }
    may_group = any(table.columns[at].kind == "number" for at in converters)
    if separator != "," and not may_group:
        chunk = chunk.replace(",", ".")
    lines = chunk.split("\n")
    if separator != ONE_COLUMN and _most_cells(lines, separator) > len(table.columns):
        return None
    try:
        block = np.loadtxt(  # type: ignore[call-overload]
            lines,
            delimiter={SPACES: None, ONE_COLUMN: "\1"}.get(separator, separator),
            usecols=list(parsers),
            converters=converters,
            comments=None,
            quotechar='"',
            ndmin=2,
        )
    except (ValueError, OverflowError):
        return None
    # A stray quote joins lines, and a converter reads a blank row as NaN.
    is_odd = np.isinf(block).any() or (converters and np.isnan(block).any())
    return None if is_odd or len(block) != len(lines) - lines.count("") else block


def _most_cells(lines: list[str], separator: str) -> int:
    if separator == SPACES:
        return max(map(len, map(str.split, lines)))
    return 1 + max(map(str.count, lines, repeat(separator)))


def _rows(table: TextTable, chunk: str, first_line: int) -> _Rows:
    lines = enumerate(chunk.split("\n"), first_line)
    return {
        n: split(line, table.layout.separator)
        for n, line in lines
        if not is_blank(line)
    }


def _without_ending(
    table: TextTable, rows: _Rows, last_line: int, request: Request
) -> _Rows:
    """Leave out a footer, or a last line that has no line end and was cut short."""
    kept = dict(list(rows.items())[: table.footer_start(list(rows.values()))])
    if last_line in kept and _is_cut_short(table, kept[last_line]):
        del kept[last_line]
        request.warn(f"It is truncated in line {last_line:,}, which was left out.")
    return kept


def _is_cut_short(table: TextTable, row: list[str]) -> bool:
    """Tell whether a row lacks cells or digits that all the rows above it have."""
    if len(table.columns[0].cells) < 10:
        return False
    if any(
        column.cells and all(column.cells[:-1]) for column in table.columns[len(row) :]
    ):
        return True
    last = table.columns[: len(row)][-1]
    if last.kind != "number" or last.start.size < 2:
        return False
    cell = row[last.position]
    decimals = {_n_decimals(above) for above in last.cells[:-1]}
    if len(decimals) == 1 and _n_decimals(cell) < decimals.pop():
        return True
    return bool(0 < parse_or_inf(last.parser, cell) < last.start[:-1].min() / 5)


def _n_decimals(cell: str) -> int:
    return len(match[1]) if (match := re.search(r"[.,](\d+)", cell)) else 0


def _parse_cells(
    table: TextTable, rows: _Rows, parsers: dict[int, Parser], faults: dict[int, str]
) -> FloatArray:
    """Parse cell by cell; an unreadable cell is NaN, and is added to `faults`."""
    values = []
    width = len(table.columns)
    for number, cells in rows.items():
        # One cell too many, say from a decimal comma, shifts all that follow it.
        if len(cells) > width and any(
            kind_of(cell) == "number" for cell in cells[width:]
        ):
            faults[number] = table.layout.separator.join(cells)
            values += [np.nan] * len(parsers)
            continue
        for at, parser in parsers.items():
            value = parse_or_inf(parser, cells[at] if at < len(cells) else "")
            if abs(value) == np.inf:
                faults[number], value = cells[at], np.nan
            values.append(value)
    return np.array(values, float).reshape(-1, len(parsers))


def _describe(faults: dict[int, str]) -> str:
    line, cell = next(iter(faults.items()))
    more = f", nor can {len(faults) - 1:,} more rows" if len(faults) > 1 else ""
    return f"Line {line:,} cannot be read at {cell.strip()[:40]!r}{more}"


def _unwrap(times: FloatArray) -> None:
    """Let times of day run on past midnight, and times without hours past the hour."""
    known = ~np.isnan(times)
    stated = times if known.all() else times[known]
    cycle = _HOUR if stated.max(initial=0) < _HOUR else _DAY
    # The end of summer time, an hour back, is no new day.
    wraps = np.diff(stated) < -cycle / 12
    if wraps.any():
        times[known] += cycle * np.append(0, np.cumsum(wraps))
