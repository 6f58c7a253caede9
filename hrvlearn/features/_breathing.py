"""The rate of breathing, and the depth of the sinus arrhythmia."""

from hrvlearn.ecg._detector import RPeakDetector, detector_or_default
from hrvlearn.features._base import Feature, FeatureStep
from hrvlearn.features._breaths.rate import find_breathing
from hrvlearn.records._ecg import ECG
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.rr._ectopy import EctopyFilter

# fmt: off
_FEATURES = (
    Feature("breathing_rate", "1/min", "Breaths a minute, read from the spectral peak of "
            "the RR intervals and, given an ECG, of the size, steepness and level of the "
            "QRS complexes; the median over the minutes that show a peak.",
            "Moody et al. 1985", 60),
    Feature("rsa_depth", "ms", "Depth of the respiratory sinus arrhythmia: the "
            "peak-to-trough height of a sine with as much power as the RR intervals have "
            "within 3.5 cycles a minute of the breathing rate.", "Hirsch and Bishop 1981",
            60),
)
# fmt: on


class BreathingFeatures(FeatureStep):
    """The breathing rate that the heart shows, and the depth of its sinus arrhythmia.

    Breathing speeds and slows the heart, and changes the size and level of each QRS
    complex. Minute by minute, the rate is that of the spectral peak which these series
    share, from 3 to 60 a minute and below half the heart rate. A longer row gets the
    median of its minutes if half of them show a clear peak, or else a fainter peak that
    stays at one rate. Without either, or in under 30 s, both values are NaN. An animal's
    limits follow its species.

    An ECG answers more often than intervals do, and its ectopic beats are left out here.
    For intervals, put a filter before this step. In them alone, a wave slower than 9 a
    minute counts only if it is deep, since blood pressure makes such waves too.

    Parameters
    ----------
    detector : RPeakDetector, default=None
        Finds the beats of ECG rows; by default ``RPeakDetector()``.
    fs : float, default=None
        Sampling rate in Hz, if rows that are plain arrays are ECG.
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
    FrequencyDomainFeatures : Its HF band assumes 9 to 24 breaths a minute.

    Examples
    --------
    >>> import numpy as np
    >>> from hrvlearn import BreathingFeatures
    >>> five_beats_a_breath = 1000 + 40 * np.sin(2 * np.pi * np.arange(120) / 5)
    >>> step = BreathingFeatures().set_output(transform="pandas")
    >>> step.fit_transform([five_beats_a_breath]).round()
       breathing_rate  rsa_depth
    0            12.0       80.0
    """

    _takes = "either"

    def __init__(
        self,
        *,
        detector: RPeakDetector | None = None,
        fs: float | None = None,
        drop_undefined: bool = False,
        unit: str | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.detector = detector
        self.fs = fs
        self.drop_undefined = drop_undefined
        self.unit = unit
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        detector_or_default(self.detector)

    def _features(self) -> list[Feature]:
        return list(_FEATURES)

    def _measure(self, record: ECG | RRSeries) -> dict[str, float]:
        if isinstance(record, ECG):
            beats = detector_or_default(self.detector)._transform_record(record)
            normal = EctopyFilter()._for_species(beats.species)._transform_record(beats)
            found = find_breathing(normal, ECGSource.from_ecg(record._unpadded()))
        else:
            found = find_breathing(record._unpadded())
        return {"breathing_rate": found.rate, "rsa_depth": found.rsa_depth}
