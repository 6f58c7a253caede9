"""Quantiles in a moving window."""

from collections.abc import Sequence

import numpy as np

from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray


def rolling_quantiles(
    values: FloatArray, width: int, levels: Sequence[float]
) -> FloatArray:
    """Return quantiles of finite values in centred windows, one row for each level.

    `width` is odd. Windows shrink at the ends, and quantiles are interpolated linearly.
    """
    quantiles = np.empty((len(levels), values.size))
    window = np.empty(min(width, values.size))
    _slide(
        np.array(values, float),
        int(width) // 2,
        np.array(levels, float),
        window,
        quantiles,
    )
    return quantiles


def known_quantiles(
    values: FloatArray, width: int, levels: Sequence[float]
) -> FloatArray:
    """Return moving quantiles of the known values; an unknown one takes its neighbour's."""
    known = ~np.isnan(values)
    if not known.any():
        return np.zeros((len(levels), values.size))
    latest = np.maximum(known.cumsum() - 1, 0)
    return rolling_quantiles(values[known], width, levels)[:, latest]


@kernel
def _slide(
    values: FloatArray,
    reach: int,
    levels: FloatArray,
    window: FloatArray,
    quantiles: FloatArray,
) -> None:
    """Keep `window` sorted while one value leaves it and one enters at each step."""
    size = 0
    for centre in range(-reach, values.size):
        if centre > reach:
            leaving = values[centre - reach - 1]
            slot = 0
            while window[slot] < leaving:
                slot += 1
            size -= 1
            for k in range(slot, size):
                window[k] = window[k + 1]
        if centre + reach < values.size:
            entering = values[centre + reach]
            slot = size
            while slot > 0 and window[slot - 1] > entering:
                window[slot] = window[slot - 1]
                slot -= 1
            window[slot] = entering
            size += 1
        if centre >= 0:
            for row in range(levels.size):
                rank = levels[row] * (size - 1)
                below = int(rank)
                step = window[below + 1] - window[below] if rank > below else 0.0
                quantiles[row, centre] = window[below] + (rank - below) * step
