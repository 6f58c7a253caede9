"""Suunto .sml logs, which are XML with the intervals in ms in one element."""

import re

import numpy as np

from hrvlearn.exceptions import ReadError
from hrvlearn.io import _beats
from hrvlearn.io._request import Request
from hrvlearn.io._text import Text
from hrvlearn.records._rr_series import RRSeries

# An XML parser would give nothing of a file that is cut short.
_INTERVALS = re.compile(r"<R-R(?:\s[^<>]*)?>\s*<Data(?:\s[^<>]*)?>([^<]*)(<?)")
_DURATION = re.compile(r"<Duration>\s*(\d{1,9}(?:\.\d*)?)\s*<")


def is_sml(head: str) -> bool:
    """Tell whether text is XML whose root is that of a Suunto log."""
    return bool(re.match(r"\s*(<[?!][^>]*>\s*)*<sml[\s>]", head[:2000]))


def read_sml(text: Text, request: Request) -> RRSeries:
    """Read the intervals, with a gap between those of separate logs."""
    whole = text.whole()
    cells: list[str] = []
    for listed, end in _INTERVALS.findall(whole):
        more = listed.split()
        if not end:
            more = more[:-1]
            request.warn("It is truncated; the intervals before the cut were read.")
        cells += ["nan"] * bool(cells and more) + more
    if not cells:
        raise ReadError(
            "The Suunto log holds no beat intervals, at most heart rates. Record with a "
            "chest strap."
        )
    try:
        values = np.array(cells, float)
    except ValueError as error:
        raise ReadError("The Suunto log is corrupt among its intervals.") from error
    series = _beats.from_intervals(
        _beats.to_milliseconds(values, "ms", request), request
    )
    if stated := _DURATION.search(whole):
        _beats.check_duration(series, float(stated[1]), request)
    return series
