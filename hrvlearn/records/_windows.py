"""Cutting a record into windows of equal duration."""

import math
from typing import TypeVar

from hrvlearn._params import check_number
from hrvlearn.records._ecg import ECG
from hrvlearn.records._ppg import PPG
from hrvlearn.records._rr_series import TIME_TOLERANCE, RRSeries

R = TypeVar("R", ECG, PPG, RRSeries)


def make_windows(
    record: R,
    seconds: float = 60,
    *,
    step: float | None = None,
    start: float | None = None,
) -> list[R]:
    """Cut a record into windows, each of which becomes one row of X.

    Window k begins at ``start + k * step``. A last window that the record does not
    fill is left out. A window of an `RRSeries` holds the intervals whose two beats lie
    within it, as a detector would find in the same window of the ECG; one that falls
    in a dropout is kept, empty.

    Parameters
    ----------
    record : ECG, PPG or RRSeries
        The recording.
    seconds : float, default=60
        Length of a window in s.
    step : float, default=None
        Time in s from one window's start to the next; `seconds` by default.
    start : float, default=None
        Time in s at which the first window begins; by default the first sample or beat.

    Returns
    -------
    list of ECG, of PPG or of RRSeries
        The windows; empty if the record is shorter than one.

    Examples
    --------
    >>> from hrvlearn import RRSeries, make_windows
    >>> make_windows(RRSeries([800] * 200), seconds=60)
    [RRSeries(75 intervals, 60.0 s), RRSeries(75 intervals, 60.0 s)]
    """
    if not isinstance(record, ECG | PPG | RRSeries):
        raise TypeError(
            f"make_windows takes one ECG, PPG or RRSeries; got {type(record).__name__}. "
            "Wrap an array as ECG(signal, fs), PPG(signal, fs) or RRSeries(intervals), "
            "and cut a list of records one by one."
        )
    check_number("seconds", seconds, above=0)
    check_number("step", step, above=0, optional=True)
    check_number("start", start, optional=True)
    has_beats = isinstance(record, RRSeries) and record.beat_times.size > 0
    begin = float(record.beat_times[0]) if has_beats else 0.0  # type: ignore[attr-defined]
    first = begin if start is None else start
    starts = window_starts(first, begin + record.duration, seconds, step)
    return [record.crop(time, time + seconds) for time in starts]


def window_starts(
    first: float, end: float, seconds: float, step: float | None
) -> list[float]:
    """Return the start of each full window between two times."""
    stride = seconds if step is None else step
    room = end - first - seconds + TIME_TOLERANCE
    return [first + k * stride for k in range(math.floor(room / stride) + 1)]
