"""Stretches that hold no pulse wave: missing, flat or clipped ones."""

import numpy as np

from hrvlearn._runs import runs_of
from hrvlearn._typing import BoolArray, FloatArray

_LONGEST_BRIDGED = 0.04  # s of missing samples, which move no pulse
# Lengths in s of a run of equal samples. A coarse converter also rests between pulses.
_SHORTEST_CLIPPED, _SHORTEST_FLAT = 0.1, 1.0
_FEWEST_CLIPPED = 3  # samples
_SURROUNDINGS = 2  # s
# Of the range nearby: a wave runs into a rail at speed, and into its own trough slowly.
_APPROACH, _STEEP = 0.04, 0.04


def find_gaps(signal: FloatArray, fs: float) -> tuple[BoolArray, BoolArray]:
    """Mark the samples that are missing or flat, and those that are clipped."""
    lost, clipped = np.zeros((2, signal.size), dtype=bool)
    missing = runs_of(np.isnan(signal))
    for start, stop in missing[np.diff(missing)[:, 0] > max(_LONGEST_BRIDGED * fs, 1)]:
        lost[start:stop] = True
    constant = runs_of(signal[1:] == signal[:-1]) + np.array([0, 1])
    shortest = max(_SHORTEST_CLIPPED * fs, _FEWEST_CLIPPED)
    for start, stop in constant[np.diff(constant)[:, 0] >= shortest]:
        if stop - start >= _SHORTEST_FLAT * fs:
            lost[start:stop] = True
        else:
            clipped[start:stop] = _is_rail(signal, fs, start, stop)
    return lost, clipped


def _is_rail(signal: FloatArray, fs: float, start: int, stop: int) -> bool:
    """Tell whether equal samples are an extreme that cuts the wave off."""

    def around(seconds: float) -> FloatArray:
        reach = max(round(seconds * fs), 1)
        return signal[max(start - reach, 0) : stop + reach] - signal[start]

    wide, near = around(_SURROUNDINGS), np.abs(around(_APPROACH))
    low, high = np.nanmin(wide), np.nanmax(wide)
    is_extreme = low == 0 or high == 0
    return bool(is_extreme and min(near[0], near[-1]) > _STEEP * (high - low))
