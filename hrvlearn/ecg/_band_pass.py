"""Zero-phase filters that remove baseline wander, muscle noise and mains hum."""

from functools import lru_cache

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from hrvlearn._typing import FloatArray

_ATTENUATION = 60  # dB
# The upper slope of the Kaiser filter, as shares of the band's upper edge. It ends just
# under the edge, so that an edge at 50 Hz stops mains that has drifted to 49 Hz.
_PASS_UP_TO, _STOP_FROM = 0.82, 0.98
_BUTTERWORTH_ORDER = 4
_NOTCH_QUALITY = 15
_SHORTEST_PIECE = 2**14  # samples


def kaiser_band_pass(
    signal: FloatArray, fs: float, low: float, high: float
) -> FloatArray:
    """Filter with a symmetric FIR that halves `low` Hz and stops `high` Hz and above."""
    taps = _kaiser_taps(fs, low, min(high, fs / 2))
    return _overlap_save(np.pad(signal, taps.size // 2, mode="reflect"), taps)


def butterworth_band_pass(
    signal: FloatArray, fs: float, low: float, high: float
) -> FloatArray:
    """Filter forwards and backwards, which halves `low` Hz and `high` Hz."""
    from scipy.signal import butter

    edges = low, min(high, 0.45 * fs)
    sections = butter(_BUTTERWORTH_ORDER, edges, "bandpass", fs=fs, output="sos")
    return _both_ways(sections, signal, settling=round(4 * fs / low))


def remove_mains(signal: FloatArray, fs: float, mains: float) -> FloatArray:
    """Notch out `mains` Hz, if the sampling rate is high enough to hold it."""
    from scipy.signal import iirnotch, tf2sos

    if mains >= fs / 2:
        return signal
    sections = tf2sos(*iirnotch(mains, _NOTCH_QUALITY, fs=fs))
    return _both_ways(sections, signal, settling=round(fs))


def _overlap_save(signal: FloatArray, taps: FloatArray) -> FloatArray:
    """Convolve where the taps fit, a piece at a time.

    SciPy's `oaconvolve` transforms all pieces at once, which outgrows the cache, so
    that a second core mostly waits for memory.
    """
    overlap = taps.size - 1
    length = next_fast_len(
        min(signal.size, max(8 * overlap, _SHORTEST_PIECE)), real=True
    )
    response = rfft(taps, length)
    filtered = np.empty(signal.size - overlap)
    for start in range(0, filtered.size, length - overlap):
        spectrum = rfft(signal[start : start + length], length)
        spectrum *= response
        target = filtered[start : start + length - overlap]
        target[:] = irfft(spectrum, length)[overlap : overlap + target.size]
    return filtered


def _both_ways(sections: FloatArray, signal: FloatArray, settling: int) -> FloatArray:
    from scipy.signal import sosfiltfilt

    padded = np.pad(signal, settling, mode="reflect")
    return sosfiltfilt(sections, padded, padtype=None)[settling:-settling]


@lru_cache(maxsize=16)
def _kaiser_taps(fs: float, low: float, high: float) -> FloatArray:
    from scipy.signal import convolve

    high_pass = -_kaiser_low_pass(fs, 0.5 * low, 1.5 * low)
    high_pass[high_pass.size // 2] += 1
    return convolve(
        high_pass, _kaiser_low_pass(fs, _PASS_UP_TO * high, _STOP_FROM * high)
    )


def _kaiser_low_pass(fs: float, pass_up_to: float, stop_from: float) -> FloatArray:
    from scipy.signal import firwin, kaiserord

    n_taps, beta = kaiserord(_ATTENUATION, (stop_from - pass_up_to) / (fs / 2))
    cutoff = (pass_up_to + stop_from) / 2
    return firwin(n_taps | 1, cutoff, window=("kaiser", beta), fs=fs)
