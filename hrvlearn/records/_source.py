"""A signal that is read a stretch at a time, because it may not fit in memory."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from hrvlearn._typing import FloatArray
from hrvlearn.records._ppg import PPG
from hrvlearn.records._species import HUMAN
from hrvlearn.records._waveform import Waveform


@dataclass(frozen=True)
class ECGSource:
    """Random access to one lead, or to a pulse wave, in a file or in memory."""

    # read(start, stop) gives those samples in mV as float64, NaN where missing.
    read: Callable[[int, int], FloatArray]
    n_samples: int
    fs: float
    name: str | None = None
    species: str = HUMAN
    # Its label, or else its position, if the file holds several channels.
    channel: str | None = None
    is_pulse_wave: bool = False  # whose samples have any unit
    # In s, what the file's time column says at the first sample, which here lies at 0.
    clock_start: float = 0.0

    @classmethod
    def from_ecg(cls, ecg: Waveform) -> Self:
        """Wrap a record that is already in memory."""
        return cls(
            lambda i, j: ecg.signal[i:j],
            ecg.n_samples,
            ecg.fs,
            ecg.name,
            ecg.species,
            is_pulse_wave=isinstance(ecg, PPG),
            clock_start=ecg._clock_start,
        )
