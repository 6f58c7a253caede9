"""Scoring a recording's beats in overlapping blocks, so that memory stays bounded."""

import numpy as np

from hrvlearn._nn import Arrays
from hrvlearn._typing import FloatArray
from hrvlearn.ecg._detection.stretch import read_stretch
from hrvlearn.ecg._detection.working_rate import WORKING_RATE
from hrvlearn.ecg._labelling.network import KINDS, RHYTHMS, describe_beats, score_beats
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource

_BLOCK, _MARGIN = 1200, 40  # s
_FEWEST_BEATS = 3


def score_recording(source: ECGSource, beats: RRSeries, network: Arrays) -> FloatArray:
    """Return the network's logits for each beat; NaN where beats are too few."""
    times, duration = beats.beat_times, source.n_samples / source.fs
    logits = np.full((times.size, len(KINDS) + len(RHYTHMS)), np.nan, np.float32)
    for start in np.unique(times // _BLOCK).astype(int) * _BLOCK:
        limits = start + np.array([-_MARGIN, 0, _BLOCK, _BLOCK + _MARGIN])
        first, first_own, end_own, end = times.searchsorted(limits.clip(0, duration))
        if end - first < _FEWEST_BEATS:
            continue
        slope, _, origin = read_stretch(source, limits[0] - 2, limits[-1] + 2)
        inputs = describe_beats(
            slope,
            times[first:end] * WORKING_RATE - origin,
            beats.valid[first : end - 1],
        )
        scores = score_beats(network, inputs)
        logits[first_own:end_own] = scores[first_own - first : end_own - first]
    return logits
