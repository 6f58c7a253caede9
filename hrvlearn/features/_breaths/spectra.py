"""The spectrum, minute by minute, of something that is measured once a beat."""

from typing import NamedTuple

import numpy as np

from hrvlearn._rolling import rolling_quantiles
from hrvlearn._typing import FloatArray
from hrvlearn.features._spectral.resampling import Stretch, resample

MINUTE = 60  # s
_RESAMPLE_RATE = 4  # Hz
_N_FFT = 512
_AT_ONCE = 1024  # segments; bounds the memory on weeks of beats
RATES = 60 * np.fft.rfftfreq(_N_FFT, 1 / _RESAMPLE_RATE)[:140]  # a minute

_LEAST_USABLE = 0.6  # of a segment's time
_FEWEST_BEATS = 12
_FENCE_WINDOW, _FENCE = 61, 2.25  # beats; interquartile ranges from their median


class Segments(NamedTuple):
    """Stretches of equal length, about a minute, that overlap by half."""

    starts: FloatArray  # s
    seconds: float


def cut_segments(start: float, stop: float) -> Segments:
    """Cover the time between two limits in s."""
    count = max(round(2 * (stop - start) / MINUTE) - 1, 1)
    seconds = stop - start if count == 1 else MINUTE
    return Segments(np.linspace(start, stop - seconds, count), seconds)


def sum_by_segment(
    times: FloatArray, values: FloatArray, segments: Segments
) -> FloatArray:
    """Add up the values whose times lie in each segment."""
    totals = np.append(0, values.cumsum())
    ends = segments.starts + segments.seconds
    return (
        totals[np.searchsorted(times, ends, side="right")]
        - totals[np.searchsorted(times, segments.starts)]
    )


def segment_spectra(
    times: FloatArray, values: FloatArray, spans: FloatArray, segments: Segments
) -> FloatArray:
    """Return the variance at each of `RATES`, one row a segment; 0 if too little is known.

    Each value stands for its span in s, and is NaN if unknown.
    """
    known = ~np.isnan(values)
    times, values, spans = times[known], values[known], spans[known]
    spectra = np.zeros((segments.starts.size, RATES.size))
    is_usable = (
        sum_by_segment(times, spans, segments) >= _LEAST_USABLE * segments.seconds
    )
    if times.size < _FEWEST_BEATS or not is_usable.any():
        return spectra
    # One odd beat would spread its power over all rates.
    low, median, high = rolling_quantiles(values, _FENCE_WINDOW, [0.25, 0.5, 0.75])
    values = np.clip(
        values, median - _FENCE * (high - low), median + _FENCE * (high - low)
    )
    stretch = Stretch(times - times[0], values, times[-1] - times[0], spans.sum())
    even = resample(stretch, _RESAMPLE_RATE)
    taper = _tukey(round(segments.seconds * _RESAMPLE_RATE))
    firsts = (
        ((segments.starts[is_usable] - times[0]) * _RESAMPLE_RATE).round().astype(int)
    )
    usable, scale = np.flatnonzero(is_usable), 2 / (_N_FFT * (taper**2).sum())
    for block in (slice(i, i + _AT_ONCE) for i in range(0, usable.size, _AT_ONCE)):
        rows = even.take(firsts[block, np.newaxis] + np.arange(taper.size), mode="clip")
        amplitudes = np.fft.rfft(_detrended(rows) * taper, _N_FFT)[:, : RATES.size]
        spectra[usable[block]] = scale * np.abs(amplitudes) ** 2
    return spectra


# scipy.signal has these two, but importing it takes longer than a short analysis.
def _tukey(size: int) -> FloatArray:
    """Return a window that rises and falls as a cosine in its outer quarters."""
    from_end = 0.5 - np.abs(np.linspace(-0.5, 0.5, size))
    return np.sin(2 * np.pi * np.minimum(from_end, 0.25)) ** 2


def _detrended(rows: FloatArray) -> FloatArray:
    """Subtract from each row its least-squares line."""
    x = np.linspace(-1, 1, rows.shape[1])
    centred = rows - rows.mean(axis=1, keepdims=True)
    return centred - np.outer((centred * x).sum(axis=1) / (x * x).sum(), x)
