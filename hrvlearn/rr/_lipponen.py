"""The beat classification and correction of Lipponen and Tarvainen (2019)."""

from enum import IntEnum

import numpy as np

from hrvlearn._params import check_number
from hrvlearn._rolling import rolling_quantiles
from hrvlearn._typing import (
    BoolArray,
    FloatArray,
    IntArray,
    ObjectArray,
    Rows,
    StrArray,
)
from hrvlearn.records._rows import to_object_array
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.rr._base import RRFilter

# The line that bounds ectopic beats in the plane of a difference and its neighbours.
_SLOPE, _OFFSET = 0.13, 0.17
_FAR_FROM_MEDIAN = 3
_SMALLEST_DEVIATION = 1.0  # ms
_INSERTED_LABEL = "Q"  # WFDB's unclassifiable beat


class Kind(IntEnum):
    """What an interval is taken for."""

    NORMAL = 0
    ECTOPIC = 1
    LONG = 2
    SHORT = 3
    MISSED = 4
    EXTRA = 5
    INVALID = 6


def classify_intervals(
    intervals: FloatArray,
    valid: BoolArray,
    resolution: float,
    *,
    threshold: float,
    threshold_beats: int,
    median_beats: int,
) -> IntArray:
    """Return the `Kind` of each interval."""

    def limit(values: FloatArray) -> FloatArray:
        known = ~np.isnan(values)
        low, high = rolling_quantiles(
            np.abs(values[known]), threshold_beats, (0.25, 0.75)
        )
        # On a coarse clock the quartiles can coincide.
        floor = max(resolution / 2, _SMALLEST_DEVIATION)
        return _spread(threshold * np.maximum((high - low) / 2, floor), known)

    # NaN fails every comparison, so no rule looks across an invalid interval.
    x = np.where(valid, intervals, np.nan)
    median = _spread(rolling_quantiles(x[valid], median_beats, (0.5,))[0], valid)
    deviation = np.where(x < median, 2, 1) * (x - median)
    tolerance = limit(deviation)
    is_far = np.abs(deviation) > _FAR_FROM_MEDIAN * tolerance

    difference = x - _shift(x, -1)
    jump = difference / limit(difference)
    before, after, later = _shift(jump, -1), _shift(jump, 1), _shift(jump, 2)
    ectopic = (jump > 1) & (np.maximum(before, after) < -_SLOPE * jump - _OFFSET)
    ectopic |= (jump < -1) & (np.minimum(before, after) > -_SLOPE * jump + _OFFSET)
    rises = (jump > 1) & (np.fmin(after, later) < -1)
    falls = (jump < -1) & (np.fmax(after, later) > 1)
    long = rises | (is_far & (deviation > 0) & ~falls)
    short = falls | (is_far & (deviation < 0) & ~rises)

    # The telltale difference is that between the two intervals of the displaced beat.
    ectopic[:-1] |= ectopic[1:]
    missed = long & ~ectopic & (np.abs(x / 2 - median) < tolerance)
    extra = short & ~ectopic & (np.abs(x + _shift(x, 1) - median) < tolerance)
    extra = _alternate(extra)
    extra[1:] |= extra[:-1]
    return np.select(
        [~valid, extra, ectopic, missed, long, short],
        [Kind.INVALID, Kind.EXTRA, Kind.ECTOPIC, Kind.MISSED, Kind.LONG, Kind.SHORT],
        Kind.NORMAL,
    )


def correct_beats(series: RRSeries, kinds: IntArray) -> tuple[RRSeries, IntArray]:
    """Delete extra beats and insert missed ones; return the series and its new kinds."""
    missed, extra = kinds == Kind.MISSED, kinds == Kind.EXTRA
    if not (missed.any() or extra.any()):
        return series, kinds
    first_parts = np.flatnonzero(extra)[::2]
    intervals = np.where(missed, series.intervals / 2, series.intervals)
    intervals[first_parts] += intervals[first_parts + 1]

    copies = np.where(missed, 2, 1)
    copies[first_parts + 1] = 0
    # Each interval brings the beat that starts it; the last beat always stays.
    beats = np.repeat(np.arange(kinds.size + 1), np.append(copies, 1))
    inserted = np.diff(beats, prepend=-1) == 0
    times = series.beat_times[beats]
    times[inserted] = (times[inserted] + series.beat_times[beats[inserted] + 1]) / 2
    labels = series.labels
    if labels is not None:
        labels = np.where(inserted, _INSERTED_LABEL, labels[beats])

    origin, corrected = beats[:-1], missed | extra
    series = series._with(
        intervals=intervals[origin],
        beat_times=times,
        valid=series.valid[origin],
        replaced=(series.replaced | corrected)[origin],
        labels=labels,
    )
    return series, np.where(corrected, Kind.NORMAL, kinds)[origin]


def _shift(values: FloatArray, lag: int) -> FloatArray:
    """Return values[j + lag] at each j, with NaN past the ends."""
    padding = np.full(abs(lag), np.nan)
    padded = np.concatenate([padding, values, padding])
    return padded[abs(lag) + lag :][: values.size]


def _spread(values: FloatArray, where: BoolArray) -> FloatArray:
    spread = np.full(where.size, np.nan)
    spread[where] = values
    return spread


def _alternate(marks: BoolArray) -> BoolArray:
    """Keep the first, third, ... mark of each run, so that no two are neighbours."""
    positions = np.arange(marks.size)
    last_unmarked = np.maximum.accumulate(np.where(marks, -1, positions))
    return (positions - last_unmarked) % 2 == 1


class LipponenFilter(RRFilter):
    """Classify and correct artefacts as Lipponen and Tarvainen (2019) do.

    This is the method of Kubios' automatic correction. Successive differences, and
    distances from a running median, are compared with thresholds that follow the local
    variability; their pattern tells ectopic, missed, extra, long and short beats apart.

    Parameters
    ----------
    threshold : float, default=5.2
        The thresholds, in quartile deviations. A quartile deviation counts as at least
        1 ms (less for an animal) and at least half the series' resolution.
    threshold_beats : int, default=91
        Odd number of beats over which the quartile deviations are taken.
    median_beats : int, default=11
        Odd number of beats in the running median.
    action : {"replace", "invalidate"}, default="replace"
        "replace" inserts each missed beat (labelled "Q"), deletes each extra one and
        interpolates the other artefacts, except dropouts and runs of over 10 s, which
        become invalid. "invalidate" marks them all invalid and moves no beat.
    unit : {"ms", "s"}, default=None
        Unit of rows that are plain arrays of intervals. With None they must be in ms,
        and values of another size are refused.
    n_jobs : int, default=None
        Number of workers that share the rows; -1 for all cores.

    See Also
    --------
    EctopyFilter : The most accurate of the filters.

    References
    ----------
    Lipponen and Tarvainen (2019). A robust algorithm for heart rate variability time
    series artefact correction using novel beat classification. Journal of Medical
    Engineering & Technology 43, 173-181. doi:10.1080/03091902.2019.1640306

    Examples
    --------
    >>> from hrvlearn import LipponenFilter
    >>> sinus = [800, 810, 805, 795] * 5
    >>> X = [[*sinus, 1600, *sinus, 500, 1100, *sinus]]
    >>> kinds = LipponenFilter().classify(X)[0]
    >>> kinds[kinds != "normal"].tolist()
    ['missed', 'ectopic', 'ectopic']
    >>> LipponenFilter().transform(X)[0]
    RRSeries(64 intervals, 51.4 s, 4 replaced)
    """

    def __init__(
        self,
        *,
        threshold: float = 5.2,
        threshold_beats: int = 91,
        median_beats: int = 11,
        action: str = "replace",
        unit: str | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.threshold = threshold
        self.threshold_beats = threshold_beats
        self.median_beats = median_beats
        self.action = action
        self.unit = unit
        self.n_jobs = n_jobs

    def classify(self, X: Rows) -> ObjectArray:
        """Tell what each interval is taken for, without changing it.

        Parameters
        ----------
        X : list, 1-D object array, Series, one-column DataFrame or 2-D array
            One recording or window a row.

        Returns
        -------
        ndarray of shape (n_rows,), dtype object
            For each row, one string for each of its intervals: "normal", "ectopic",
            "long", "short", "missed", "extra", or "invalid" if it was so already. Both
            intervals of an ectopic or extra beat carry its class.
        """
        return to_object_array(self._map_rows(self._name_kinds, X))

    def _check_params(self) -> None:
        super()._check_params()
        check_number("threshold", self.threshold, above=0)
        for name in ("threshold_beats", "median_beats"):
            width = getattr(self, name)
            check_number(name, width, at_least=3, integer=True)
            if width % 2 == 0:
                raise ValueError(f"{name} must be odd, to be centred; got {width}.")

    def _kinds(self, series: RRSeries) -> IntArray:
        scale = series._species.time_scale
        return classify_intervals(
            series.intervals * scale,
            series.valid,
            series.resolution * scale,
            threshold=self.threshold,
            threshold_beats=self.threshold_beats,
            median_beats=self.median_beats,
        )

    def _name_kinds(self, series: RRSeries) -> StrArray:
        return np.array([kind.name.lower() for kind in Kind])[self._kinds(series)]

    def _transform_record(self, series: RRSeries) -> RRSeries:
        kinds = self._kinds(series)
        if self.action == "replace":
            series, kinds = correct_beats(series, kinds)
        return self._act_on(series, kinds != Kind.NORMAL)
