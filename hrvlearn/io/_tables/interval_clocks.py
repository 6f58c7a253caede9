"""Checking a column of intervals against the times beside it."""

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io._dropouts import CLOCK_RESET, fit_to_beats, lost_time
from hrvlearn.io._request import Request, option
from hrvlearn.io._tables.columns import ticks_a_second
from hrvlearn.io._tables.table import Column
from hrvlearn.io._units import SECONDS_PER, fold

_DAY = 86_400.0
_FARTHEST_START = 30 * _DAY  # beyond it a clock tells the date
_ROUNDING = 0.01  # s
_FEWEST_ROWS = 20  # over which jitter and rounding of the times even out
_PACKET_ROWS = 8
_OTHER_UNIT = (
    f"If the intervals count samples, or 1/1024 s, give {option('fs')} and samples as "
    f"{option('unit')}."
)


def in_seconds(clock: Column, stamps: FloatArray, intervals: FloatArray) -> FloatArray:
    """Convert stamps from their stated unit, or that in which they follow the beats."""
    if clock.unit in SECONDS_PER:
        return stamps * SECONDS_PER[clock.unit]
    if ticks := ticks_a_second(clock.name):
        return stamps / ticks
    known = stamps[~np.isnan(stamps + intervals)]
    steps = np.diff(known)
    if not (steps > 0).any():
        return stamps
    # Beats of one packet are stamped moments apart, so look across several rows.
    reach = min(_PACKET_ROWS, steps.size // 4 + 1)
    step = np.median(known[reach:] - known[:-reach]) / reach
    pace = max(step, np.median(steps[steps > 0])) / np.nanmedian(intervals)
    scales = (*(SECONDS_PER[unit] for unit in ("s", "ms", "us", "ns")), _DAY)
    return stamps * next((scale for scale in scales if 0.1 <= pace * scale < 100), 1.0)


def empty_rows_hide_no_beats(times: FloatArray, intervals: FloatArray) -> bool:
    """Tell whether many empty rows are those of other sensors, and so no gaps."""
    empty = np.isnan(intervals)
    span = np.nanmax(times, initial=-np.inf) - np.nanmin(times, initial=np.inf)
    return bool(
        empty.mean() > 0.25 and 0.9 * span < intervals[~empty].sum() < 1.1 * span
    )


def find_dropouts(
    clocks: list[Column],
    stamps: list[FloatArray],
    intervals: FloatArray,
    request: Request,
) -> tuple[FloatArray, float]:
    """Return the time lost before each interval, and that of the first beat; all in s."""
    findings = []
    for clock, times in zip(clocks, stamps, strict=True):
        if _follows_beats(times, intervals, request):
            lost = lost_time(
                times,
                intervals,
                arrival="phone" in fold(clock.name),
                time_scale=request.species.time_scale,
            )
            findings.append((lost, _first_beat(clock, times, intervals, request)))
            if clock.kind == "number":
                _warn_of_reset(times, request)
    # A running sum of the intervals hides the dropouts that a real clock shows.
    findings.sort(key=lambda found: -found[0].sum())
    return (
        findings[0][0] if findings else np.zeros(intervals.size),
        next((start for _, start in findings if start is not None), 0.0),
    )


def _first_beat(
    clock: Column, times: FloatArray, intervals: FloatArray, request: Request
) -> float | None:
    """Return the time in s of the first beat; None on a clock of dates or of the day."""
    row = int(np.isnan(times).argmin())
    if clock.kind != "number" or not abs(times[row]) < _FARTHEST_START:
        return None
    at_end, at_start = fit_to_beats(times, intervals, request.species.time_scale)
    lengths = np.where(np.isnan(intervals), np.nanmedian(intervals), intervals)
    start = float(times[row] - lengths[: row + (at_end >= at_start)].sum())
    # A clock that starts with the recording is not put back on a guess, or by rounding.
    if times[row] >= 0 and (at_end <= at_start or start > -_ROUNDING):
        return max(start, 0.0)
    return start


def _warn_of_reset(times: FloatArray, request: Request) -> None:
    """Warn that the beats leave a clock where it is set back."""
    known = times[~np.isnan(times)]
    if (resets := np.flatnonzero(np.diff(known) < -CLOCK_RESET)).size:
        before, after = known[resets[0] : resets[0] + 2]
        request.warn(
            f"Its times jump back from {before:.13g} to {after:.13g} s. Later beats count "
            "on from the earlier time, and so must the onsets of any events."
        )


def _follows_beats(times: FloatArray, intervals: FloatArray, request: Request) -> bool:
    """Tell whether times can show dropouts; refuse them if they belie the intervals."""
    rows = np.flatnonzero(~np.isnan(times) & ~np.isnan(intervals))
    steps, lengths = np.diff(times[rows]), intervals[rows[1:]]
    if (steps < 0).sum() > 2 * (steps > 0).sum() + 2:
        raise ReadError("Its times run backwards. Sort its rows from oldest to newest.")
    if rows.size < _FEWEST_ROWS or not (steps > 0).any():
        return True
    total, span = lengths.sum(), steps[steps > -CLOCK_RESET].sum()
    tick = steps[steps > 0].min()
    found = (
        f"Its intervals add up to {total:,.0f} s, while its times span {span:,.0f} s"
    )
    # Even times that do not add up belong to resampled or repeated intervals.
    if np.ptp(steps) < 0.01 * span / steps.size:
        fits = abs(span - total) < 5 + tick + 0.02 * total
    else:
        fits = span + 5 + tick > 0.9 * total and not _always_ahead(steps, lengths)
    if fits:
        if span + 2 + tick < 0.99 * total:
            request.warn(f"{found}. {_OTHER_UNIT}")
        return True
    if request.column is None:
        raise ReadError(
            f"{found}, so its rows are not one for each beat. Export the intervals "
            f"without resampling or repeats. {_OTHER_UNIT} If the times are at fault, "
            f"name the intervals with {option('column')}."
        )
    request.warn(f"{found}. The times were ignored, and each row taken as one beat.")
    return False


def _always_ahead(steps: FloatArray, lengths: FloatArray) -> bool:
    """Tell a wrong unit from dropouts, between which the times keep to the beats."""
    # A stamp marks either the end of its interval or the start.
    misses = np.minimum(abs(steps - lengths)[1:], abs(steps[1:] - lengths[:-1]))
    if np.mean(misses < 0.02 * lengths[1:]) > 0.2 or steps.size < 2 * _FEWEST_ROWS:
        return False
    window = np.ones(_FEWEST_ROWS)
    pace = np.convolve(steps, window, "valid") / np.convolve(lengths, window, "valid")
    return bool(pace.min() > 1.1)
