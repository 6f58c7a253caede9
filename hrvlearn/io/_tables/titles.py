"""What the lines above a table state about it: its rate, its unit and its channels."""

import re
from collections.abc import Sequence

from hrvlearn.io._units import MILLIVOLTS_PER, SECONDS_PER, fold, parse_unit

_NUMBER = r"(\d{1,9}(?:[.,]\d{1,20})?)"
_RATE = re.compile(
    r"(?<![a-z])(?:sampl\w*[ _]?(?:rate|freq\w*)|fs|srate|sfreq|abtast\w+)"
    rf"(?:[ _]*[(\[]?hz[)\]]?)?[\s\"':=,;]*{_NUMBER} ?(khz)?"
)
_PERIODS = (
    re.compile(rf"{_NUMBER} ?(m?s)(?:ec)?/sample"),
    re.compile(
        rf"sampl\w*[ _]?(?:interval|period)[\s\"':=,;]*{_NUMBER} ?(m?s)(?:ec)?\b"
    ),
)
_UNIT = re.compile(r"\W*units?[\s\"':=,;]+([^\s\"',;]+)\W*")
_NAMES = re.compile(
    r"(?i)\W*(?:(?:channel|column|signal|sensor)s?(?:[ _]?(?:name|label|title|type)s?)?"
    r"|labels?)\s*[:=]+(.*)"
)


def stated_rate(titles: Sequence[str]) -> float | None:
    """Return the sampling rate in Hz that a title gives, also as a period."""
    for line in map(fold, titles):
        if match := _RATE.search(line):
            in_thousands = match[2] or re.fullmatch(r"\d[.,]\d{3}", match[1])  # 1,000
            return _number(match[1]) * (1000 if in_thousands else 1) or None
        for match in filter(None, (period.search(line) for period in _PERIODS)):
            if _number(match[1]):
                return 1 / (_number(match[1]) * SECONDS_PER[match[2]])
    return None


def stated_voltage(titles: Sequence[str]) -> str:
    """Return the unit of voltage that a title gives, or ""."""
    found = (match[1] for line in titles if (match := _UNIT.fullmatch(fold(line))))
    return next((unit for unit in found if parse_unit(unit) in MILLIVOLTS_PER), "")


def stated_names(titles: Sequence[str], width: int) -> list[str]:
    """Return the names in a title such as "Labels: ECG PPG", if each column has one."""
    for match in filter(None, map(_NAMES.fullmatch, titles)):
        for gap in (r"[\t,;]", r"\s"):
            cells = (cell.strip("\"'[] ") for cell in re.split(gap, match[1]))
            names = [cell for cell in cells if re.search(r"[^\W\d]", cell)]
            if len(names) == width:
                return names
    return []


def _number(text: str) -> float:
    return float(text.replace(",", "."))
