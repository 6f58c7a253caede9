"""Finding the pulses of a recording a block at a time, so that memory stays small."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from hrvlearn._typing import BoolArray, FloatArray
from hrvlearn.ppg._detection.gaps import find_gaps
from hrvlearn.ppg._detection.selection import select_pulses
from hrvlearn.ppg._detection.slope import (
    at_working_rate,
    skewness_by_window,
    working_slope,
)
from hrvlearn.ppg._detection.upstrokes import find_upstrokes
from hrvlearn.ppg._detection.validity import valid_intervals
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import SPECIES

_BLOCK, _MARGIN = 600, 60  # s
_SHORTEST = 1  # s
_SAME_PULSE = 0.02  # s between the times that two blocks give to one pulse
_POLARITY_BLOCKS = 12  # at most, spread over the recording


class _Block(NamedTuple):
    origin: float  # s of the first sample, which lies in the margin
    stop: float  # s at which the next block takes over
    slope: FloatArray
    lost: BoolArray
    clipped: BoolArray


def detect_pulses(source: ECGSource, sign: int | None) -> RRSeries:
    """Return the pulses; `sign` is 1 if they point up, -1 if down, and None if unknown."""
    scale = SPECIES[source.species].time_scale
    fs = source.fs / scale
    starts = range(0, source.n_samples, round(_BLOCK * fs))
    # A single block is filtered once, for the polarity and the search alike.
    single = list(_blocks(source, fs, starts)) if len(starts) == 1 else None
    if sign is None:
        some = starts[:: len(starts) // _POLARITY_BLOCKS + 1]
        sign = _polarity(single or _blocks(source, fs, some))
    if sign == 0:  # the sampled blocks held no pulse wave
        sign = _polarity(_blocks(source, fs, starts))
    times: list[FloatArray] = [np.empty(0)]
    valid, last = [np.empty(0, bool)], -np.inf
    for block in single or _blocks(source, fs, starts):
        found, ends_valid = _search(block, sign or 1)
        own = np.flatnonzero((found > last + _SAME_PULSE) & (found < block.stop))
        if own.size:
            # The interval across the seam counts if both blocks saw it start alike.
            ends_valid[own[0]] &= abs(found[own[0] - 1] - last) <= _SAME_PULSE
            times.append(found[own])
            valid.append(ends_valid[own])
            last = found[own[-1]]
    return RRSeries._from_detected(
        np.concatenate(times) / scale,
        np.concatenate(valid)[1:].copy(),
        source.name,
        source.species,
    )


def _blocks(source: ECGSource, fs: float, starts: range) -> Iterator[_Block]:
    length, margin = round(_BLOCK * fs), round(_MARGIN * fs)
    for start in starts:
        first = max(start - margin, 0)
        signal = source.read(first, min(start + length + margin, source.n_samples))
        if np.count_nonzero(~np.isnan(signal)) < _SHORTEST * fs:
            continue
        slope = working_slope(signal, fs)
        lost, clipped = (
            at_working_rate(m, fs, slope.size) for m in find_gaps(signal, fs)
        )
        yield _Block(first / fs, (start + length) / fs, slope, lost, clipped)


def _polarity(blocks: Iterable[_Block]) -> int:
    """Return 1 if the pulses point up, -1 if down, and 0 if nothing tells."""
    votes = [skewness_by_window(b.slope, b.lost | b.clipped) for b in blocks]
    return int(np.sign(sum(np.clip(each, -1, 1).sum() for each in votes)))


def _search(block: _Block, sign: int) -> tuple[FloatArray, BoolArray]:
    """Return the times of a block's pulses, and whether each ends a valid interval."""
    slope = sign * block.slope
    upstrokes = find_upstrokes(slope, block.lost)
    chosen, periods = select_pulses(slope, upstrokes)
    valid = np.zeros(chosen.size, dtype=bool)
    if chosen.size > 1:
        unusable = block.lost | block.clipped
        valid[1:] = valid_intervals(slope, upstrokes, chosen, periods, unusable)
    return block.origin + upstrokes.times[chosen], valid
