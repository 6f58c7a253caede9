"""What the records of sampled signals share."""

import math
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from hrvlearn._params import check_number
from hrvlearn._typing import FloatArray
from hrvlearn.records._record import HeartRecord, check_name, frozen_floats
from hrvlearn.records._species import HUMAN, check_species


class Waveform(HeartRecord):
    """One evenly sampled channel that shows heartbeats."""

    _fields = ("signal", "fs", "name", "species")
    _kind: ClassVar[str]

    signal: FloatArray
    fs: float
    name: str | None
    # As `ECGSource.clock_start`. It only serves a warning, and so is no field.
    _clock_start: float = 0.0

    def __init__(
        self,
        signal: ArrayLike,
        fs: float,
        name: str | None = None,
        *,
        species: str = HUMAN,
    ) -> None:
        check_number("fs, the sampling rate in Hz,", fs, above=0)
        vars(self).update(
            signal=frozen_floats("signal", signal),
            fs=float(fs),
            name=check_name(name),
            species=check_species(species),
        )

    @property
    def n_samples(self) -> int:
        """Number of samples."""
        return self.signal.size

    @property
    def duration(self) -> float:
        """Length in s."""
        return self.signal.size / self.fs

    def crop(self, start: float = 0, stop: float | None = None) -> Self:
        """Cut out a stretch, whose time starts again at 0.

        Parameters
        ----------
        start : float, default=0
            Time of the first sample to keep, in s.
        stop : float, default=None
            Time in s before which the stretch ends; None for the record's end.

        Returns
        -------
        ECG or PPG
            The stretch, which shares its memory with this record.
        """
        check_number("start", start, at_least=0)
        check_number("stop", stop, at_least=start, optional=True)
        end = None if stop is None else self._first_sample_from(stop)
        first = self._first_sample_from(start)
        clock_start = self._clock_start + first / self.fs if self._clock_start else 0.0
        return self.replace(signal=self.signal[first:end])._clocked_from(clock_start)

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some fields changed.

        Parameters
        ----------
        **changes
            New values, under the names that the constructor takes.

        Returns
        -------
        ECG or PPG
            A new record of the same class.
        """
        return super().replace(**changes)._clocked_from(self._clock_start)

    def _clocked_from(self, start: float) -> Self:
        """Note on a new record the time that its file gives to the first sample."""
        if start != self._clock_start:
            vars(self)["_clock_start"] = start
        return self

    def __getstate__(self) -> dict[str, Any]:
        clock = {"_clock_start": self._clock_start} if self._clock_start else {}
        return super().__getstate__() | clock

    def _unpadded(self) -> Self:
        """Leave off the NaN at the end, with which a 2-D array fills a short row."""
        if not (self.signal.size and math.isnan(self.signal[-1])):
            return self
        known = np.flatnonzero(~np.isnan(self.signal))
        return self.replace(signal=self.signal[: known[-1] + 1 if known.size else 0])

    def _first_sample_from(self, time: float) -> int:
        return first_sample_from(time, self.fs)

    def __repr__(self) -> str:
        return f"{self._kind}({self._title()}{self.duration:.1f} s at {self.fs:g} Hz)"


def first_sample_from(time: float, fs: float) -> int:
    """Return the number of the first sample at or after a time in s."""
    return math.ceil(round(time * fs, 6))
