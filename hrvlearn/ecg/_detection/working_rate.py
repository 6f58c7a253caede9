"""The slope of an ECG at one fixed rate, on which every detector works.

A slope has no offset, so single precision is enough, and a gap in it is simply zero.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from hrvlearn import _lanes as lanes
from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray

WORKING_RATE = 100  # Hz
# Zeros at both ends of a slope, so that a window around a beat never leaves the array.
PADDING = 8 * WORKING_RATE

_HALF_WIDTH = 4.4  # of the interpolating sinc, in samples of the lower rate
_N_PHASES = 256
# Taps come in groups that fill the processor's vector registers.
_SINC_GROUP = 16
_FIR_GROUP = 8
_FIR_RUN = 64  # outputs that stay in registers
_CHUNK = 256  # outputs resampled at a time, so that their input stays in the cache


def resample_slope(
    signal: FloatArray, fs: float, offset: int, start: int, stop: int
) -> FloatArray:
    """Return samples `start` to `stop` of the slope at `WORKING_RATE`.

    `signal` is read-only and begins at sample `offset` of the recording. The slope is
    zero outside it and where it is NaN.
    """
    table, slope = _sinc_table(fs), np.empty(stop - start, np.float32)
    _resample_slope(signal, table, fs / WORKING_RATE, offset, start, slope)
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
    return np.pad(taps, (spare // 2 + 1, spare // 2))


def fir(signal: FloatArray, taps: FloatArray) -> FloatArray:
    """Filter without delay. The ends, where the taps do not fit, are zero."""
    filtered = np.empty(signal.size, np.float32)
    _filter(signal, taps, filtered)
    return filtered


@kernel
def _filter(signal: FloatArray, taps: FloatArray, filtered: FloatArray) -> None:
    n_outputs, middle = signal.size - taps.size + 1, taps.size // 2
    for i in range(min(taps.size, signal.size)):
        filtered[i] = filtered[-1 - i] = 0
    if n_outputs < _FIR_RUN:
        for i in range(n_outputs):
            filtered[i + middle] = 0
            for tap in range(taps.size):
                filtered[i + middle] += taps[tap] * signal[i + tap]
        return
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


@lru_cache(maxsize=16)
def _sinc_table(fs: float) -> FloatArray:
    """Return Kaiser-windowed sincs: by group of taps, position between samples, and tap."""
    stretch = max(fs / WORKING_RATE, 1)
    n_taps = _SINC_GROUP * math.ceil(2 * _HALF_WIDTH * stretch / _SINC_GROUP)
    phases = np.arange(_N_PHASES)[:, np.newaxis] / _N_PHASES
    lags = (np.arange(n_taps) - (n_taps // 2 - 1) - phases) / stretch
    inside = np.maximum(1 - (lags / _HALF_WIDTH) ** 2, 0)
    table = np.sinc(lags) * (np.i0(4.5 * np.sqrt(inside)) - 1)
    table = table * (fs / WORKING_RATE) / table.sum(axis=1, keepdims=True)
    groups = table.reshape(_N_PHASES, -1, _SINC_GROUP).swapaxes(0, 1)
    return np.ascontiguousarray(groups, np.float32)


@kernel
def _resample_slope(
    signal: FloatArray,
    table: FloatArray,
    step: float,
    offset: int,
    start: int,
    slope: FloatArray,
) -> None:
    n_taps, stop = len(table) * _SINC_GROUP, start + slope.size
    steps = np.empty(int(_CHUNK * step) + n_taps + 3, np.float32)
    firsts, rows = np.empty(_CHUNK, np.int32), np.empty(_CHUNK, np.int32)
    products, sums = np.empty(_CHUNK * 8, np.float32), np.empty(_CHUNK, np.float32)
    for chunk in range(start, stop, _CHUNK):
        # The difference of samples i and i + 1 belongs to the time i + 0.5.
        origin = math.floor(chunk * step - 0.5)
        first = origin + 1 - n_taps // 2 - offset
        n_before = min(max(-first, 0), steps.size)
        n_known = max(min(steps.size, signal.size - 1 - first) - n_before, 0)
        output = slope[chunk - start : chunk - start + _CHUNK]
        if not n_known:
            for k in range(output.size):
                output[k] = 0
            continue
        if n_known < steps.size:
            for i in range(steps.size):
                steps[i] = 0
        source, target = signal[first + n_before :], steps[n_before:]
        for i in range(n_known):
            change = np.float32(source[i + 1] - source[i])
            target[i] = change if change == change else np.float32(0)
        # In 32 bits, which the processor converts eight at a time.
        for k in range(_CHUNK):
            time = (chunk + np.float64(np.int32(k))) * step - 0.5 - origin
            place = np.int32(time * _N_PHASES + 0.4999)
            firsts[k] = np.int32(place // _N_PHASES)
            rows[k] = np.int32(place % _N_PHASES) * np.int32(_SINC_GROUP)
        for group in range(len(table)):
            sincs, later = table[group], steps[group * _SINC_GROUP :]
            for k in range(_CHUNK):
                row, i = rows[k], firsts[k]
                total = lanes.load(sincs, row, 8) * lanes.load(later, i, 8)
                total += lanes.load(sincs, row + 8, 8) * lanes.load(later, i + 8, 8)
                if group:
                    total += lanes.load(products, 8 * k, 8)
                lanes.store(products, 8 * k, total)
        # Each output is still in eight parts; eight outputs are added up at once.
        for k in range(0, _CHUNK, 8):
            lanes.store(sums, k, lanes.row_totals(products, 8 * k))
        for k in range(output.size):
            output[k] = sums[k]
