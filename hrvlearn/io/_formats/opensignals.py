"""The text files of OpenSignals, which records BITalino and biosignalsplux devices."""

import json
import re
from typing import Any

from hrvlearn.exceptions import ReadError
from hrvlearn.io._request import Request, option
from hrvlearn.io._tables.any_table import read_table
from hrvlearn.io._tables.samples import read_channels
from hrvlearn.io._tables.table import TextTable
from hrvlearn.io._text import Text
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

_HEADER = re.compile(
    r"(?is)\W*OpenSignals[^\n]*\n[^{]*(\{.*\})[^{}]*?End ?Of ?Header[^\n]*\n"
)
_CORRUPT = "The OpenSignals header is corrupt"


def is_opensignals(head: str) -> bool:
    """Tell whether text starts with the header of an OpenSignals file."""
    return bool(_HEADER.match(head))


def read_opensignals(text: Text, request: Request) -> ECGSource | RRSeries:
    """Read the ECG, by the sensor that the header names for each input."""
    header = _HEADER.match(text.head())
    assert header is not None
    try:
        # A spreadsheet doubles the quotes of a line that it saves as one cell.
        stated = header[1].replace('""', '"') if header[1][1:3] == '""' else header[1]
        devices = sorted(
            json.loads(stated).values(), key=lambda d: d.get("position", 0)
        )
        columns = [column for device in devices for column in _columns(device)]
        rates = {float(device["sampling rate"]) for device in devices}
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        raise ReadError(f"{_CORRUPT}: it lacks its columns or its rate.") from error
    table = TextTable(text, n_titles=header[0].count("\n"))
    if len(rates) != 1 or len(table.filled) != len(columns):
        if request.column is not None:  # columns were deleted, but the caller knows
            return read_table(table, request)
        raise ReadError(
            f"{_CORRUPT}: it names {len(columns)} columns at {len(rates)} rates, and the "
            f"rows have {len(table.filled)}. Choose the ECG with {option('column')}."
        )
    described = dict(zip((c.position for c in table.filled), columns, strict=True))
    table.rename({position: name for position, (name, _) in described.items()})
    table.rate = rates.pop()
    return read_channels(
        table,
        [position for position, (name, _) in described.items() if name != "nSeq"],
        request,
        analog=[position for position, (_, analog) in described.items() if analog],
    )


def _columns(device: dict[str, Any]) -> list[tuple[str, bool]]:
    """Return each column's name, such as "A2 ECG", and whether it is an analog input."""
    names = [str(name) for name in device["column"]]
    sensors = device.get("sensor") or ["RAW"] * len(device["label"])
    # The inputs follow the counter and the digital ports.
    ports, inputs = names[: -len(sensors)], names[-len(sensors) :]
    measured = (re.sub(r"BIT(REV)?$|^RAW$", "", sensor) for sensor in sensors)
    return [(name, False) for name in ports] + [
        (f"{name} {sensor}".strip(), True)
        for name, sensor in zip(inputs, measured, strict=True)
    ]
