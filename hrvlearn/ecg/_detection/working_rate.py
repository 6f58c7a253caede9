"""The slope of an ECG at one fixed rate, on which every detector works.

A slope has no offset, so single precision is enough, and a gap in it is simply zero.
"""

import numpy as np
from numpy.typing import ArrayLike

from hrvlearn import _lanes as lanes
from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray
from hrvlearn.ecg._detection.resampling import plan_resampling
from hrvlearn.records._record import seal

WORKING_RATE = 100  # Hz
# Zeros at both ends of a slope, so that a window around a beat never leaves the array.
PADDING = 8 * WORKING_RATE

_FIR_GROUP = 8  # taps come in groups that fill the processor's vector registers
_FIR_RUN = 64  # outputs that stay in registers


def resample_slope(
    signal: FloatArray, fs: float, offset: int, start: int, stop: int
) -> FloatArray:
    """Return samples `start` to `stop` of the slope at `WORKING_RATE`.

    `signal` is read-only and begins at sample `offset` of the recording. The slope is
    zero outside it and where it is NaN.
    """
    slope = np.empty(stop - start, np.float32)
    plan_resampling(fs / WORKING_RATE)(signal, offset, start, slope)
    return slope


def band_taps(low: float, high: float, half_length: int) -> FloatArray:
    """Design the filter that turns the slope into the ECG between two edges in Hz."""
    lags = np.arange(-half_length, half_length + 1)
    frequencies = np.linspace(0, WORKING_RATE / 2, 501)[1:]
    gain = (1 - 0.5 ** ((frequencies / low) ** 2)) * 0.5 ** ((frequencies / high) ** 4)
    angles = 2 * np.pi * frequencies / WORKING_RATE
    return fir_taps(-(np.sin(np.outer(lags, angles)) * gain / angles).mean(axis=1))


def fir_taps(weights: ArrayLike) -> FloatArray:
    """Lay out an odd number of weights, earliest sample first, for `fir`."""
    taps = np.asarray(weights, dtype=np.float32)
    spare = -taps.size % _FIR_GROUP
    # Read-only, as a kernel sees a global; or `fir` would be compiled twice.
    return seal(np.pad(taps, (spare // 2 + 1, spare // 2)))


@kernel
def fir(signal: FloatArray, taps: FloatArray) -> FloatArray:
    """Filter without delay. The ends, where the taps do not fit, are zero."""
    filtered = np.empty(signal.size, np.float32)
    n_outputs, middle = signal.size - taps.size + 1, taps.size // 2
    for i in range(min(taps.size, signal.size)):
        filtered[i] = filtered[-1 - i] = 0
    if n_outputs < _FIR_RUN:
        for i in range(n_outputs):
            filtered[i + middle] = 0
            for tap in range(taps.size):
                filtered[i + middle] += taps[tap] * signal[i + tap]
        return filtered
    n_in_threes = taps.size - taps.size % (3 * _FIR_GROUP)
    for run in range(0, n_outputs, _FIR_RUN):
        first, total = min(run, n_outputs - _FIR_RUN), lanes.full(0, _FIR_RUN)
        # Taps that lie a register apart share most of their samples.
        for group in range(0, n_in_threes, 3 * _FIR_GROUP):
            for lowest in range(group, group + _FIR_GROUP):
                for apart in range(3):
                    tap = lowest + apart * _FIR_GROUP
                    samples = lanes.load(signal, first + tap, _FIR_RUN)
                    total += taps[np.uint64(tap)] * samples
        for tap in range(n_in_threes, taps.size):
            total += taps[tap] * lanes.load(signal, first + tap, _FIR_RUN)
        lanes.store(filtered, first + middle, total)
    return filtered
