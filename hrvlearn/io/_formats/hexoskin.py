"""The CSV files of a Hexoskin export; its ECG is a WAV or an EDF file."""

import re
from pathlib import Path

import numpy as np

from hrvlearn.exceptions import ReadError
from hrvlearn.io._channels import list_labels
from hrvlearn.io._request import Request, option
from hrvlearn.io._tables.any_table import read_table
from hrvlearn.io._tables.table import ArrayTable, TextTable
from hrvlearn.io._tables.values import load_columns
from hrvlearn.io._text import Text, open_text
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

_HEADER = re.compile(r"\W*time \[s(/256)?\].*(/api/datatype/|RR_interval \[)")
_UNRELIABLE = 0x80  # in the quality of an interval; its lowest bit only says "noisy"


def is_hexoskin(head: str) -> bool:
    """Tell whether text starts with Hexoskin's names of a time and a data type."""
    return bool(_HEADER.match(head))


def quality_file(path: Path) -> Path | None:
    """Return where the qualities of the intervals in a file would be."""
    is_intervals = path.name.endswith("RR_interval.csv")
    return path.with_stem(f"{path.stem}_quality") if is_intervals else None


def read_hexoskin(text: Text, request: Request) -> ECGSource | RRSeries:
    """Read the intervals; those that the file beside them calls unreliable are invalid."""
    table = TextTable(text)
    # The times of steps and breaths could pass for those of beats.
    if request.wish is None and not any(
        column.role in ("intervals", "ecg") for column in table.columns
    ):
        raise ReadError(
            "It is a Hexoskin file without beats; there are "
            f"{list_labels([column.name for column in table.columns])}. Read "
            f"RR_interval.csv or ECG_I.wav from the same export, or give "
            f"{option('column')}."
        )
    path = quality_file(request.path)
    if path is None or len(table.filled) != 2 or not path.is_file():
        return read_table(table, request)
    try:
        qualities = TextTable(open_text(path))
        rated, codes = load_columns(qualities, qualities.filled[:2], request)
    except ValueError as error:
        raise ReadError(f"{path.name} cannot be read. Mend or remove it.") from error
    times, values = load_columns(table, table.filled, request)
    names = [*(column.name for column in table.filled), "invalid"]
    vectors = (times, values, np.isin(times, rated[codes >= _UNRELIABLE]))
    return read_table(ArrayTable(list(zip(names, vectors, strict=True))), request)
