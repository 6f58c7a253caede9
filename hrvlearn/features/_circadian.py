"""How the rhythm changes over a day."""

import math

import numpy as np

from hrvlearn._params import check_number
from hrvlearn._typing import FloatArray
from hrvlearn.features._base import Feature, FeatureStep, fill_in, ratio
from hrvlearn.features._segments import (
    Segments,
    in_words,
    long_enough,
    over_segments,
    valid_span,
)
from hrvlearn.features._statistics import TIE, centre
from hrvlearn.features._symbolic_dynamics import SCORE_DEFINITION, WORD_SCORES, spell
from hrvlearn.records._rr_series import RRSeries

_HOUR = 3600
# A cosine fitted to less of its cycle than this extrapolates wildly.
_SHARE_OF_CYCLE = 0.75

_WESSEL, _COSINOR = "Wessel 2002", "Cornelissen 2014"
_DAY = 18 * _HOUR
_BY_SEGMENT = (
    (
        "pnnl10",
        "%",
        "share of RR intervals that differ from the one before by less than 10 ms",
    ),
    ("wsdvar", "", f"standard deviation of {SCORE_DEFINITION}"),
    ("cvnn", "", "standard deviation of the RR intervals divided by their mean"),
)
_COSINE = (
    "the cosine with a period of {period} that is fitted to the mean RR intervals of "
    "segments of {segment}"
)
# fmt: off
_FEATURES = (
    *(Feature(f"{name}_{suffix}", unit, f"{summary}, across segments of "
              f"{{segment}}, of each segment's {measure}.", _WESSEL, _DAY)
      for name, unit, measure in _BY_SEGMENT
      for suffix, summary in (("mean", "Mean"), ("sd", "Standard deviation"))),
    Feature("cosinor_mesor", "ms", f"Midline of {_COSINE}.", _COSINOR, _DAY),
    Feature("cosinor_amplitude", "ms", "Amplitude, or half the distance from trough to "
            f"peak, of {_COSINE}.", _COSINOR, _DAY),
    Feature("cosinor_acrophase", "h", "Time of the peak (the slowest heart rate) of "
            f"{_COSINE}, counted from time zero of the beat times. The usual angle is "
            "−360° times this time over the period.", _COSINOR, _DAY),
    Feature("cosinor_r2", "", "Coefficient of determination (the fraction of variance "
            f"explained) of {_COSINE}.", _COSINOR, _DAY),
)
# fmt: on


class CircadianFeatures(FeatureStep):
    """Changes of variability over a day, and a cosinor fit of the mean interval.

    The recording is cut into segments, and those that valid intervals cover at least
    half count. pNNl10, wsdvar and cvNN are measured in each and summarised by their
    mean and SD (Wessel 2002), which needs two segments. The cosinor needs a recording
    of three quarters of its period, with segments that count for half the period.
    `feature_catalogue` defines each column. `pnnl10_sd` is in %, so Wessel's cut-off of
    0.07 is 7 here.

    Parameters
    ----------
    segment_seconds : float, default=300
        Length of a segment in s.
    period_seconds : float, default=86400
        Period of the cosinor in s.
    threshold : float, default=0.05
        As in `SymbolicDynamicsFeatures`; symbols refer to their segment's mean.
    drop_undefined : bool, default=False
        Whether `fit` learns which columns are NaN in every training row, and `transform`
        leaves those out. `dropped_features_` then names them.
    unit : {"ms", "s"}, default=None
        Unit of rows that are plain arrays of intervals. With None they must be in ms,
        and values of another size are refused.
    n_jobs : int, default=None
        Number of rows to measure at once; -1 uses all cores.

    See Also
    --------
    HRVFeatures : Several families, or single features, in one step.

    References
    ----------
    Wessel et al. (2002). Classifying simulated and physiological heart rate variability
    signals. Computers in Cardiology.

    Cornelissen (2014). Cosinor-based rhythmometry. Theoretical Biology and Medical
    Modelling 11, 16. doi:10.1186/1742-4682-11-16

    Examples
    --------
    >>> import numpy as np
    >>> from hrvlearn import CircadianFeatures, RRSeries
    >>> times = np.arange(86_401.0)
    >>> intervals = 900 + 100 * np.cos(2 * np.pi * (times[1:] / 3600 - 4) / 24)
    >>> day = RRSeries(intervals, beat_times=times)
    >>> table = CircadianFeatures().set_output(transform="pandas").fit_transform([day])
    >>> table[["cosinor_amplitude", "cosinor_acrophase"]].round(1)
       cosinor_amplitude  cosinor_acrophase
    0              100.0                4.0
    """

    def __init__(
        self,
        *,
        segment_seconds: float = 300,
        period_seconds: float = 24 * _HOUR,
        threshold: float = 0.05,
        drop_undefined: bool = False,
        unit: str | None = None,
        n_jobs: int | None = None,
    ):
        self.segment_seconds = segment_seconds
        self.period_seconds = period_seconds
        self.threshold = threshold
        self.drop_undefined = drop_undefined
        self.unit = unit
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        check_number("segment_seconds", self.segment_seconds, above=0)
        check_number(
            "period_seconds", self.period_seconds, at_least=8 * self.segment_seconds
        )
        check_number("threshold", self.threshold, above=0, below=1)

    def _features(self) -> list[Feature]:
        return list(
            fill_in(
                _FEATURES,
                segment=in_words(self.segment_seconds),
                period=in_words(self.period_seconds),
                threshold=f"{100 * self.threshold:g} %",
            )
        )

    def _measure(self, record: RRSeries) -> dict[str, float]:
        seconds = valid_span(record)
        if not long_enough(seconds, 2 * self.segment_seconds):
            return {}
        segments = Segments(record, self.segment_seconds)
        if segments.times.size < 2:
            return {}
        intervals = record.intervals
        means = segments.means(intervals)
        words = spell(intervals, means[segments.index], self.threshold)
        small_steps = 100.0 * (np.abs(np.diff(intervals)) < 10 - TIE)
        by_segment = {
            "pnnl10": segments.means(small_steps, run=2),
            "wsdvar": segments.sds(WORD_SCORES[words], run=3),
            "cvnn": segments.sds(intervals) / means,
        }
        values = {}
        for name, measure in by_segment.items():
            values[f"{name}_mean"], values[f"{name}_sd"] = over_segments(measure)
        if (
            long_enough(seconds, _SHARE_OF_CYCLE * self.period_seconds)
            and means.size * self.segment_seconds >= self.period_seconds / 2
        ):
            values |= fit_cosinor(segments.times, means, self.period_seconds)
        return values


def fit_cosinor(
    times: FloatArray, values: FloatArray, period: float
) -> dict[str, float]:
    """Fit a cosine of known period by least squares; times and period in s."""
    angles = math.tau * times / period
    design = np.column_stack([np.ones_like(angles), np.cos(angles), np.sin(angles)])
    # Means of equal intervals differ by rounding, which must not pass for a rhythm.
    centred = centre(values) if np.ptp(values) > TIE else np.zeros_like(values)
    offset, cosine, sine = weights = np.linalg.lstsq(design, centred)[0]
    fitted = design @ weights
    amplitude = math.hypot(cosine, sine)
    peak = math.atan2(sine, cosine) / math.tau % 1 * period
    return {
        "cosinor_mesor": values.mean() + offset,
        "cosinor_amplitude": amplitude,
        "cosinor_acrophase": peak / _HOUR if amplitude else np.nan,
        "cosinor_r2": ratio((fitted**2).sum(), (centred**2).sum()),
    }
