"""How like the pulses around it an upstroke is."""

import numpy as np

from hrvlearn._typing import BoolArray, FloatArray
from hrvlearn.ppg._detection.slope import RATE

_BEFORE, _AFTER = 0.3, 0.5  # of the usual interval
_N_POINTS = 32
_STEP, _REACH = 10, 20  # s between templates, and to the last pulse that one is made of


def likeness(
    slope: FloatArray, times: FloatArray, is_model: BoolArray, periods: FloatArray
) -> FloatArray:
    """Correlate the slope around each time with the median of the models nearby."""
    correlations, models = np.zeros(times.size), times[is_model]
    steps = times // _STEP
    for step in np.unique(steps):
        own, middle = steps == step, (step + 0.5) * _STEP
        nearby = models[np.abs(models - middle) < _REACH]
        if nearby.size < 3:
            continue
        period = min(np.median(periods[own]), 1)  # a slower heart only rests for longer
        offsets = period * np.linspace(-_BEFORE, _AFTER, _N_POINTS)
        template = np.median(_shapes(slope, nearby, offsets), axis=0)
        correlations[own] = _shapes(slope, times[own], offsets) @ _standard(template)
    return correlations


def _shapes(slope: FloatArray, times: FloatArray, offsets: FloatArray) -> FloatArray:
    positions = np.clip(RATE * (times[:, np.newaxis] + offsets), 0, slope.size - 1.001)
    below = positions.astype(int)
    rise = slope[below + 1] - slope[below]
    return _standard(slope[below] + (positions - below) * rise)


def _standard(rows: FloatArray) -> FloatArray:
    centred = rows - rows.mean(axis=-1, keepdims=True)
    norms = np.linalg.norm(centred, axis=-1, keepdims=True)
    return centred / np.where(norms > 0, norms, 1)
