"""The slope of a pulse wave at the working rate, and which way up the wave is."""

from functools import lru_cache

import numpy as np

from hrvlearn._typing import BoolArray, FloatArray

RATE = 100  # Hz
_BAND = 0.7, 7.0  # Hz
_SETTLING = 3 * RATE
_POLARITY_WINDOW = 4 * RATE
_PEAK_WEIGHT = 0.65  # a wrist's peaks can be broad, and a filtered wave's fall steep


def working_slope(signal: FloatArray, fs: float) -> FloatArray:
    """Return the band-passed slope at `RATE` from time 0; some sample must be known."""
    from scipy.interpolate import CubicSpline
    from scipy.signal import sosfiltfilt

    known = np.flatnonzero(~np.isnan(signal))
    if known.size < signal.size:
        signal = np.interp(np.arange(signal.size), known, signal[known])
    signal = signal - signal[0]
    times = np.arange(signal.size) / fs
    grid = np.arange(int(times[-1] * RATE) + 1) / RATE
    if fs > 1.5 * RATE:  # mains and the flicker of lamps must not fold into the band
        signal = sosfiltfilt(_butterworth(RATE / 5, fs), signal)
        wave = np.interp(grid, times, signal)
    else:
        wave = CubicSpline(times, signal)(grid)
    padded = np.pad(np.gradient(wave), _SETTLING)
    return sosfiltfilt(_butterworth(_BAND, RATE), padded)[_SETTLING:-_SETTLING]


def at_working_rate(marks: BoolArray, fs: float, size: int) -> BoolArray:
    """Mark each working sample that a marked sample is nearest to, or the reverse."""
    nearest = (np.arange(size) * fs / RATE).round().astype(int)
    working = marks[np.minimum(nearest, marks.size - 1)]
    marked = (np.flatnonzero(marks) * RATE / fs).round().astype(int)
    working[np.minimum(marked, size - 1)] = True
    return working


def skewness_by_window(slope: FloatArray, unusable: BoolArray) -> FloatArray:
    """Add the skewness of slope and wave: upright pulses rise fast, to narrow peaks."""
    width = min(_POLARITY_WINDOW, slope.size)
    windows, spoiled = (
        each[: slope.size // width * width].reshape(-1, width)
        for each in (slope, unusable)
    )
    windows = windows[spoiled.mean(axis=1) < 0.5]
    return _skewness(windows) + _PEAK_WEIGHT * _skewness(windows.cumsum(axis=1))


def _skewness(rows: FloatArray) -> FloatArray:
    centred = rows - rows.mean(axis=1, keepdims=True)
    spread = centred.std(axis=1, keepdims=True)
    scores = centred / np.where(spread > 0, spread, 1)
    return (scores * scores * scores).mean(axis=1)


@lru_cache(maxsize=16)
def _butterworth(edges: float | tuple[float, float], fs: float) -> FloatArray:
    from scipy.signal import butter

    kind = "bandpass" if isinstance(edges, tuple) else "lowpass"
    return butter(2, edges, kind, fs=fs, output="sos")
