"""The step that turns an ECG into RR intervals."""

import math
import warnings

import numpy as np

from hrvlearn._base import SignalStep
from hrvlearn._params import check_choice
from hrvlearn.ecg._detection.blocks import Rule, detect_beats
from hrvlearn.ecg._detection.fast_hearts import outruns_detector
from hrvlearn.ecg._detection.learned import shipped_networks
from hrvlearn.ecg._detection.pan_tompkins import pan_tompkins
from hrvlearn.ecg._detection.wavelet import wavelet
from hrvlearn.exceptions import SpeciesWarning
from hrvlearn.records._ecg import ECG
from hrvlearn.records._heart_rate import warn_of_rate_mismatch
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import NAME_THE_SPECIES, SPECIES

RULES: dict[str, Rule | None] = {
    "learned": None,
    "pan_tompkins": pan_tompkins,
    "wavelet": wavelet,
}
_LOWEST_FS, _HIGHEST_FS = 30, 100_000


class RPeakDetector(SignalStep):
    """Find the heartbeats in an ECG, and mark the intervals that cannot be trusted.

    The lead may be raw or denoised, of either polarity and in any unit. Beats are timed
    between samples, on the tallest wave of the QRS complex, and on the same wave of like
    beats. An interval is invalid if it touches a missing, flat, clipped or unreadably
    noisy stretch, if a detection in it is uncertain, or if it lasts over 3 s. An
    irregular rhythm or an ectopic beat does not make it so.

    An animal's ECG is searched at a human's pace, so these times shrink with its species.
    If the heart beats faster than the stated species can, and beats are missed, no
    interval is valid and a `SpeciesWarning` says so.

    Parameters
    ----------
    method : {"learned", "pan_tompkins", "wavelet"}, default="learned"
        ``"learned"`` scores every deflection with small, pretrained neural networks,
        first alone and then against the beats around it. It is the fastest, and by far
        the most accurate in noise. ``"pan_tompkins"`` follows Pan and Tompkins (1985),
        with search-back and T-wave rejection. ``"wavelet"`` applies the same decision
        rules to the dyadic wavelet transform (Li et al. 1995).
    fs : float, default=None
        Sampling rate in Hz of rows that are plain arrays, from 30 up. An `ECG` carries
        its own.
    n_jobs : int, default=None
        Number of rows searched at once; -1 uses all cores.

    See Also
    --------
    EctopyFilter : Rejects the intervals of ectopic, missed and extra beats.
    WaveDelineator : Finds the P, QRS and T waves of each beat.
    hrvlearn.evaluation.match_beats : Scores detected beats against annotated ones.

    References
    ----------
    - Pan and Tompkins (1985). A real-time QRS detection algorithm. IEEE Trans Biomed
      Eng 32(3), 230-236. https://doi.org/10.1109/TBME.1985.325532
    - Hamilton and Tompkins (1986). Quantitative investigation of QRS detection rules
      using the MIT/BIH arrhythmia database. IEEE Trans Biomed Eng 33(12), 1157-1165.
      https://doi.org/10.1109/TBME.1986.325695
    - Li, Zheng and Tai (1995). Detection of ECG characteristic points using wavelet
      transforms. IEEE Trans Biomed Eng 42(1), 21-28. https://doi.org/10.1109/10.362922
    - Moody and Mark (2001). The impact of the MIT-BIH Arrhythmia Database. IEEE Eng Med
      Biol Mag 20(3), 45-50. https://doi.org/10.1109/51.932724

    Examples
    --------
    >>> from hrvlearn import RPeakDetector
    >>> from hrvlearn.datasets import make_rhythm_cohort
    >>> from hrvlearn.evaluation import match_beats
    >>> cohort = make_rhythm_cohort(3, windows_per_subject=1, random_state=0)
    >>> series = RPeakDetector().fit_transform(cohort.data)
    >>> match_beats(cohort.beats[0], series[0]).f1 > 0.95
    True
    """

    _takes = "ecg"
    _threads_from = 180

    def __init__(
        self,
        *,
        method: str = "learned",
        fs: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.method = method
        self.fs = fs
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        check_choice("method", self.method, RULES)

    def _transform_record(self, record: ECG) -> RRSeries:
        return self._detect_source(ECGSource.from_ecg(record._unpadded()))

    def _detect_source(self, source: ECGSource) -> RRSeries:
        """Find the beats of a recording that is read a block at a time."""
        self._check_params()
        lowest = math.ceil(_LOWEST_FS * SPECIES[source.species].time_scale)
        if not lowest <= source.fs <= _HIGHEST_FS:
            raise ValueError(
                f"Beats can be found at sampling rates from {lowest} to {_HIGHEST_FS} "
                f"Hz; got {source.fs:g}. Give fs in samples a second, not in kHz or as "
                "the time between samples."
            )
        beats = detect_beats(source, shipped_networks(), RULES[self.method])
        if outruns_detector(source, beats, shipped_networks()):
            warnings.warn(
                f"The heart in this ECG beats too fast for a {source.species}, so beats "
                f"were missed and no interval is valid. {NAME_THE_SPECIES} Otherwise "
                "check fs.",
                SpeciesWarning,
                stacklevel=2,
            )
            return beats._with(valid=np.zeros(beats.n_intervals, dtype=bool))
        warn_of_rate_mismatch([beats])
        return beats


def detector_or_default(detector: object) -> RPeakDetector:
    """Return the detector that a step's `detector` parameter stands for, checked."""
    if detector is None:
        return RPeakDetector()
    if not isinstance(detector, RPeakDetector):
        raise ValueError(
            "detector must be an RPeakDetector, such as RPeakDetector(method="
            f"'wavelet'), or None; got {detector!r}."
        )
    detector._check_params()
    return detector
