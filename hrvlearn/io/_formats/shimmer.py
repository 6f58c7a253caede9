"""The CSV exports of Shimmer sensors.

Consensys names a column DEVICE_SIGNAL_CAL, above a row of units. The older programs
have a row each for the device, the signal, RAW or CAL, and the unit.
"""

import re
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from hrvlearn.io._channels import ecg_rank
from hrvlearn.io._request import Request
from hrvlearn.io._tables.any_table import read_table
from hrvlearn.io._tables.separators import split
from hrvlearn.io._tables.table import TextTable
from hrvlearn.io._text import Text
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

_TIMESTAMP = re.compile(r"([^\t,;\"\n]*?_)?(?:System_)?Timestamp\w*_(?:UN)?CAL\b")
_CALIBRATIONS = re.compile(r"(?m)^(?:\"?(?:RAW|CAL|UNCAL)\"?(?:[\t,;]+|$)){2,}$")
_CALIBRATION = re.compile(r"[_ ](RAW|CAL|UNCAL)$")
_AMPLIFIER = re.compile(r"(?i)E[MX]G\d?[_ ]CH\d")
_HEADER_LINES = 6
_LONGEST_FIRST_STEP = 10  # samples


def is_shimmer(head: str) -> bool:
    """Tell whether text starts with the names of a Shimmer's signals."""
    top = "\n".join(head.split("\n", _HEADER_LINES)[:_HEADER_LINES])
    return bool(re.search(r"Timestamp\w*_(UN)?CAL\b", top) or _CALIBRATIONS.search(top))


def read_shimmer(text: Text, request: Request) -> ECGSource | RRSeries:
    """Read the ECG, calibrated if it is there in both forms, or else the intervals."""
    table = TextTable(text)
    _name_columns(table)
    # Users name their devices, with words such as ECG and RESP.
    stamps = (_TIMESTAMP.match(column.name) for column in table.columns)
    device = next((stamp[1] or "" for stamp in stamps if stamp), "")
    table.rename({c.position: c.name.removeprefix(device) for c in table.columns})
    request = replace(
        request,
        column=_without(device, request.column),
        channel=_without(device, request.channel),
    )
    if request.wish is None:
        _hide_uncalibrated(table)
    # One amplifier serves ECG and EMG, and its channels keep the name of its last mode.
    if request.kind == "ecg" or ecg_rank(request.name) == 2:
        inputs = (c.position for c in table.filled if _AMPLIFIER.match(c.name))
        table.presumed = next(inputs, None)
    recording = read_table(table, request)
    return (
        _close_first_step(recording) if isinstance(recording, ECGSource) else recording
    )


def _without(device: str, wish: int | str | None) -> int | str | None:
    return wish.removeprefix(device) if isinstance(wish, str) else wish


def _name_columns(table: TextTable) -> None:
    rows = [
        [cell.strip('"* ') for cell in split(line, table.layout.separator)]
        for line in [*table.titles, ""]
    ]
    for at, line in enumerate(table.titles):
        if at and _CALIBRATIONS.match(line):
            names = list(map(" ".join, zip(rows[at - 1], rows[at], strict=False)))
        elif _TIMESTAMP.search(line):
            names = rows[at]
        else:
            continue
        described = zip_longest(names, rows[at + 1], fillvalue="")
        labels = (
            f"{name} [{unit}]" if unit else name.strip() for name, unit in described
        )
        table.rename(dict(enumerate(labels)))


def _hide_uncalibrated(table: TextTable) -> None:
    names = [column.name.partition(" [")[0] for column in table.columns]
    calibrated = {name[:-4] for name in names if re.search(r"[_ ]CAL$", name)}
    for at, name in enumerate(names):
        match = _CALIBRATION.search(name)
        if match and match[1] != "CAL" and name[: match.start()] in calibrated:
            table.columns[at] = replace(table.columns[at], kind="text")


def _close_first_step(source: ECGSource) -> ECGSource:
    """Leave no gap after an early first stamp, since no beat lies before it."""
    known = np.flatnonzero(~np.isnan(source.read(0, _LONGEST_FIRST_STEP + 1)))
    if known.size < 2 or known[0] != 0 or not (skipped := int(known[1]) - 1):
        return source
    samples = np.delete(source.read(0, source.n_samples), slice(1, 1 + skipped))
    return replace(source, read=lambda i, j: samples[i:j], n_samples=samples.size)
