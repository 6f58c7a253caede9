"""Files of [Section] blocks: Polar .hrm, and Suunto and Firstbeat .sdf."""

import re

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _beats
from hrvlearn.io._request import Request
from hrvlearn.io._tables.table import TextTable
from hrvlearn.io._tables.values import load_columns
from hrvlearn.io._text import Text
from hrvlearn.records._rr_series import RRSeries

_POLAR_RR_MODE = 238
_ANY_SECTION = r"[a-z][\w -]*"


def is_polar_hrm(head: str) -> bool:
    """Tell whether text has the parameter block of a Polar .hrm file."""
    return _has_section("params", head) and bool(_setting("interval|smode", head))


def is_sdf(head: str) -> bool:
    """Tell whether text has the blocks of a Suunto or Firstbeat .sdf file."""
    has_header = _has_section("header", head) and bool(_setting("starttime", head))
    return has_header or _has_section("custom1", head)


def read_polar_hrm(text: Text, request: Request) -> RRSeries:
    """Read a file that was recorded in R-R mode."""
    whole = text.whole()
    mode = _setting("interval", whole)
    if mode != str(_POLAR_RR_MODE):
        raise ReadError(
            f"The Polar file holds heart rates (Interval={mode}), which are averages and "
            f"do not tell the beats. Only R-R recordings (Interval={_POLAR_RR_MODE}) do."
        )
    series = _read_section("HRData", whole, request)
    if length := re.match(r"(\d+):(\d+):(\d+)", _setting("length", whole)):
        hours, minutes, seconds = map(float, length.groups())
        _beats.check_duration(series, 3600 * hours + 60 * minutes + seconds, request)
    return series


def read_sdf(text: Text, request: Request) -> RRSeries:
    """Read the intervals, which stand in the first custom block."""
    return _read_section("CUSTOM1", text.whole(), request)


def _read_section(name: str, whole: str, request: Request) -> RRSeries:
    heading = _heading(name).search(whole)
    start = heading.end() if heading else len(whole)
    body = _heading(_ANY_SECTION).split(whole[start:], maxsplit=1)[0]
    if not re.search(r"\d", body):
        raise ReadError(
            f"It holds no beat intervals: its [{name}] block is missing or empty."
        )
    # Blank lines in place of the other blocks keep line numbers true in messages.
    table = TextTable(Text("\n" * whole.count("\n", 0, start) + body))
    (values,) = load_columns(table, table.columns[:1], request)
    return _beats.from_intervals(_beats.to_milliseconds(values, "ms", request), request)


def _has_section(name: str, text: str) -> bool:
    # Every text file is asked, and searching the lines below its last bracket is slow.
    end = text.find("\n", text.rfind("]") + 1)
    return bool(_heading(name).search(text if end < 0 else text[:end]))


def _heading(name: str) -> re.Pattern[str]:
    return re.compile(rf"(?im)^[ \t\"]*\[ ?(?:{name}) ?\][ \t\",;]*$")


def _setting(name: str, text: str) -> str:
    match = re.search(rf"(?im)^[ \t\"]*(?:{name})[ \t]*=[ \t]*([\w:.]+)", text)
    return match[1] if match else ""
