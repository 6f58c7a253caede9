"""Excel workbooks, whose sheets are read as tab-separated text."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits
from hrvlearn.io._text import Text

_MOST_CELLS = 50_000_000


def is_workbook(path: Path) -> bool:
    """Tell whether a zip archive is an .xlsx workbook; a damaged one, by its suffix."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except Exception:  # its reader says what is wrong
        return path.suffix.lower() in (".xlsx", ".xlsm")


def read_sheets(path: Path) -> dict[str, Text]:
    """Return the visible sheets that hold anything, by name."""
    import openpyxl

    try:
        _check_archive(path)
        # openpyxl warns of styles that it drops, and judges a path by its suffix.
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # the stated size is often wrong
                    sheets[sheet.title] = _to_text(sheet.iter_rows(values_only=True))
    except ReadError:
        raise
    except Exception as error:  # of zipfile, zlib, the XML parser or openpyxl
        raise ReadError(f"The workbook is truncated or corrupt ({error}).") from error
    return {name: Text(text) for name, text in sheets.items() if text.strip()}


def _check_archive(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    size = sum(member.file_size for member in members)
    _limits.check_limit(size, _limits.MOST_WHOLE_BYTES, "bytes when unpacked")


def _to_text(sheet: Iterable[tuple[object, ...]]) -> str:
    rows, n_cells = [], 0
    for row in sheet:
        n_cells += len(row) + 1
        _limits.check_limit(n_cells, _MOST_CELLS, "cells")
        rows.append("\t".join(map(_spell, row)).rstrip("\t"))
    while rows and not rows[-1]:
        rows.pop()
    filled = [row for row in rows if row]
    later = filled[len(filled) // 2 :]
    n_wide = sum("\t" in row.strip() for row in later)
    # In a single column an empty row is an empty cell, and so a gap.
    if len(filled) > 0.6 * len(rows) and n_wide < len(later) / 4:
        empty_cell = "\t" * later[0].count("\t") + "-"
        rows = [row or empty_cell for row in rows]
    # Equal rows keep notes beside a single column from being taken as part of it.
    n_tabs = max((row.count("\t") for row in filled), default=0)
    _limits.check_limit(n_tabs * len(rows), _MOST_CELLS, "cells")
    return "".join(row + "\t" * (n_tabs - row.count("\t")) + "\n" for row in rows)


def _spell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return re.sub(r"[\t\r\n]", " ", str(value))
