"""The features that the rhythm classifier learns from."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hrvlearn._params import check_flag
from hrvlearn._typing import FloatArray, Rows
from hrvlearn.ecg._detector import RPeakDetector, detector_or_default
from hrvlearn.features._af.columns import COLUMNS, ZERO_IF_ABSENT
from hrvlearn.features._af.descriptors import feature_names
from hrvlearn.features._af.meter import RhythmMeter
from hrvlearn.features._base import Feature, FeatureStep, tabulate
from hrvlearn.features._irregularity import IrregularityFeatures
from hrvlearn.features._morphology import MorphologyFeatures
from hrvlearn.features._time_domain import TimeDomainFeatures
from hrvlearn.records._ecg import ECG

_FEWEST_SECONDS = 5


class RhythmFeatures(FeatureStep):
    """The columns that `RhythmClassifier` learns from, for a model of your own.

    They are those of `IrregularityFeatures`, `median_rr`, and the 68 of the family
    "rhythm": the histogram of the intervals, how each follows from the last few, and the
    most premature beats and their pauses. `feature_catalogue` defines each. They come in
    the order of the classifier's `feature_names_`.

    Give it ECG, or intervals as detected: a filter erases what it measures. Intervals
    that are invalid, replaced or over 3 s are ignored. Beats are timed on a 128 Hz clock,
    so that the sampling rate is no cue; the columns that other families also have differ
    from theirs by that rounding. A row of 90 s or more is cut into equal parts of about a
    minute, whose values are averaged. A row with under 5 s of usable intervals is NaN.

    Where a row has no sudden shortening, or no neighbour to describe, the classifier sees
    NaN. These columns hold 0 there, so that a model that refuses NaN needs no imputer.

    Parameters
    ----------
    morphology : bool, default=False
        Whether to add the columns of `MorphologyFeatures`; all rows must then be ECG.
        Some of those are NaN where a wave is absent.
    detector : RPeakDetector, default=None
        Finds the beats of ECG rows; by default ``RPeakDetector()``.
    fs : float, default=None
        Sampling rate in Hz of rows that are plain ECG arrays. With None, plain arrays
        are intervals.
    drop_undefined : bool, default=False
        Whether `fit` learns which columns are NaN in every training row, and `transform`
        leaves those out. `dropped_features_` then names them.
    unit : {"ms", "s"}, default=None
        Unit of rows that are plain arrays of intervals. With None they must be in ms,
        and values of another size are refused.
    n_jobs : int, default=None
        Number of workers; None means 1 and -1 all cores.

    See Also
    --------
    RhythmClassifier : These features and a classifier in one step.
    hrvlearn.evaluation.evaluate_selection : Finds how few of them suffice.

    Examples
    --------
    >>> from hrvlearn import RhythmFeatures
    >>> one_premature_beat = [1000] * 30 + [500, 1500] + [1000] * 28
    >>> step = RhythmFeatures().set_output(transform="pandas")
    >>> table = step.fit_transform([one_premature_beat, [1000, 1000, 1020] * 20])
    >>> table[["prematurity_max", "lengthening_max"]].round(2)
       prematurity_max  lengthening_max
    0             0.69             1.10
    1             0.00             0.02
    """

    _takes = "either"
    _fate_of_animals = "the 128 Hz clock and the limits of a premature beat may not fit"

    def __init__(
        self,
        *,
        morphology: bool = False,
        detector: RPeakDetector | None = None,
        fs: float | None = None,
        drop_undefined: bool = False,
        unit: str | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.morphology = morphology
        self.detector = detector
        self.fs = fs
        self.drop_undefined = drop_undefined
        self.unit = unit
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        check_flag("morphology", self.morphology)
        detector_or_default(self.detector)

    def _check_rows(self, X: Rows) -> list[Any]:
        records = super()._check_rows(X)
        if self.morphology and not all(isinstance(row, ECG) for row in records):
            raise TypeError(
                "morphology=True needs ECG rows, but got intervals. Pass ECG(signal, "
                "fs) records, set fs for plain ECG arrays, or set morphology=False."
            )
        return records

    def _features(self) -> list[Feature]:
        shared = (
            *IrregularityFeatures()._features(),
            *TimeDomainFeatures()._features(),
        )
        known = {feature.name: feature for feature in shared} | COLUMNS
        shapes = MorphologyFeatures()._features() if self.morphology else []
        return [*(known[name] for name in feature_names()), *shapes]

    def _measure_all(self, records: Sequence[Any], names: Sequence[str]) -> FloatArray:
        detector = detector_or_default(self.detector)
        beats = [
            detector._transform_record(row) if isinstance(row, ECG) else row
            for row in records
        ]
        table = RhythmMeter(_FEWEST_SECONDS, self._edition).whole(beats)
        is_measured = ~np.isnan(table).all(axis=1, keepdims=True)
        is_optional = np.array([name in ZERO_IF_ABSENT for name in feature_names()])
        table[np.isnan(table) & is_measured & is_optional] = 0
        if self.morphology:
            family = MorphologyFeatures()
            shapes = list(map(family._measure_beats, records, beats))
            table = np.hstack([table, tabulate(shapes, family._column_names())])
        own = self._column_names()
        return table[:, [own.index(name) for name in names]]


def own_features() -> list[Feature]:
    """Describe the family "rhythm": the columns that no other family has."""
    return list(COLUMNS.values())
