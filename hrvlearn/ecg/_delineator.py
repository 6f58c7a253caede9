"""The step that finds the waves of each beat."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hrvlearn._base import SignalStep
from hrvlearn._nn import Arrays
from hrvlearn._runs import runs_of
from hrvlearn._typing import BoolArray, FloatArray
from hrvlearn.ecg._delineation.marks import mark_waves
from hrvlearn.ecg._delineation.network import shipped_networks
from hrvlearn.ecg._delineation.trace import Trace, make_trace
from hrvlearn.ecg._detector import RPeakDetector, detector_or_default
from hrvlearn.ecg._waves import MARKS, Waves
from hrvlearn.records._ecg import ECG
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._species import HUMAN

# The signal that a beat needs on either side, in s, for its waves to be seen whole.
_BEFORE, _AFTER = 0.3, 0.45


class Delineation(NamedTuple):
    """The waves, and what else the morphology features need of their finding."""

    waves: Waves
    trace: Trace
    p_probability: FloatArray
    qrs_probability: FloatArray


def delineate(
    ecg: ECG, beats: RRSeries, networks: Sequence[Arrays] | None = None
) -> Delineation:
    """Find the waves of the given beats, with the shipped networks by default."""
    ecg = ecg._unpadded()
    trace = make_trace(ecg.signal, ecg.fs)
    if ecg.species != HUMAN:
        # Even at a human's pace the waves differ: a rodent has no ST segment.
        unknown = np.full(beats.beat_times.size, np.nan)
        waves = Waves(beats.beat_times, valid=np.zeros(unknown.size), name=ecg.name)
        return Delineation(waves, trace, unknown, unknown)
    found = mark_waves(trace, beats.beat_times, networks or shipped_networks())
    marks = {mark: found[mark] for mark in MARKS}
    waves = Waves(
        beats.beat_times, valid=_seen_whole(ecg, beats), name=ecg.name, **marks
    )
    return Delineation(waves, trace, found["p_probability"], found["qrs_probability"])


def _seen_whole(ecg: ECG, beats: RRSeries) -> BoolArray:
    """Tell which beats lie between valid intervals, away from gaps and the ends."""
    times = beats.beat_times
    if not beats.n_intervals:
        return np.zeros(times.size, dtype=bool)
    valid = np.pad(beats.valid, 1, mode="edge")
    gaps = runs_of(np.pad(np.isnan(ecg.signal), 1, constant_values=True))
    edges = (gaps.ravel() - 1) / ecg.fs
    first, last = np.searchsorted(edges, [times - _BEFORE, times + _AFTER])
    return valid[:-1] & valid[1:] & (first == last) & (first % 2 == 0) & (first > 0)


class WaveDelineator(SignalStep):
    """Find the P, Q, R, S and T peaks, and the onset and end of each wave.

    Each ECG gives one `Waves` record, in which an absent wave, such as the P wave in
    atrial fibrillation, is NaN. Two small convolutional networks, trained on all twelve
    leads of the Lobachevsky University database (Kalyakulina 2020), assign the samples
    around each beat to the waves. The signal needs no denoising, and its unit and
    polarity do not change the onsets, the ends or the P and T peaks. They know only
    human waves: an animal's are left NaN, with a warning.

    Parameters
    ----------
    detector : RPeakDetector, default=None
        Finds the beats; by default ``RPeakDetector()``.
    fs : float, default=None
        Sampling rate in Hz of rows that are plain arrays.
    n_jobs : int, default=None
        Number of workers; None means 1 and -1 all cores.

    See Also
    --------
    Waves : The result, with one entry a beat.
    MorphologyFeatures : Sums the waves up in one row of numbers a recording.

    References
    ----------
    - Kalyakulina et al. (2020). LUDB: a new open-access validation tool for
      electrocardiogram delineation algorithms. IEEE Access 8, 186181-186190.
      https://doi.org/10.1109/ACCESS.2020.3029211

    Examples
    --------
    >>> from hrvlearn import WaveDelineator
    >>> from hrvlearn.datasets import make_rhythm_cohort
    >>> ecg = make_rhythm_cohort(3, windows_per_subject=1, random_state=0).data[0]
    >>> waves = WaveDelineator().transform([ecg])[0]
    >>> table = waves.to_frame()
    >>> bool(300 < table["qt_interval"].median() < 500)
    True
    """

    _takes = "ecg"
    _gives = "waves"
    _fate_of_animals = "no wave is marked and no beat is valid"

    def __init__(
        self,
        *,
        detector: RPeakDetector | None = None,
        fs: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.detector = detector
        self.fs = fs
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        detector_or_default(self.detector)

    def _transform_record(self, record: ECG) -> Waves:
        beats = detector_or_default(self.detector)._transform_record(record)
        return delineate(record, beats).waves
