"""The first edition of EctopyFilter's network, which stored models go on using.

It rejects deep sinus arrhythmia. No script rebuilds its weights; change nothing here.
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import expit

from hrvlearn._nn import Perceptron, load_weights, run_perceptron, unpack_perceptron
from hrvlearn._rolling import known_quantiles
from hrvlearn._typing import FloatArray

WEIGHTS_FILE = Path(__file__).with_suffix(".npz")

# Blocks bound the memory. The margin spans the widest window even if most is invalid.
_BLOCK, _MARGIN = 20_000, 1000
_REACH = 5  # intervals seen on either side
_JITTER = 5.0  # ms; a smaller difference may be the clock's
_TYPICAL_CHANGE = 0.05
_TYPICAL_INTERVAL = 800.0  # ms


def score_intervals(intervals: FloatArray) -> FloatArray:
    """Score each interval from 0 (sinus) to 1 (ectopic or an artefact); NaN is invalid."""
    scores = []
    for start in range(0, intervals.size, _BLOCK):
        lead = min(start, _MARGIN)
        inputs = describe_intervals(intervals[start - lead : start + _BLOCK + _MARGIN])
        logits = run_perceptron(_network(), inputs[lead : lead + _BLOCK])
        scores.append(expit(logits)[:, 0])
    return np.concatenate(scores)


def describe_intervals(intervals: FloatArray) -> FloatArray:
    """Describe each interval by its neighbourhood, one row each; NaN is invalid.

    Sizes are logarithms, so that changes are relative. They are given twice: against the
    local level, and against the local beat-to-beat variability.
    """
    sizes = np.log(intervals)
    # A premature beat and its pause nearly cancel, so pairs hold the level in bigeminy.
    pairs = np.log((intervals + np.append(intervals[1:], np.nan)) / 2)
    level = known_quantiles(np.where(np.isnan(pairs), sizes, pairs), 11, (0.5,))[0]
    changes = np.abs(np.diff(sizes, prepend=np.nan))
    variability = _JITTER / np.exp(level) + np.vstack(
        [
            known_quantiles(changes, 91, (0.15, 0.35, 0.6, 0.85)),
            known_quantiles(changes, 15, (0.25, 0.6)),
        ]
    )
    calm = variability[:2].mean(axis=0)
    padded = np.pad(sizes, _REACH, constant_values=np.nan)
    neighbours = sliding_window_view(padded, 2 * _REACH + 1).T
    wide_levels = known_quantiles(sizes, 61, (0.25, 0.5, 0.75))
    columns = [
        np.arcsinh((neighbours - level) / _TYPICAL_CHANGE),
        np.arcsinh(np.diff(neighbours, axis=0) / calm / 2),
        np.arcsinh((wide_levels - level) / _TYPICAL_CHANGE),
        np.log(variability / _TYPICAL_CHANGE),
        np.isnan(neighbours[[_REACH - 1, _REACH + 1]]),
        3 * (level - np.log(_TYPICAL_INTERVAL)),
    ]
    return np.nan_to_num(np.vstack(columns, dtype=np.float32).T).clip(-4, 4)


@cache
def _network() -> Perceptron:
    return unpack_perceptron(load_weights(WEIGHTS_FILE))
