"""Which intervals between pulses can be trusted."""

import numpy as np

from hrvlearn._rolling import rolling_quantiles
from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.ppg._detection.shape import likeness
from hrvlearn.ppg._detection.slope import RATE
from hrvlearn.ppg._detection.upstrokes import Upstrokes

# Correlations with the usual shape: of a pulse, and the median of five in a row.
_LEAST_LIKENESS, _LEAST_NEARBY = 0.9, 0.95
_SMALLEST, _LARGEST = 0.25, 2.5  # times the usual steepness
_LONGEST_USUAL, _LONGEST = 2.1, 3.0  # s; what is usually slower is breathing or swaying
_HIDES_A_BEAT = 1.6  # times the longer intervals nearby
_BESIDE_A_GAP = 0.15  # s, within which a gap shifts a pulse


def valid_intervals(
    slope: FloatArray,
    upstrokes: Upstrokes,
    chosen: IntArray,
    periods: FloatArray,
    unusable: BoolArray,
) -> BoolArray:
    """Mark the intervals between two sound pulses that hide no gap and no beat."""
    times, sizes = (field[chosen] for field in upstrokes)
    shapes = likeness(slope, times, np.ones(times.size, bool), periods[chosen])
    is_sound = (
        (shapes > _LEAST_LIKENESS)
        & (rolling_quantiles(shapes, 5, [0.5])[0] > _LEAST_NEARBY)
        & (sizes > _SMALLEST)
        & (sizes < _LARGEST)
        & (periods[chosen] < _LONGEST_USUAL)
    )
    intervals = np.diff(times)
    (longer,) = rolling_quantiles(intervals, 15, [0.75])
    return (
        is_sound[:-1]
        & is_sound[1:]
        & (intervals < np.minimum(_HIDES_A_BEAT * longer, _LONGEST))
        & ~_touches(unusable, times[:-1] - _BESIDE_A_GAP, times[1:] + _BESIDE_A_GAP)
    )


def _touches(marks: BoolArray, starts: FloatArray, stops: FloatArray) -> BoolArray:
    """Tell which spans in s hold a marked sample, or reach past either end."""
    marked = np.flatnonzero(np.pad(marks, 1, constant_values=True)) - 1
    return marked.searchsorted(RATE * stops) > marked.searchsorted(RATE * starts)
