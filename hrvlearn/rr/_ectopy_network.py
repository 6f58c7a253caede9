"""A small network that tells from timing alone which intervals are not sinus intervals.

A short interval before a long one may be a premature beat, or a child breathing out.
Only the beats around can tell, so the network is convolutional and sees many breaths.
"""

from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import expit

from hrvlearn._nn import Arrays, load_weights, run_convolutions
from hrvlearn._rolling import known_quantiles
from hrvlearn._typing import FloatArray

WEIGHTS_FILE = Path(__file__).with_suffix(".npz")
DILATIONS = (1, 2, 4, 8, 1)

# Blocks bound the memory. The margin spans the widest window even if most is invalid.
_BLOCK, _MARGIN = 20_000, 1000
_JITTER = 5.0  # ms; a smaller difference may be the clock's
_TYPICAL_CHANGE = 0.05
_TYPICAL_INTERVAL = 800.0  # ms


def score_intervals(intervals: FloatArray) -> FloatArray:
    """Score each interval from 0 (sinus) to 1 (ectopic or an artefact); NaN is invalid."""
    scores = []
    for start in range(0, intervals.size, _BLOCK):
        lead = min(start, _MARGIN)
        inputs = describe_intervals(intervals[start - lead : start + _BLOCK + _MARGIN])
        logits = run_convolutions(_network(), DILATIONS, inputs)
        scores.append(expit(logits[lead : lead + _BLOCK, 0]))
    return np.concatenate(scores)


def describe_intervals(intervals: FloatArray) -> FloatArray:
    """Describe each interval by its neighbourhood, one row each; NaN is invalid.

    Sizes are logarithms, so that changes are relative. Changes are given twice: as they
    are, and against the local beat-to-beat variability.
    """
    padded = np.concatenate([[np.nan], intervals, [np.nan, np.nan]])
    sizes, steps = np.log(intervals), np.diff(np.log(padded))
    before, after = steps[:-2], steps[1:-1]
    # A premature beat and its pause nearly cancel, so pairs hold the level in bigeminy.
    pairs = np.log((intervals + padded[2:-1]) / 2)
    compensation = pairs - np.log((padded[:-3] + padded[3:]) / 2)
    level = known_quantiles(np.where(np.isnan(pairs), sizes, pairs), 11, (0.5,))[0]
    variability = _JITTER / np.exp(level) + known_quantiles(
        np.abs(before), 91, (0.15, 0.35, 0.6, 0.85)
    )
    calm = variability[0] + variability[1]
    # In trigeminy every change is large, but each pause makes up exactly for its beat.
    mismatch = _JITTER / np.exp(level) + known_quantiles(
        np.abs(compensation), 31, (0.2,)
    )
    # Sinus arrhythmia rises from a floor, and premature beats fall beneath one.
    wide_levels = known_quantiles(sizes, 61, (0.1, 0.3, 0.5, 0.9))
    relative = [
        np.array([sizes - level, before, after, compensation]) / _TYPICAL_CHANGE,
        (sizes - wide_levels[:2]) / _TYPICAL_CHANGE,
        (wide_levels - level) / _TYPICAL_CHANGE,
        np.array([before, after, compensation]) / calm,
    ]
    columns = [
        np.arcsinh(np.vstack(relative, dtype=np.float32)),
        3 * (sizes - level),
        np.log(variability / _TYPICAL_CHANGE),
        np.log(mismatch / _TYPICAL_CHANGE),
        np.isnan([before, after]),
        3 * (level - np.log(_TYPICAL_INTERVAL)),
    ]
    inputs = np.vstack(columns, dtype=np.float32)
    inputs[np.isnan(inputs)] = 0
    return inputs.clip(-4, 4).T


@cache
def _network() -> Arrays:
    return load_weights(WEIGHTS_FILE)
