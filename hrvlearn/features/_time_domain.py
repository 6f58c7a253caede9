"""Statistics of the intervals and of their successive differences."""

import math

import numpy as np

from hrvlearn._params import check_number
from hrvlearn._typing import FloatArray
from hrvlearn.features._base import Feature, FeatureStep, fill_in
from hrvlearn.features._segments import (
    Segments,
    in_words,
    long_enough,
    over_segments,
    valid_span,
)
from hrvlearn.features._statistics import (
    MAD_TO_SD,
    TIE,
    dot,
    mean_and_sd,
    sample_sd,
    sorted_quantile,
)
from hrvlearn.records._neighbours import successive_differences
from hrvlearn.records._rr_series import RRSeries

_MS_PER_MINUTE = 60_000.0
_PNN_LIMITS = np.array([10 - TIE, 20 + TIE, 50 + TIE])  # ms

_TASK_FORCE = "Task Force 1996"
_ROBUST = "Hampel 1974"
_DIFFERENCES = "differences between successive RR intervals"
_RATES = "heart rate, taken beat by beat as 60000 over the RR interval in ms"
# fmt: off
_FEATURES = (
    Feature("mean_rr", "ms", "Mean RR interval.", _TASK_FORCE, 10),
    Feature("median_rr", "ms", "Median RR interval.", _ROBUST, 10),
    Feature("min_rr", "ms", "Shortest RR interval.", _TASK_FORCE, 60),
    Feature("max_rr", "ms", "Longest RR interval.", _TASK_FORCE, 60),
    Feature("mean_hr", "bpm", "Mean heart rate: 60000 over the mean RR interval in ms.",
            _TASK_FORCE, 10),
    Feature("sd_hr", "bpm", f"Standard deviation of the {_RATES}.", "Tarvainen 2014", 60),
    Feature("hr_range", "bpm", f"Highest minus lowest {_RATES}.", "Kirti 2018", 120),
    Feature("sdnn", "ms", "Standard deviation of the RR intervals.", _TASK_FORCE, 60),
    Feature("cvnn", "", "Coefficient of variation: the standard deviation of the RR "
            "intervals over their mean.", "Wessel 2002", 60),
    Feature("mad_rr", "ms", "Robust standard deviation of the RR intervals: 1.4826 times "
            "their median absolute deviation from the median.", _ROBUST, 60),
    Feature("iqr_rr", "ms", "Interquartile range of the RR intervals.", _ROBUST, 60),
    Feature("robust_cvnn", "", "Robust coefficient of variation: 1.4826 times the median "
            "absolute deviation of the RR intervals, over their median.", _ROBUST, 60),
    Feature("rmssd", "ms", f"Root mean square of the {_DIFFERENCES}.", _TASK_FORCE, 30),
    Feature("sdsd", "ms", f"Standard deviation of the {_DIFFERENCES}.", _TASK_FORCE, 30),
    Feature("cvsd", "", f"Root mean square of the {_DIFFERENCES}, over the mean "
            "interval.", "Dash 2009", 30),
    Feature("robust_rmssd", "ms", "1.4826 times the median of the absolute "
            f"{_DIFFERENCES}.", _ROBUST, 30),
    Feature("nn50", "", "Number of RR intervals that differ from the one before by more "
            "than 50 ms.", _TASK_FORCE, 60),
    Feature("pnn50", "%", "Share of the RR intervals that differ from the one before by "
            "more than 50 ms.", _TASK_FORCE, 60),
    Feature("pnn20", "%", "Share of the RR intervals that differ from the one before by "
            "more than 20 ms.", "Mietus 2002", 60),
    Feature("pnnl10", "%", "Share of the RR intervals that differ from the one before by "
            "less than 10 ms.", "Wessel 2002", 60),
    Feature("sdann", "ms", "Standard deviation of the mean RR intervals of successive "
            "segments of {segment}.", _TASK_FORCE, 3600),
    Feature("sdnn_index", "ms", "Standard deviation of the RR intervals within a segment "
            "of {segment}, averaged over the segments.", _TASK_FORCE, 3600),
)
# fmt: on


class TimeDomainFeatures(FeatureStep):
    """Statistics of the intervals and of their successive differences.

    Gives the mean interval and heart rate, SDNN, RMSSD, pNN50, SDANN and their kin, and
    versions based on medians that a few artefacts barely move. `feature_catalogue`
    defines each column. Only valid intervals count, and only differences between valid
    neighbours. Standard deviations divide by n - 1.

    Parameters
    ----------
    segment_seconds : float, default=300
        Length in s of the segments behind `sdann` and `sdnn_index`, which are NaN for a
        recording shorter than two segments.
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
    Task Force of the ESC and NASPE (1996). Heart rate variability: standards of
    measurement, physiological interpretation and clinical use. Circulation 93, 1043-1065.
    doi:10.1161/01.CIR.93.5.1043

    Kirti, Sohal and Jain (2018). Comparative analysis of heart rate variability
    parameters for arrhythmia and atrial fibrillation using ANOVA. doi:10.13005/bpj/1556

    Examples
    --------
    >>> from hrvlearn import TimeDomainFeatures
    >>> step = TimeDomainFeatures().set_output(transform="pandas")
    >>> table = step.fit_transform([[800, 860, 840] * 300])
    >>> table[["mean_rr", "rmssd", "pnn50"]].round(1)
       mean_rr  rmssd  pnn50
    0    833.3   43.2   33.4
    """

    def __init__(
        self,
        *,
        segment_seconds: float = 300,
        drop_undefined: bool = False,
        unit: str | None = None,
        n_jobs: int | None = None,
    ):
        self.segment_seconds = segment_seconds
        self.drop_undefined = drop_undefined
        self.unit = unit
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        check_number("segment_seconds", self.segment_seconds, above=0)

    def _features(self) -> list[Feature]:
        return list(fill_in(_FEATURES, segment=in_words(self.segment_seconds)))

    def _measure(self, record: RRSeries) -> dict[str, float]:
        intervals = record.intervals[record.valid]
        if not intervals.size:
            return {}
        intervals.sort()
        values = _interval_statistics(intervals)
        differences = successive_differences(record)
        if differences.size:
            values |= _difference_statistics(differences)
            values["cvsd"] = values["rmssd"] / values["mean_rr"]
        needed = 2 * self.segment_seconds
        # The duration is the quicker to know, and rules out most windows.
        if long_enough(record.duration, needed) and long_enough(
            valid_span(record), needed
        ):
            segments = Segments(record, self.segment_seconds)
            _, values["sdann"] = over_segments(segments.means(record.intervals))
            values["sdnn_index"], _ = over_segments(segments.sds(record.intervals))
        return values


def _interval_statistics(ordered: FloatArray) -> dict[str, float]:
    """Describe the distribution of one or more sorted intervals, in ms."""
    mean, sdnn = mean_and_sd(ordered)
    median = sorted_quantile(ordered, 0.5)
    shortest, longest = ordered.item(0), ordered.item(-1)
    values = {
        "mean_rr": mean,
        "median_rr": median,
        "min_rr": shortest,
        "max_rr": longest,
        "mean_hr": _MS_PER_MINUTE / mean,
    }
    if ordered.size < 2:
        return values
    mad = MAD_TO_SD * sorted_quantile(_sorted_sizes(ordered - median), 0.5)
    return values | {
        "sd_hr": sample_sd(_MS_PER_MINUTE / ordered),
        "hr_range": _MS_PER_MINUTE / shortest - _MS_PER_MINUTE / longest,
        "sdnn": sdnn,
        "cvnn": sdnn / mean,
        "mad_rr": mad,
        "iqr_rr": sorted_quantile(ordered, 0.75) - sorted_quantile(ordered, 0.25),
        "robust_cvnn": mad / median,
    }


def _difference_statistics(differences: FloatArray) -> dict[str, float]:
    """Describe one or more successive differences, in ms."""
    sizes = _sorted_sizes(differences)
    n, percent = sizes.size, 100 / sizes.size
    under_10, up_to_20, up_to_50 = sizes.searchsorted(_PNN_LIMITS).tolist()
    return {
        "rmssd": math.sqrt(dot(differences, differences) / n),
        "sdsd": sample_sd(differences),
        "robust_rmssd": MAD_TO_SD * sorted_quantile(sizes, 0.5),
        "nn50": n - up_to_50,
        "pnn50": percent * (n - up_to_50),
        "pnn20": percent * (n - up_to_20),
        "pnnl10": percent * under_10,
    }


def _sorted_sizes(values: FloatArray) -> FloatArray:
    sizes = np.abs(values)
    sizes.sort()
    return sizes
