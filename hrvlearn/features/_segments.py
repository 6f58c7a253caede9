"""The length of a recording, and its division into segments of equal duration."""

import numpy as np

from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.features._statistics import mean_and_sd
from hrvlearn.records._rr_series import TIME_TOLERANCE, RRSeries

# A window loses up to an interval at each end, and more if the beats there are invalid.
_SHARE_OF_NOMINAL = 0.9
_SHARE_COVERED = 0.5


def long_enough(seconds: float, nominal: float) -> bool:
    """Tell whether a span between beats passes for a recording of `nominal` s."""
    return seconds >= _SHARE_OF_NOMINAL * nominal


def in_words(seconds: float) -> str:
    """Write a duration in its largest whole unit."""
    for unit, size in (("h", 3600), ("min", 60)):
        if seconds >= size and seconds % size == 0:
            return f"{seconds / size:g} {unit}"
    return f"{seconds:g} s"


def valid_extent(series: RRSeries) -> slice:
    """Locate the intervals from the first valid one to the last, without padding."""
    positions = series.valid.nonzero()[0]
    return slice(positions[0], positions[-1] + 1) if positions.size else slice(0, 0)


def valid_span(series: RRSeries) -> float:
    """Return the time from the first valid interval's start to the last one's end."""
    extent = valid_extent(series)
    if not extent.stop:
        return 0.0
    return float(series.beat_times[extent.stop] - series.beat_times[extent.start])


class Segments:
    """Successive segments of a series that holds at least one valid interval.

    An interval belongs to the segment in which it ends. A segment counts if valid
    intervals cover at least half of it.

    Attributes
    ----------
    index : ndarray of shape (n_intervals,)
        Each interval's place among the segments that count; -1 if it is invalid or its
        segment does not count.
    times : ndarray of shape (n_segments,)
        The middle of each segment that counts, in s on the clock of the beats.
    """

    def __init__(self, series: RRSeries, seconds: float) -> None:
        start = series.beat_times[valid_extent(series).start]
        ends = series.beat_times[1:][series.valid] - start + TIME_TOLERANCE
        numbers, place = np.unique(ends // seconds, return_inverse=True)
        covered = np.bincount(place, np.diff(series.beat_times)[series.valid])
        counts = covered >= _SHARE_COVERED * seconds
        self.index = np.full(series.n_intervals, -1)
        self.index[series.valid] = np.where(counts, counts.cumsum() - 1, -1)[place]
        self.times = start + (numbers[counts] + 0.5) * seconds

    def means(self, values: FloatArray, run: int = 1) -> FloatArray:
        """Average by segment; `values[i]` describes the `run` intervals from i on."""
        index, values = self._within_segments(values, run)
        return self._average(index, values)

    def sds(self, values: FloatArray, run: int = 1) -> FloatArray:
        """Return the sample SD by segment, of values laid out as for `means`."""
        index, values = self._within_segments(values, run)
        values = values - values[:1]
        deviations = values - self._average(index, values)[index]
        return np.sqrt(self._average(index, deviations**2, lost_degrees=1))

    def _within_segments(
        self, values: FloatArray, run: int
    ) -> tuple[IntArray, FloatArray]:
        index = self.index[: values.size]
        inside = index >= 0
        for offset in range(1, run):
            inside &= self.index[offset : offset + values.size] == index
        return index[inside], values[inside]

    def _average(
        self, index: IntArray, values: FloatArray, lost_degrees: int = 0
    ) -> FloatArray:
        divisors = np.bincount(index, minlength=self.times.size) - lost_degrees
        sums = np.bincount(index, values, minlength=self.times.size)
        return sums / np.where(divisors > 0, divisors, np.nan)


def over_segments(by_segment: FloatArray) -> tuple[float, float]:
    """Return a measure's mean and SD over the segments that have it, if two or more do."""
    known = by_segment[~np.isnan(by_segment)]
    if known.size < 2:
        return np.nan, np.nan
    return mean_and_sd(known)
