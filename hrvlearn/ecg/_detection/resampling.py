"""Interpolation of a signal's slope with a windowed sinc.

`step` is the number of samples from one output to the next. The difference of samples
i and i + 1 belongs to the time i + 0.5.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from hrvlearn import _lanes as lanes
from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray

_HALF_WIDTH = 4.4  # of the sinc, in samples of the lower rate
_N_PHASES = 256  # positions between two samples
_SINC_GROUP = 16  # taps

# At the usual rates, this many outputs span a whole number of samples.
_PERIOD = 200
_LONGEST_STEP = 20  # beyond it, the weights of a period would not stay in the cache
_CHUNK = 4 * _PERIOD  # outputs made at a time, so that their input stays in the cache


@lru_cache(maxsize=16)
def plan_resampling(step: float) -> Callable[[FloatArray, int, int, FloatArray], None]:
    """Return a function of the signal, its offset, the start, and the slope to fill."""
    sincs = _sincs(step)
    if abs(math.remainder(step * _PERIOD, 1)) > 1e-12 or step > _LONGEST_STEP:
        return partial(_resample_any, sincs, step)
    # For each eight outputs, a row of weights for each sample that they draw on.
    places = ((np.arange(_PERIOD) * step + 0.5) * _N_PHASES + 0.4999).astype(int)
    firsts, phases = np.divmod(places, _N_PHASES)
    reach = math.ceil(_HALF_WIDTH * max(step, 1))  # samples on each side
    middle, n_rows = sincs.shape[1] // 2, 2 * math.ceil(reach + 1 + 3.5 * step)
    weights = np.zeros((_PERIOD // 8, n_rows, 8), np.float32)
    for k, (first, phase) in enumerate(zip(firsts, phases, strict=True)):
        column = weights[k // 8, first - int(k // 8 * 8 * step) :, k % 8]
        column[: 2 * reach] = sincs[phase, middle - reach : middle + reach]
    return partial(_resample_periodic, weights, step, reach)


def _sincs(step: float) -> FloatArray:
    """Return Kaiser-windowed sincs, one row for each position between two samples."""
    stretch = max(step, 1)
    n_taps = _SINC_GROUP * math.ceil(2 * _HALF_WIDTH * stretch / _SINC_GROUP)
    phases = np.arange(_N_PHASES)[:, np.newaxis] / _N_PHASES
    lags = (np.arange(n_taps) - (n_taps // 2 - 1) - phases) / stretch
    inside = np.maximum(1 - (lags / _HALF_WIDTH) ** 2, 0)
    table = np.sinc(lags) * (np.i0(4.5 * np.sqrt(inside)) - 1)
    return (table * step / table.sum(axis=1, keepdims=True)).astype(np.float32)


@kernel
def _resample_any(
    sincs: FloatArray,
    step: float,
    signal: FloatArray,
    offset: int,
    start: int,
    slope: FloatArray,
) -> None:
    n_taps, stop = sincs.shape[1], start + slope.size
    changes = np.empty(int(_CHUNK * step) + n_taps + 3, np.float32)
    for chunk in range(start, stop, _CHUNK):
        origin = math.floor(chunk * step - 0.5)
        _differentiate(signal, origin + 1 - n_taps // 2 - offset, changes)
        for k in range(chunk, min(chunk + _CHUNK, stop)):
            place = int((k * step - 0.5 - origin) * _N_PHASES + 0.4999)
            first, row = place // _N_PHASES, place % _N_PHASES * n_taps
            total = lanes.full(0, _SINC_GROUP)
            for tap in range(0, n_taps, _SINC_GROUP):
                sinc = lanes.load(sincs, row + tap, _SINC_GROUP)
                total += sinc * lanes.load(changes, first + tap, _SINC_GROUP)
            slope[k - start] = lanes.total(total)


@kernel
def _resample_periodic(
    weights: FloatArray,
    step: float,
    reach: int,
    signal: FloatArray,
    offset: int,
    start: int,
    slope: FloatArray,
) -> None:
    """Do as `_resample_any`, about twice as fast, for four periods at once."""
    period, n_rows, stop = round(step * _PERIOD), weights.shape[1], start + slope.size
    changes = np.empty(4 * period + n_rows, np.float32)
    made = np.empty(_CHUNK, np.float32)
    for chunk in range(start - start % _PERIOD, stop, _CHUNK):
        first = chunk // _PERIOD * period - reach - offset
        _differentiate(signal, first, changes)
        is_blank = first + changes.size <= 0 or first >= signal.size
        for group in range(len(weights)):
            a = b = c = d = e = f = g = h = lanes.full(0, 8)
            for row in range(0, 0 if is_blank else n_rows, 2):
                even = lanes.load(weights, 8 * (group * n_rows + row), 8)
                odd = lanes.load(weights, 8 * (group * n_rows + row + 1), 8)
                i = int(group * 8 * step) + row
                a, b = _add_two(a, b, even, odd, changes, i)
                c, d = _add_two(c, d, even, odd, changes, i + period)
                e, f = _add_two(e, f, even, odd, changes, i + 2 * period)
                g, h = _add_two(g, h, even, odd, changes, i + 3 * period)
            for number, total in enumerate((a + b, c + d, e + f, g + h)):
                lanes.store(made, number * _PERIOD + 8 * group, total)
        source, target = made[max(start - chunk, 0) :], slope[max(chunk - start, 0) :]
        for k in range(min(source.size, target.size)):
            target[k] = source[k]


@kernel(inline="always")
def _add_two(
    one: lanes.Lanes,
    other: lanes.Lanes,
    even: lanes.Lanes,
    odd: lanes.Lanes,
    changes: FloatArray,
    i: int,
) -> tuple[lanes.Lanes, lanes.Lanes]:
    """Weigh two changes into two totals, so that neither waits for the other."""
    return one + even * changes[np.uint64(i)], other + odd * changes[np.uint64(i + 1)]


@kernel(inline="always")
def _differentiate(signal: FloatArray, first: int, changes: FloatArray) -> None:
    """Fill in the differences from sample `first` on; 0 where they are unknown."""
    n_before = min(max(-first, 0), changes.size)
    n_known = max(min(changes.size, signal.size - 1 - first) - n_before, 0)
    if n_known < changes.size:
        for i in range(changes.size):
            changes[i] = 0
    source, target = signal[first + n_before :], changes[n_before:]
    for i in range(n_known):
        change = np.float32(source[i + 1] - source[i])
        target[i] = change if change == change else np.float32(0)
