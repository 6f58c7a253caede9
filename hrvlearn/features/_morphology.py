"""The feature family that measures the ECG itself."""

from itertools import pairwise

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.ecg._delineation.trace import Trace
from hrvlearn.ecg._delineator import Delineation, delineate
from hrvlearn.ecg._detection.quality import beat_quality
from hrvlearn.ecg._detector import RPeakDetector, detector_or_default
from hrvlearn.ecg._waves import MARKS
from hrvlearn.features._base import Feature, FeatureStep, tabulate
from hrvlearn.features._shapes.beat_shapes import (
    AFTER,
    BEFORE,
    compare_beats,
    quantile,
    variety_measures,
)
from hrvlearn.features._shapes.columns import COLUMNS
from hrvlearn.features._shapes.shape_rhythm import shape_rhythm_measures
from hrvlearn.features._shapes.wave_measures import wave_measures
from hrvlearn.features._stretches import STRETCH_SECONDS
from hrvlearn.records._ecg import ECG
from hrvlearn.records._rr_series import RRSeries

_FEWEST_BEATS = 3


class MorphologyFeatures(FeatureStep):
    """The waves of an ECG, its atrial activity, its odd beats and its quality.

    Gives the presence and consistency of P waves; PR, QRS and QT; the size of each
    wave; the atrial activity between beats; the share of beats unlike the dominant one;
    the premature beats of either kind; and the signal's quality. `feature_catalogue`
    defines each column.

    Only valid beats count, and waves are measured on those of the commonest shape. A
    measure of a wave that most of these lack, such as PR in atrial fibrillation, is NaN.
    An inverted lead gives the same values, since heights count in the direction of the
    QRS complex. A row of 90 s or more is cut into equal parts of about a minute, whose
    values are averaged by their numbers of valid beats. Of an animal's ECG only the
    quality is measured.

    Parameters
    ----------
    detector : RPeakDetector, default=None
        Finds the beats; by default ``RPeakDetector()``.
    fs : float, default=None
        Sampling rate in Hz of rows that are plain arrays.
    drop_undefined : bool, default=False
        Whether `fit` learns which columns are NaN in every training row, and `transform`
        leaves those out. `dropped_features_` then names them.
    n_jobs : int, default=None
        Number of rows to measure at once; -1 uses all cores.

    See Also
    --------
    WaveDelineator : Gives the waves of each beat.

    References
    ----------
    Fridericia (1920). Die Systolendauer im Elektrokardiogramm bei normalen Menschen und
    bei Herzkranken. Acta Medica Scandinavica 53, 469-486.
    doi:10.1111/j.0954-6820.1920.tb18266.x

    Examples
    --------
    >>> from hrvlearn import MorphologyFeatures
    >>> from hrvlearn.datasets import make_rhythm_cohort
    >>> cohort = make_rhythm_cohort(3, windows_per_subject=2, random_state=0)
    >>> step = MorphologyFeatures().set_output(transform="pandas")
    >>> table = step.fit_transform(cohort.data[cohort.target == "NSR"])
    >>> bool((table["p_wave_share"] > 80).all())
    True
    """

    _takes = "ecg"
    _fate_of_animals = "all but the measures of signal quality are NaN"

    def __init__(
        self,
        *,
        detector: RPeakDetector | None = None,
        fs: float | None = None,
        drop_undefined: bool = False,
        n_jobs: int | None = None,
    ) -> None:
        self.detector = detector
        self.fs = fs
        self.drop_undefined = drop_undefined
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        detector_or_default(self.detector)

    def _features(self) -> list[Feature]:
        return list(COLUMNS)

    def _measure(self, record: ECG) -> dict[str, float]:
        beats = detector_or_default(self.detector)._transform_record(record)
        return self._measure_beats(record, beats)

    def _measure_beats(self, ecg: ECG, beats: RRSeries) -> dict[str, float]:
        """Measure an ECG whose beats are already found."""
        if (unpadded := ecg._unpadded()).n_samples:
            ecg = unpadded
        found = delineate(ecg, beats)
        facts = _facts_of_valid_beats(found, beats)
        n_parts = max(round(ecg.duration / STRETCH_SECONDS), 1)
        limits = facts["time"].searchsorted(np.linspace(0, ecg.duration, n_parts + 1))
        parts = [
            _measure_part(found.trace, {name: f[i:j] for name, f in facts.items()})
            for i, j in pairwise(limits)
        ]
        names = self._column_names()
        means = _average(tabulate(parts, names), np.diff(limits))
        return dict(zip(names, means, strict=True)) | _quality(ecg, beats)


def _quality(ecg: ECG, beats: RRSeries) -> dict[str, float]:
    """Sum up the detector's verdict on all the beats, valid or not."""
    if not ecg.n_samples:
        return {}
    readable = beats.intervals[beats.valid].sum() / 1000
    quality = beat_quality(ecg, beats.beat_times) if beats.n_intervals else np.zeros(1)
    return {
        "readable_share": 100 * readable / ecg.duration,
        "signal_quality": quality.mean(),
        "signal_quality_low": quantile(quality, 0.1),
    }


def _facts_of_valid_beats(found: Delineation, beats: RRSeries) -> dict[str, FloatArray]:
    waves = found.waves
    # An interval beside a beat that is left out is unknown, so nothing is spliced.
    intervals = np.where(waves.valid[:-1] & waves.valid[1:], beats.intervals, np.nan)
    names = (*MARKS, "pr_interval", "qrs_duration", "qt_interval")
    facts = {
        **{name: getattr(waves, name) for name in names},
        "time": waves.beat_times,
        "rr": np.append(np.nan, intervals),
        "next_rr": np.append(intervals, np.nan),
        "p_probability": found.p_probability,
        "qrs_probability": found.qrs_probability,
    }
    valid = np.flatnonzero(waves.valid)
    return {name: values[valid] for name, values in facts.items()}


def _measure_part(trace: Trace, facts: dict[str, FloatArray]) -> dict[str, float]:
    if facts["time"].size < _FEWEST_BEATS:
        return {}
    beats = trace.samples(facts["time"])
    first = max(beats[0] - 2 * BEFORE, 0)
    part = Trace(trace.signal[first : beats[-1] + 2 * AFTER], trace.fs)
    marks = {mark: facts[mark] - first / trace.fs for mark in MARKS}
    shapes = compare_beats(part, beats - first, facts | marks)
    if shapes is None:
        return {}
    return (
        wave_measures(shapes) | variety_measures(shapes) | shape_rhythm_measures(shapes)
    )


def _average(table: FloatArray, weights: FloatArray) -> FloatArray:
    """Average each column over the parts that have a value, if those weigh the most."""
    known = weights @ ~np.isnan(table)
    enough = (known > 0) & (known >= known.max() / 2)
    return weights @ np.nan_to_num(table) / np.where(enough, known, np.nan)
