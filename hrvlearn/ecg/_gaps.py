"""Stretches of a signal that hold no ECG: missing, flat or clipped ones."""

import numpy as np

from hrvlearn._jit import kernel
from hrvlearn._runs import runs_of
from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.records._record import seal

_LONGEST_BRIDGED = 0.008  # s

# Lengths in s of a run of equal samples.
_SHORTEST_CLIPPED = 0.08  # a shorter one is the tip of a QRS, which can still be timed
_SHORTEST_DROPOUT = 0.3
_ALWAYS_FLAT = 2.5  # longer than a noiseless diastole
_SURROUNDINGS = 4.0

_PROBES_AT_ONCE = 64  # so few that their samples are still in the cache


def bridge_gaps(signal: FloatArray) -> FloatArray:
    """Return a copy with straight lines in place of NaN; some sample must be known."""
    missing = np.isnan(signal)
    beside: IntArray = (runs_of(missing) - np.array([1, 0])).ravel()
    beside = beside[(beside >= 0) & (beside < signal.size)]
    bridged = signal.copy()
    if beside.size:
        bridged[missing] = np.interp(np.flatnonzero(missing), beside, signal[beside])
    return bridged


def stuck_runs(signal: FloatArray, fs: float) -> IntArray:
    """Return the start and stop of each flat or clipped stretch of a read-only signal.

    A coarse converter or a simulator also repeats its samples, but does so at the
    resting level and between all beats. That is not being stuck.
    """
    return _stuck_among(_scan(signal, fs)[0], signal, fs)


def _stuck_among(runs: IntArray, signal: FloatArray, fs: float) -> IntArray:
    if not runs.size:
        return runs
    seconds = (runs[:, 1] - runs[:, 0]) / fs
    reach = round(_SURROUNDINGS * fs)
    stuck = seconds >= _ALWAYS_FLAT
    surroundings = np.clip(runs + np.array([-reach, reach]), 0, signal.size)
    _mark_rails_and_flicker(signal, surroundings, signal[runs[:, 0]], stuck)
    # The time spent in runs nearby, this one aside, tells a dropout from a coarse signal.
    spent = np.append(0, np.cumsum(np.where(stuck, 0, seconds)))
    first = np.searchsorted(runs[:, 1], runs[:, 0] - reach)
    end = np.searchsorted(runs[:, 0], runs[:, 1] + reach)
    is_alone = spent[end] - spent[first] - seconds < seconds / 2
    return runs[stuck | (is_alone & (seconds >= _SHORTEST_DROPOUT))]


def blank(signal: FloatArray, runs: IntArray) -> FloatArray:
    """Return the signal with NaN in the given runs."""
    if runs.size:
        signal = signal.copy()
        for start, stop in runs:
            signal[start:stop] = np.nan
    return signal


def blank_gaps(signal: FloatArray, fs: float) -> tuple[FloatArray, IntArray]:
    """Return a read-only signal with NaN wherever the ECG is lost, and those gaps.

    A gap too brief to hide or move a beat is bridged instead.
    """
    signal = seal(np.ascontiguousarray(signal, dtype=float).view())
    runs, has_nan = _scan(signal, fs)
    stuck = _stuck_among(runs, signal, fs)
    if not (has_nan or stuck.size):
        return signal, stuck
    signal = blank(signal, stuck)
    gaps = runs_of(np.isnan(signal))
    is_long = gaps[:, 1] - gaps[:, 0] > _LONGEST_BRIDGED * fs
    if not is_long.all():
        signal = blank(bridge_gaps(signal), gaps[is_long])
    return seal(signal), gaps[is_long]


@kernel
def _scan(signal: FloatArray, fs: float) -> tuple[IntArray, bool]:
    """Return the start and stop of each run of equal samples, and whether any is NaN."""
    shortest = max(round(_SHORTEST_CLIPPED * fs), 6)
    runs = np.empty((signal.size // shortest + 1, 2), np.int64)
    n_runs = n_missing = stop = 0
    # Every long enough run holds two successive probes, so most samples are skipped.
    step = shortest // 2
    for first in range(0, signal.size, _PROBES_AT_ONCE * step):
        part = signal[first : first + _PROBES_AT_ONCE * step]
        for i in range(part.size):
            n_missing += part[i] != part[i]
        ahead = signal[first + step :]
        for i in range(0, min(part.size, ahead.size), step):
            value = part[np.uint64(i)]
            differs = ahead[np.uint64(i)] != value
            differs |= part[np.uint64(i + 1)] != value
            differs |= part[np.uint64(i + step // 2)] != value
            if differs or first + i < stop:
                continue
            start = stop = first + i
            while start > 0 and signal[start - 1] == value:
                start -= 1
            while stop < signal.size and signal[stop] == value:
                stop += 1
            if stop - start >= shortest:
                runs[n_runs, 0], runs[n_runs, 1] = start, stop
                n_runs += 1
    return runs[:n_runs], n_missing > 0


@kernel
def _mark_rails_and_flicker(
    signal: FloatArray, surroundings: IntArray, levels: FloatArray, marks: BoolArray
) -> None:
    """Mark the levels that are an extreme of their surroundings, away from the mean.

    Mark also those from which the signal never strays further than a converter's
    last digit flickers, which is by one or two equal steps.
    """
    for run in range(levels.size):
        above = below = total = count = 0.0
        least, only_flickers = np.inf, False
        for i in range(surroundings[run, 0], surroundings[run, 1]):
            offset = signal[i] - levels[run]
            if offset == offset:
                above, below = max(above, offset), max(below, -offset)
                least = min(least, abs(offset)) if offset else least
                total += offset
                count += 1
                only_flickers = max(above, below) < 2.5 * least
                if above > 0 and below > 0 and not only_flickers:
                    break
        else:
            marks[run] |= only_flickers or abs(total / count) > 0.2 * (above + below)
