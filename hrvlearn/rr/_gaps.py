"""Where a series may be bridged, and where it falls apart into stretches."""

import numpy as np

from hrvlearn._runs import runs_of
from hrvlearn._typing import BoolArray, IntArray
from hrvlearn.records._rr_series import RRSeries

# In s, for a human. The rate drifts too far in a longer gap for one side to tell of
# the other.
_LONGEST_BRIDGE = 10.0


def stretches(usable: BoolArray, series: RRSeries) -> list[IntArray]:
    """Return the positions of the usable intervals, split at every long gap."""
    positions = np.flatnonzero(usable)
    if not positions.size:
        return []
    beat_times = series.beat_times
    gaps = beat_times[positions[1:]] - beat_times[positions[:-1] + 1]
    return np.split(positions, np.flatnonzero(gaps > _longest_bridge(series)) + 1)


def in_short_gap(usable: BoolArray, series: RRSeries) -> BoolArray:
    """Mark the unusable intervals whose whole run is short enough to bridge."""
    starts, stops = runs_of(~usable).T
    lengths = series.beat_times[stops] - series.beat_times[starts]
    marks = np.zeros(usable.size, dtype=bool)
    marks[~usable] = np.repeat(lengths <= _longest_bridge(series), stops - starts)
    return marks


def _longest_bridge(series: RRSeries) -> float:
    return _LONGEST_BRIDGE / series._species.time_scale
