"""Pauses: stretches in which the lead is sound, and the ventricles do not beat."""

import math

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.ecg._detection.spikes import without_spikes
from hrvlearn.ecg._gaps import blank_gaps
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import SPECIES

# Times are in s, at a human's pace. A longer silence is far likelier a loose electrode.
SHORTEST_PAUSE, _LONGEST_PAUSE = 3, 60
_BIN = 0.12  # holds a QRS
_BINS_OF_T, _BINS_OF_P = 5, 3
_CONTEXT = 4
# Ranges of the signal over that of the beats: in the median bin, in the worst one, which
# may hold a P wave, and in the whole pause, where the baseline may wander.
_QUIET, _NO_BEAT, _NO_JUMP = 0.2, 0.65, 1.5
_AS_QUIET = 3  # times the median bin around it


def find_pauses(source: ECGSource, beats: RRSeries, ends: bool = False) -> FloatArray:
    """Return a row of start and stop in s for each pause between two beats.

    With `ends`, the start and the end of the recording can also bound one.
    """
    pace, edges = SPECIES[source.species].time_scale, beats.beat_times
    if ends and edges.size:
        edges = np.concatenate([[0], edges, [source.n_samples / source.fs]])
    lengths = np.diff(edges) * pace
    long = np.flatnonzero((lengths > SHORTEST_PAUSE) & (lengths <= _LONGEST_PAUSE))
    spans = np.column_stack([edges[long], edges[long + 1]])
    # Where the beats around are in doubt too, the two at its ends may be artefacts.
    valid = np.pad(beats.valid, 1 + bool(ends and edges.size))
    quiet = np.where(valid[long] | valid[long + 2], _QUIET, _QUIET / 2)
    is_pause = [
        _is_clean_and_flat(source, start, stop, pace, limit)
        for (start, stop), limit in zip(spans, quiet, strict=True)
    ]
    return spans[is_pause]


def _is_clean_and_flat(
    source: ECGSource, start: float, stop: float, pace: float, quiet: float
) -> bool:
    fs, width = source.fs / pace, max(round(_BIN * source.fs / pace), 2)
    first = max(math.floor(start * source.fs - _CONTEXT * fs), 0)
    end = min(math.ceil(stop * source.fs + _CONTEXT * fs), source.n_samples)
    signal = without_spikes(blank_gaps(source.read(first, end), fs)[0], fs)
    begin, finish = (round(time * source.fs) - first for time in (start, stop))
    if np.isnan(signal[begin:finish]).any():
        return False
    height = min(
        np.ptp(np.nan_to_num(signal[max(at - width, 0) : at + width], nan=signal[at]))
        for at in (begin, finish)
        if 0 < at < signal.size
    )
    inside = signal[begin + _BINS_OF_T * width : finish - _BINS_OF_P * width]
    ranges = _ranges(inside, width)
    around = np.r_[_ranges(signal[:begin], width), _ranges(signal[finish:], width)]
    usual = (
        np.median(around[~np.isnan(around)]) if np.isfinite(around).any() else height
    )
    return bool(
        np.median(ranges) < min(quiet * height, _AS_QUIET * usual)
        and ranges.max() < _NO_BEAT * height
        and np.ptp(inside) < _NO_JUMP * height
    )


def _ranges(signal: FloatArray, width: int) -> FloatArray:
    return np.ptp(signal[: signal.size // width * width].reshape(-1, width), axis=1)
