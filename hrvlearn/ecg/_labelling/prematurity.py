"""The timing of each beat, against that of the beats around it."""

import numpy as np
from scipy.special import expit

from hrvlearn._rolling import rolling_quantiles
from hrvlearn._typing import BoolArray, FloatArray

DOUBT = slice(0, 2)  # the columns that are 1 for an invalid interval, and -1 for none
_SHORTEST, _TYPICAL, _LONGEST = 0.15, 0.8, 4.0  # s
# Relative changes: a typical one, and the least that is not the clock's.
_TYPICAL_CHANGE, _JITTER = 0.05, 0.008
_PATTERN_REACH = 10  # beats


def describe_timing(
    beat_times: FloatArray, valid: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """Return a row for each of two or more beats, and its lateness from 0 to 1.

    Invalid intervals are marked but kept, since most of them are right.
    """
    sizes = np.log(np.diff(beat_times).clip(_SHORTEST, _LONGEST) / _TYPICAL)
    sizes = np.pad(sizes, 2, mode="median", stat_length=7)
    earlier, before, after = sizes[:-3], sizes[1:-2], sizes[2:-1]
    # A premature beat and its pause nearly cancel, so pairs hold the level in bigeminy.
    pairs = np.logaddexp(before, after) - np.log(2)
    (level,) = rolling_quantiles(pairs, 9, (0.5,))
    floor, middle, slow, ceiling = rolling_quantiles(before, 61, (0.1, 0.5, 0.7, 0.9))
    variability = _JITTER + rolling_quantiles(
        np.abs(after - before), 25, (0.2, 0.5, 0.8)
    )
    changes = np.array([before - earlier, after - before, pairs - level])
    relative = [
        changes / _TYPICAL_CHANGE,
        changes / (variability[0] + variability[1]),
        (before - np.array([level, floor, middle, ceiling])) / _TYPICAL_CHANGE,
        (after - level) / _TYPICAL_CHANGE,
    ]
    doubt = np.pad(~valid, 1) + np.pad(np.zeros(valid.size), 1, constant_values=-1)
    columns = [
        np.array([doubt[:-1], doubt[1:]]),
        np.arcsinh(np.vstack(relative)) / 1.5,
        2 * np.array([before, after, level]),
        3 * (before - level),
        np.log(variability / _TYPICAL_CHANGE),
        np.log((_JITTER + _novelty(before, after)) / _TYPICAL_CHANGE),
        np.log((_JITTER + ceiling - floor) / _TYPICAL_CHANGE / 3),
    ]
    lateness = expit((before - slow + 0.15) / 0.07)
    return np.vstack(columns, dtype=np.float32).T.clip(-4, 4), lateness


def _novelty(before: FloatArray, after: FloatArray) -> FloatArray:
    """Return how far each pair of intervals lies from the most similar pair nearby.

    Ectopy repeats its patterns, and fibrillation does not.
    """
    nearest = np.full(before.size, 0.5)
    for lag in range(1, min(_PATTERN_REACH + 1, before.size)):
        distance = np.abs(before[lag:] - before[:-lag]) + np.abs(
            after[lag:] - after[:-lag]
        )
        np.minimum(nearest[lag:], distance, out=nearest[lag:])
        np.minimum(nearest[:-lag], distance, out=nearest[:-lag])
    return nearest
