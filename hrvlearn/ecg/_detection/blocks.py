"""Beat detection in overlapping blocks, so that memory does not grow with length."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from hrvlearn._jit import kernel
from hrvlearn._nn import Perceptron
from hrvlearn._typing import BoolArray, FloatArray
from hrvlearn.ecg._detection.learned import learned
from hrvlearn.ecg._detection.p_waves import (
    has_very_faint,
    in_long_standstill,
    measure_waves,
    without_p_waves,
)
from hrvlearn.ecg._detection.quality import rate_beats
from hrvlearn.ecg._detection.stretch import read_stretch
from hrvlearn.ecg._detection.thresholds import SEGMENT_SECONDS
from hrvlearn.ecg._detection.timing import (
    EARLIER,
    LATER,
    VOTE,
    choose_lobes,
    find_lobes,
)
from hrvlearn.ecg._detection.validity import SAME_BEAT, screen_beats, valid_intervals
from hrvlearn.ecg._detection.waveforms import band_pass
from hrvlearn.ecg._detection.working_rate import WORKING_RATE
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import SPECIES

# A classical detector, from the slope and the filtered ECG to the positions of its beats.
Rule: TypeAlias = Callable[[FloatArray, FloatArray], FloatArray]

_BLOCK_SAMPLES = 2**20
_MIN_SEGMENTS, _MAX_SEGMENTS = 8, 120  # in a block
_MARGIN = 2 * SEGMENT_SECONDS  # s; more than the reaches of all stages together
_ROUND_OFF = 1e-5  # of a beat's height; single precision errs by 1e-7

# The rows of a table with a column for each beat: whether the interval that it ends is
# reliable, its height and sharpness, and from there on the rows of its lobes.
_RELIABLE, _HEIGHT, _SHARPNESS, _LOBES = range(4)


def detect_beats(
    source: ECGSource,
    networks: Sequence[Perceptron],
    rule: Rule | None = None,
    block_segments: int | None = None,
) -> RRSeries:
    """Find and time the beats of a recording, and mark the intervals to distrust.

    With a `rule`, the beats are its own, and the networks only check them. An
    animal's ECG is searched as if it were slowed to a human's pace.
    """
    time_scale = SPECIES[source.species].time_scale
    if time_scale != 1:
        source = replace(source, fs=source.fs / time_scale)
    if block_segments is None:
        fitting = int(_BLOCK_SAMPLES / source.fs / SEGMENT_SECONDS)
        block_segments = min(max(fitting, _MIN_SEGMENTS), _MAX_SEGMENTS)
    block_seconds = block_segments * SEGMENT_SECONDS
    starts = range(0, max(math.ceil(source.n_samples / source.fs), 1), block_seconds)
    blocks = [
        _detect_block(source, networks, rule, start, start + block_seconds)
        for start in starts
    ]
    table = np.concatenate(blocks, axis=1) if len(blocks) > 1 else blocks[0]
    if has_very_faint(table[_HEIGHT]):
        table = _without_round_off(table)
        table[_RELIABLE, in_long_standstill(table[_HEIGHT], table[_SHARPNESS])] = 0
    positions = choose_lobes(table[_LOBES:])
    length = source.n_samples * WORKING_RATE / source.fs
    valid = valid_intervals(positions, table[_RELIABLE] > 0, length)
    times = positions / (WORKING_RATE * time_scale)
    return RRSeries._from_detected(times, valid, source.name, source.species)


def _detect_block(
    source: ECGSource,
    networks: Sequence[Perceptron],
    rule: Rule | None,
    start: int,
    stop: int,
) -> FloatArray:
    """Return the table of the beats between two times in s, on the recording's clock."""
    slope, gaps, origin = read_stretch(source, start - _MARGIN, stop + _MARGIN)
    filtered = band_pass(slope)
    beats, uncertain = learned(slope, filtered, networks)
    beats, uncertain = without_p_waves(slope, filtered, beats, uncertain)
    if rule is not None:
        own = rule(slope, filtered)
        own = without_p_waves(slope, filtered, own, np.empty(0))[0]
        extra, missed = own[~_are_near(own, beats)], beats[~_are_near(beats, own)]
        beats, uncertain = own, np.sort(np.concatenate([uncertain, extra, missed]))
    limits = start * WORKING_RATE, stop * WORKING_RATE
    return _tabulate(filtered, beats, uncertain, gaps, origin, limits)


@kernel
def _tabulate(
    filtered: FloatArray,
    beats: FloatArray,
    uncertain: FloatArray,
    gaps: FloatArray,
    origin: int,
    limits: tuple[int, int],
) -> FloatArray:
    """Time, rate and screen the beats, and keep those between two positions."""
    lobes, places = find_lobes(filtered, beats), np.empty(beats.size)
    for i in range(beats.size):
        places[i] = lobes[EARLIER if lobes[VOTE, i] > 0 else LATER, i]
    quality = rate_beats(filtered, places)
    is_kept, is_reliable = screen_beats(beats, places, quality, uncertain, gaps)
    count = 0
    for i in range(beats.size):
        is_kept[i] &= limits[0] - origin <= beats[i] < limits[1] - origin
        count += is_kept[i]
    measures = measure_waves(filtered, beats)
    table, column = np.empty((_LOBES + len(lobes), count)), 0
    for i in range(beats.size):
        if is_kept[i]:
            table[_RELIABLE, column] = is_reliable[i]
            table[_HEIGHT, column] = measures[0, i]
            table[_SHARPNESS, column] = measures[1, i]
            for row in range(len(lobes)):
                table[_LOBES + row, column] = lobes[row, i] + origin * (row <= LATER)
            column += 1
    return table


def _without_round_off(table: FloatArray) -> FloatArray:
    """Drop the beats that were found in what a filter leaves of a flat line.

    The detector is free of scale, so only the rest of the recording can show them up.
    """
    is_reliable, heights = table[_RELIABLE], table[_HEIGHT]
    if heights.min() >= _ROUND_OFF * heights.max():
        return table
    # Not the tallest, which may be a device's code for a missing sample.
    is_real = heights >= _ROUND_OFF * np.quantile(heights, 0.9, method="higher")
    is_reliable[1:] *= is_real[:-1]
    return table.compress(is_real, axis=1)


def _are_near(positions: FloatArray, others: FloatArray) -> BoolArray:
    before, after = others.searchsorted([positions - SAME_BEAT, positions + SAME_BEAT])
    return after > before
