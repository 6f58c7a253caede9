"""From the intervals or beat times of a file to a series with its dropouts marked."""

import numpy as np

from hrvlearn._typing import BoolArray, FloatArray, StrArray
from hrvlearn.exceptions import ReadError
from hrvlearn.io import _limits
from hrvlearn.io._formats.wfdb_annotations import LONGEST_INTERVAL
from hrvlearn.io._request import Request, option
from hrvlearn.io._units import SECONDS_PER
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._species import HUMAN, NAME_THE_SPECIES, SPECIES, Species

# In s. What a device states to be an interval is left for a filter to judge, up to this.
_LONGEST_STATED = 10.0
# Bounds in s on the typical interval: for a unit to be inferred, and for a stated one
# to be believed. Heart rates in bpm fall between the seconds and ms of the first.
_USUAL = (0.25, 2.5)
_POSSIBLE = (0.05, LONGEST_INTERVAL)
_HEART_RATES = (25, 250)
_UNKNOWN_BEAT = "Q"


def usual_unit(typical: float, species: Species = SPECIES[HUMAN]) -> str | None:
    """Return "s" or "ms" if a typical interval is one of the species in that unit."""
    low, high = _USUAL
    if species.name != HUMAN:
        low, high = (limit / 1000 for limit in species.interval_range)
    fits = (u for u in ("s", "ms") if low <= typical * SECONDS_PER[u] <= high)
    return next(fits, None)


def seconds_per_unit(typical: float, stated: str | None, request: Request) -> float:
    """Settle the unit of intervals, or of beat times, from their typical length."""
    species = request.species
    unit = request.unit or stated or usual_unit(typical, species)
    if unit is None:
        raise _no_interval(typical, species)
    if unit == "samples":
        if request.fs is None:
            raise ReadError(
                f"It counts time in samples. Give their rate: {option('fs')}."
            )
        seconds = 1 / request.fs
    elif unit in SECONDS_PER:
        seconds = SECONDS_PER[unit]
    else:
        raise ReadError(
            f"It holds beats, so {option('unit')} must be one of "
            f"{', '.join(SECONDS_PER)} or samples, not {unit}."
        )
    if not _POSSIBLE[0] / species.time_scale <= typical * seconds <= _POSSIBLE[1]:
        raise ReadError(
            f"A typical interval of {typical:.4g} {unit} is no heartbeat. Give the right "
            f"{option('unit')}, or another {option('column')}."
        )
    return seconds


def _no_interval(typical: float, species: Species) -> ReadError:
    whose = "" if species.name == HUMAN else f" for a {species.name}"
    sentences = [
        f"A typical value of {typical:.4g} is no beat interval in s or in ms{whose}."
    ]
    if _HEART_RATES[0] <= typical < _HEART_RATES[1]:
        sentences.append("Heart rates in bpm hold no beats; export RR intervals.")
    sentences.append(
        f"For intervals in another unit give {option('unit')}; for samples of an ECG "
        f"give {option('fs')}."
    )
    if any(usual_unit(typical, other) for other in SPECIES.values()):
        sentences.append(NAME_THE_SPECIES)
    return ReadError(" ".join(sentences))


def to_milliseconds(
    values: FloatArray, stated: str | None, request: Request
) -> FloatArray:
    """Convert intervals; 0 and negative values, which devices write for none, are NaN."""
    known = values > 0
    if not known.any():
        raise ReadError("It holds no beat intervals.")
    # The lower median, since a dropout can be any length.
    typical = float(np.quantile(values[known], 0.5, method="lower"))
    scale = 1000 * seconds_per_unit(typical, stated, request)
    ratios = values[known] / typical
    seconds_among_ms = (ratios < 0.003) & (values[known] % 1 != 0)
    n_ms_among_seconds = np.count_nonzero(ratios > 300)
    if seconds_among_ms.mean() > 0.01 or n_ms_among_seconds > max(
        0.05 * ratios.size, 2
    ):
        raise ReadError(
            f"Its intervals run from {values[known].min():.4g} to "
            f"{values[known].max():.4g}, as if some were in s and some in ms. Save them "
            "in one unit, without thousands separators."
        )
    return np.where(known, np.round(values * scale, 6), np.nan)


def from_intervals(
    intervals: FloatArray,
    request: Request,
    *,
    flagged: BoolArray | None = None,
    lost: FloatArray | None = None,
    labels: StrArray | None = None,
    start: float = 0.0,
) -> RRSeries:
    """Build a series from intervals in ms, NaN where a row has none.

    `lost` is the time in ms that went unrecorded before each row, and `labels` names
    the beat that ends it.
    """
    _limits.check_limit(intervals.size, _limits.MOST_INTERVALS, "intervals")
    empty = np.isnan(intervals)
    valid = intervals <= 1000 * _LONGEST_STATED
    if flagged is not None:
        valid &= ~flagged
    lengths = np.where(empty, np.median(intervals[~empty]), intervals)
    if lost is not None:
        # An empty row is a gap already, and the clock only tells how long a one.
        lengths = np.where(empty & (lengths + lost > 0), lengths + lost, lengths)
        rows = np.flatnonzero((lost > 0) & ~empty)
        intervals = np.insert(intervals, rows, np.round(lost[rows], 3))
        lengths = np.insert(lengths, rows, intervals[rows + np.arange(rows.size)])
        valid = np.insert(valid, rows, False)
        labels = None if labels is None else np.insert(labels, rows, _UNKNOWN_BEAT)
    times = start + np.append(0, np.cumsum(lengths)) / 1000
    if not (np.isfinite(times[-1]) and (np.diff(times) > 0).all()):
        raise ReadError("Some of its intervals or times are too extreme to be real.")
    return RRSeries(
        intervals,
        beat_times=times,
        valid=valid,
        labels=None if labels is None else np.append(_UNKNOWN_BEAT, labels),
        name=request.name,
    )


def check_duration(series: RRSeries, stated: float, request: Request) -> None:
    """Warn if intervals without times fall short of the length in s that a file states."""
    if series.duration < 0.98 * stated - 5:
        request.warn(
            f"It is truncated or has dropouts: its intervals add up to "
            f"{series.duration:,.0f} s of the {stated:,.0f} s that it states."
        )
