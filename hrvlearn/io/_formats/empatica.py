"""Empatica E4 files that hold no beats; a filled IBI.csv is an ordinary table."""

import re

from hrvlearn.exceptions import ReadError
from hrvlearn.io._pulse_waves import found_by
from hrvlearn.io._request import Request
from hrvlearn.io._tables.samples import read_samples
from hrvlearn.io._tables.table import TextTable
from hrvlearn.io._text import Text
from hrvlearn.records._source import ECGSource

# The start as Unix time, and then the rate in Hz, once for each column.
_SIGNAL_FILE = re.compile(r"\s*1\d{9}[.,]0+\b[\d.,; ]*\n\d{1,2}[.,]0+\b[\d.,; ]*\n")
_BVP_FILE = re.compile(r"\s*1\d{9}[.,]0+ *\n64[.,]0+ *\n")  # no other has this rate
_EMPTY_IBI_FILE = re.compile(r"(?i)\s*1\d{9}[.,]0+\W+IBI\W*")


def is_empatica_bvp(head: str) -> bool:
    """Tell whether text starts as the wristband's pulse wave does."""
    return bool(_BVP_FILE.match(head))


def read_empatica_bvp(text: Text, request: Request) -> ECGSource:
    """Read BVP.csv."""
    if request.kind is None:
        raise found_by("name", "Empatica's BVP")
    if request.kind != "ppg":
        raise ReadError("It is Empatica's pulse wave. Its beats are in IBI.csv.")
    table = TextTable(text, n_titles=2)
    if len(table.filled) != 1:
        raise ReadError("It is an Empatica BVP file, but holds no column of samples.")
    table.rename({table.filled[0].position: "BVP"})
    table.rate = 64
    return read_samples(table, table.filled, request)


def refuse_beatless_empatica(head: str) -> None:
    """Raise for HR.csv, EDA.csv and the like, whose values could pass for intervals."""
    if _SIGNAL_FILE.match(head):
        raise ReadError(
            "It is an Empatica file of heart rate, skin or motion samples, which holds no "
            "beats. Read IBI.csv or BVP.csv from the same export."
        )
    if _EMPTY_IBI_FILE.fullmatch(head):
        raise ReadError("It is an Empatica IBI file, but the wristband found no beats.")
