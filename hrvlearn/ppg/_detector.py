"""The step that turns a pulse wave into intervals."""

import math

from hrvlearn._base import SignalStep
from hrvlearn._params import check_choice
from hrvlearn.ppg._detection.blocks import detect_pulses
from hrvlearn.records._heart_rate import warn_of_rate_mismatch
from hrvlearn.records._ppg import PPG
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import SPECIES

_SIGNS = {"auto": None, "up": 1, "down": -1}
_LOWEST_FS, _HIGHEST_FS = 20, 100_000


class PulseDetector(SignalStep):
    """Find the pulses in a pulse wave, and mark the intervals that cannot be trusted.

    Pulses are chosen by their steepness, their shape and the rhythm, and timed between
    samples at the middle of the upstroke. An interval is invalid if it touches a missing,
    flat or clipped stretch, if motion or noise deforms its pulses, or if it is long
    enough to hide a beat that sent no pulse. An irregular rhythm does not make it so.

    What is measured behind this step is pulse rate variability. It includes the changes
    in the pulse's travel time, and so is not quite the heart rate variability of an ECG.

    Parameters
    ----------
    polarity : {"auto", "up", "down"}, default="auto"
        Which way a pulse points: up in a monitor's wave, down in raw light intensity.
        "auto" tells it for each row from the steep, narrow side of the wave.
    fs : float, default=None
        Sampling rate in Hz of rows that are plain arrays, from 20 up. A `PPG` carries
        its own.
    n_jobs : int, default=None
        Number of rows searched at once; -1 uses all cores.

    See Also
    --------
    RPeakDetector : The same for an ECG.
    EctopyFilter : Rejects the intervals of ectopic, missed and extra beats.

    Examples
    --------
    >>> import numpy as np
    >>> from hrvlearn import PPG, PulseDetector
    >>> since_beat = np.arange(0, 30, 1 / 64) % 0.8
    >>> wave = since_beat**2 * np.exp(-since_beat / 0.08)
    >>> (pulses,) = PulseDetector().fit_transform([PPG(wave, fs=64)])
    >>> float(np.median(pulses.intervals).round())
    800.0
    """

    _takes = "ppg"

    def __init__(
        self,
        *,
        polarity: str = "auto",
        fs: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.polarity = polarity
        self.fs = fs
        self.n_jobs = n_jobs

    def _check_params(self) -> None:
        check_choice("polarity", self.polarity, _SIGNS)

    def _transform_record(self, record: PPG) -> RRSeries:
        return self._detect_source(ECGSource.from_ecg(record._unpadded()))

    def _detect_source(self, source: ECGSource) -> RRSeries:
        """Find the pulses of a recording that is read a block at a time."""
        self._check_params()
        lowest = math.ceil(_LOWEST_FS * SPECIES[source.species].time_scale)
        if not lowest <= source.fs <= _HIGHEST_FS:
            raise ValueError(
                f"Pulses can be found at sampling rates from {lowest} to {_HIGHEST_FS} "
                f"Hz; got {source.fs:g}. Give fs in samples a second, not in kHz or as "
                "the time between samples."
            )
        pulses = detect_pulses(source, _SIGNS[self.polarity])
        warn_of_rate_mismatch([pulses])
        return pulses
