"""Telling what may be ventricular fibrillation or flutter from other unreadable ECG.

Both leave no valid interval, as noise does, but their power lies in one narrow band.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from hrvlearn._runs import runs_of
from hrvlearn._typing import BoolArray, FloatArray
from hrvlearn.ecg._detection.stretch import read_stretch
from hrvlearn.ecg._detection.working_rate import WORKING_RATE
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

_FRAME, _SUSTAINED, _AT_ONCE = 3, 8, 600  # s
_ECG_BAND, _RATES, _WIDTH = (1, 30), (2.5, 9), 5 / 3  # Hz
_NARROW = 0.55  # share of the power


def find_oscillations(source: ECGSource, beats: RRSeries) -> FloatArray:
    """Return a row of start and stop in s for each frame of such waves, in order."""
    edges = np.concatenate([[0], beats.beat_times, [source.n_samples / source.fs]])
    is_unread = np.ones(edges.size - 1, dtype=bool)
    is_unread[1:-1] = ~beats.valid
    spans = edges[runs_of(is_unread)].clip(0, edges[-1])
    found = [np.empty(0)]
    for start, stop in spans[np.diff(spans)[:, 0] > _FRAME - 1]:
        end = min(math.ceil(stop), int(edges[-1])) - _FRAME + 1
        for first in range(int(start), end, _AT_ONCE):
            starts = np.arange(first, min(first + _AT_ONCE, end))
            slope, _, origin = read_stretch(source, first, starts[-1] + _FRAME)
            frames = sliding_window_view(slope, _FRAME * WORKING_RATE)
            found.append(starts[_is_narrow(frames[starts * WORKING_RATE - origin])])
    return np.concatenate(found)[:, np.newaxis] + [0, _FRAME]


def sustained(frames: FloatArray) -> FloatArray:
    """Join the frames that overlap, and keep the stretches that last."""
    is_first = np.append(True, frames[1:, 0] > frames[:-1, 1])[: len(frames)]
    spans = np.column_stack([frames[is_first, 0], frames[np.roll(is_first, -1), 1]])
    return spans[np.diff(spans)[:, 0] >= _SUSTAINED]


def _is_narrow(slopes: FloatArray) -> BoolArray:
    frequencies = np.fft.rfftfreq(slopes.shape[1], 1 / WORKING_RATE)
    band = slice(*frequencies.searchsorted(_ECG_BAND))
    spectra = np.fft.rfft(slopes * np.hanning(slopes.shape[1]))[:, band]
    power, n_bins = np.abs(spectra / frequencies[band]) ** 2, round(_WIDTH * _FRAME)
    peaks = n_bins * uniform_filter1d(power, n_bins, mode="constant")
    peaks = peaks[:, slice(*frequencies[band].searchsorted(_RATES))]
    return peaks.max(axis=1) > _NARROW * power.sum(axis=1)
