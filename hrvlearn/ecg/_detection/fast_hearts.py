"""Noticing a heart that beats faster than the detector can follow.

Such a heart does not look like noise: every second or third beat is found, and the
intervals pass for a human's. So a few excerpts are searched again, slowed down.
"""

from collections.abc import Sequence

import numpy as np

from hrvlearn._jit import kernel
from hrvlearn._nn import Perceptron
from hrvlearn._typing import FloatArray
from hrvlearn.ecg._detection.blocks import detect_beats
from hrvlearn.ecg._detection.spikes import without_spikes
from hrvlearn.records._record import seal
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

# Times are at a human's pace.
_SLOWING = 4  # brings 200 to 900 bpm within reach
_LOWEST_FS = 120
_N_EXCERPTS, _EXCERPT_SECONDS = 5, 3
_STROKE = 0.005  # s
_AS_STEEP = 0.45
_FEWEST_INTERVALS = 6
_FAST_INTERVAL = 0.3  # s
_MOSTLY = 0.8
_RATE_ERROR = 0.03
_STEADY_CHANGE = 0.1  # the P, QRS and T waves of a slow heart follow unevenly


def outruns_detector(
    source: ECGSource, found: RRSeries, networks: Sequence[Perceptron]
) -> bool:
    """Tell whether most excerpts hold clear, fast beats, which those found belie."""
    fs = source.fs / found._species.time_scale
    if fs < _LOWEST_FS:
        return False
    size = min(round(_EXCERPT_SECONDS * fs), source.n_samples)
    count = min(_N_EXCERPTS, source.n_samples // max(size, 1))
    fast, known = [], []
    for number in range(count):
        first = int((number + 0.5) * source.n_samples / count - size / 2)
        beats = _fast_beats(source.read(first, first + size), fs, networks)
        if beats is not None:
            fast.append(beats.intervals[beats.valid] * (fs / source.fs / _SLOWING))
            span = (first + beats.beat_times[[0, -1]] * fs / _SLOWING) / source.fs
            part = found.crop(*span + np.array([-1, 1]) * fast[-1].min() / 2000)
            known.append(part.intervals[part.valid])
        elif 2 * (number + 1 - len(fast)) >= count:
            return False
    if not fast or _beats_under_spikes(source, found, fs):
        return False
    right, given = np.concatenate(fast), np.concatenate(known)
    if given.size < _MOSTLY * right.size:
        return True
    return bool(given.mean() > (1 + _RATE_ERROR) * right.mean())


def _beats_under_spikes(source: ECGSource, found: RRSeries, fs: float) -> bool:
    """Tell whether a heartbeat is left without the spikes, unlike a rodent's own."""
    valid_samples = found.intervals[found.valid].sum() / 1000 * source.fs
    first = max(source.n_samples // 2 - round(5 * fs), 0)
    signal = source.read(first, min(first + round(10 * fs), source.n_samples))
    has_spikes = without_spikes(signal, fs) is not signal
    return has_spikes and valid_samples > _MOSTLY * source.n_samples


@kernel
def _has_no_rest(signal: FloatArray, fs: float) -> bool:
    """Tell, at little cost, whether all fast intervals but one hold a steep stroke."""
    width, lag = round(_FAST_INTERVAL * fs), max(round(_STROKE * fs), 1)
    count = (signal.size - lag) // width
    steepest = second_steepest = 0.0
    flattest = second_flattest = np.inf
    for first in range(0, count * width, width):
        stroke, now, later = 0.0, signal[first:], signal[first + lag :]
        for i in range(width):
            change = abs(later[i] - now[i])
            stroke = change if change > stroke else stroke
        second_steepest = max(second_steepest, min(steepest, stroke))
        second_flattest = min(second_flattest, max(flattest, stroke))
        steepest, flattest = max(steepest, stroke), min(flattest, stroke)
    return count >= _FEWEST_INTERVALS and second_flattest > _AS_STEEP * second_steepest


def _fast_beats(
    signal: FloatArray, fs: float, networks: Sequence[Perceptron]
) -> RRSeries | None:
    """Return the beats of an excerpt, on a slowed clock, if they are clear and fast."""
    signal = seal(np.ascontiguousarray(signal, float).view())
    if not _has_no_rest(signal, fs):
        return None
    slowed = ECGSource(
        lambda start, stop: signal[start:stop], signal.size, fs / _SLOWING
    )
    beats = detect_beats(slowed, networks)
    seconds = beats.intervals[beats.valid] / 1000 / _SLOWING
    is_fast = (
        seconds.size >= _FEWEST_INTERVALS
        and seconds.sum() >= _MOSTLY * signal.size / fs
        and np.median(seconds) < _FAST_INTERVAL
        and np.median(np.abs(np.diff(np.log(seconds)))) < _STEADY_CHANGE
    )
    return beats if is_fast else None
