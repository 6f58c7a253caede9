"""Choosing the pulses among the upstrokes.

Each upstroke earns a reward for its size and shape, and each interval costs by how far it
is from the usual one. The path with the best total is taken. Costs are capped below the
reward of a plain pulse, so the rhythm decides only what is in doubt.
"""

from typing import NamedTuple

import numpy as np

from hrvlearn._jit import kernel
from hrvlearn._rolling import rolling_quantiles
from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.ppg._detection.shape import likeness
from hrvlearn.ppg._detection.upstrokes import Upstrokes

_REFRACTORY = 0.22  # s
_PLAIN_SIZE = 0.5  # of the usual steepness; from here on, a pulse is hardly in doubt
# The dicrotic wave comes this many s after an upstroke at most, and is less steep.
_DICROTIC_DELAY, _DICROTIC_SIZE = 0.45, 0.7
_RHYTHM_WINDOW = 41  # pulses
_LEAST_SPREAD = 0.2  # of the logarithm of an interval
_EVEN_SIZE = 0.25  # neither rewarded nor charged
_SHAPE_REWARD, _SHAPELESS = 4.5, 0.5
# A monitor turns its gain down after motion, and leaves pulses that are tiny but whole.
_TINY_SIZE, _TINY_SHARE = 0.15, 0.5
_RIPPLE_SIZE, _RIPPLE_SHAPE = 0.05, 0.6
_MOST_COST = 2.5
_HORIZON = 3.0  # s; any longer interval has the capped cost


class Rhythm(NamedTuple):
    """What the plain pulses say of the rhythm, at each upstroke."""

    periods: FloatArray  # s
    spreads: FloatArray  # of the logarithm of an interval


def select_pulses(
    slope: FloatArray, upstrokes: Upstrokes
) -> tuple[IntArray, FloatArray]:
    """Return which upstrokes are pulses, and the usual interval at each upstroke in s."""
    times, sizes = upstrokes
    is_lesser = _lesser_waves(times, sizes)
    is_plain = (sizes > _PLAIN_SIZE) & ~is_lesser
    if is_plain.sum() < 2:
        return np.flatnonzero(is_plain), np.ones(times.size)
    periods, spreads = _rhythm(times, is_plain)
    shapes = likeness(slope, times, is_plain, periods)
    rewards = np.log(np.clip(sizes, _TINY_SIZE, 1) / _EVEN_SIZE)
    alike = np.clip((shapes - _SHAPELESS) / (1 - _SHAPELESS), 0, 1)
    alike[is_lesser] = 0
    rewards += _SHAPE_REWARD * alike * np.clip(sizes / _PLAIN_SIZE, _TINY_SHARE, 1)
    path = _best_path(times, rewards, periods, spreads)
    # In a pause the rhythm alone would make a pulse of any ripple.
    is_ripple = (sizes < _RIPPLE_SIZE) & (shapes < _RIPPLE_SHAPE)
    return path[~is_ripple[path]], periods


@kernel
def _lesser_waves(times: FloatArray, sizes: FloatArray) -> BoolArray:
    """Mark the upstrokes that may be part of a larger one's pulse."""
    is_lesser = np.zeros(times.size, np.bool_)
    for i in range(times.size):
        for j in range(i + 1, times.size):
            delay = times[j] - times[i]
            if delay > _DICROTIC_DELAY:
                break
            if delay < _REFRACTORY:
                is_lesser[i if sizes[i] < sizes[j] else j] = True
            elif sizes[j] < _DICROTIC_SIZE * sizes[i]:
                is_lesser[j] = True
    return is_lesser


def _rhythm(times: FloatArray, is_plain: BoolArray) -> Rhythm:
    plain = times[is_plain]
    logs, middles = np.log(np.diff(plain)), (plain[1:] + plain[:-1]) / 2
    low, median, high = rolling_quantiles(logs, _RHYTHM_WINDOW, [0.25, 0.5, 0.75])
    spread = np.maximum(high - low, _LEAST_SPREAD)
    return Rhythm(
        np.exp(np.interp(times, middles, median)), np.interp(times, middles, spread)
    )


@kernel
def _best_path(
    times: FloatArray, rewards: FloatArray, periods: FloatArray, spreads: FloatArray
) -> IntArray:
    """Return the upstrokes with the best total, by dynamic programming."""
    totals, previous = np.empty(times.size), np.empty(times.size, np.int64)
    # The best total among the upstrokes beyond the horizon, and whose it is.
    far_total, far, first = 0.0, -1, 0
    for i in range(times.size):
        while times[i] - times[first] > _HORIZON:
            if totals[first] > far_total or far < 0:
                far_total, far = totals[first], first
            first += 1
        is_start = times[i] - times[0] < periods[i]
        best, previous[i] = (0.0 if is_start else far_total - _MOST_COST), far
        for j in range(first, i):
            interval = times[i] - times[j]
            if interval < _REFRACTORY:
                break
            surprise = np.log(interval / periods[i]) / spreads[i]
            total = totals[j] - min(surprise**2 / 2, _MOST_COST)
            if total > best:
                best, previous[i] = total, j
        totals[i] = best + rewards[i]
    is_end = times[-1] - times < periods[-1]
    last = np.argmax(totals - _MOST_COST * ~is_end)
    is_pulse = np.zeros(times.size, np.bool_)
    while last >= 0:
        is_pulse[last] = True
        last = previous[last]
    return np.flatnonzero(is_pulse)
