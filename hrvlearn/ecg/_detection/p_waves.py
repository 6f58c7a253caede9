"""Telling P waves that no QRS follows from small beats.

The networks are free of scale, so in heart block or ventricular standstill they can take
lone P waves for beats. Such a wave is blunt, and faint beside the real beats, which makes
it a suspect.
"""

import numpy as np

from hrvlearn import _lanes as lanes
from hrvlearn._jit import kernel
from hrvlearn._runs import runs_of
from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.ecg._detection.p_wave_evidence import (
    BLUNT,
    HALF_WAVE,
    SIDE,
    TALLEST_P,
    VERY_FAINT,
    judge_suspects,
)
from hrvlearn.ecg._detection.working_rate import WORKING_RATE

_FAINT = 0.65  # of a real beat's height
_REACH = 40 * WORKING_RATE
_LONG_STANDSTILL = 15  # waves


def without_p_waves(
    slope: FloatArray, filtered: FloatArray, beats: FloatArray, uncertain: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the beats and the uncertain candidates that are not P waves.

    A beat that may be a P wave stays, and becomes uncertain too.
    """
    waves = np.concatenate((beats, uncertain))
    measures = measure_waves(filtered, waves)
    suspects, real, couplings = _find_suspects(waves, measures, beats.size)
    if suspects.size < 2:
        return beats, uncertain
    is_p, is_doubtful = judge_suspects(
        slope, waves, measures[0], couplings, suspects, real
    )
    is_doubtful[beats.size :] = ~is_p[beats.size :]
    return beats[~is_p[: beats.size]], np.sort(waves[is_doubtful])


@kernel
def measure_waves(filtered: FloatArray, waves: FloatArray) -> FloatArray:
    """Return the heights of the waves at these positions, and their sharpness."""
    measures = np.empty((2, waves.size))
    is_within = lanes.steps(16) < 2 * HALF_WAVE
    is_inner = lanes.steps(16) < 2 * HALF_WAVE - 1
    for row in range(waves.size):
        first = int(waves[row] + 0.5) - HALF_WAVE
        wave = lanes.load(filtered, first, 16)
        later = lanes.load(filtered, first + 1, 16)
        latest = lanes.load(filtered, first + 2, 16)
        rises = lanes.where(is_inner, later - wave, 0)
        bends = lanes.where(is_inner, latest - later, 0) - rises
        wave = lanes.where(is_within, wave, filtered[first])
        measures[0, row] = lanes.greatest(wave) + lanes.greatest(0 - wave) + 1e-37
        least = np.float32(1e-37)
        measures[1, row] = np.sqrt(
            (lanes.total(bends * bends) + least) / (lanes.total(rises * rises) + least)
        )
    return measures


@kernel
def has_very_faint(heights: FloatArray) -> bool:
    """Tell whether any wave is very faint beside the tallest."""
    lowest, tallest = np.inf, 0.0
    for height in heights:
        lowest, tallest = min(lowest, height), max(tallest, height)
    return lowest <= VERY_FAINT * tallest


def in_long_standstill(heights: FloatArray, sharpness: FloatArray) -> BoolArray:
    """Mark the runs of a recording's beats that are very faint, and blunter than usual.

    In the middle of a long standstill, no real beat is in reach of a closer comparison.
    """
    is_marked = np.zeros(heights.size, dtype=bool)
    if heights.size < _LONG_STANDSTILL:
        return is_marked
    is_faint = heights < VERY_FAINT * _upper_quartile(heights)
    runs = runs_of(is_faint)
    for first, end in runs[runs[:, 1] - runs[:, 0] >= _LONG_STANDSTILL]:
        usual = float(np.median(sharpness[~is_faint]))
        is_marked[first:end] = np.median(sharpness[first:end]) < min(BLUNT, 0.9 * usual)
    return is_marked


def _upper_quartile(values: FloatArray) -> float:
    """Do as `np.quantile`, which takes as long as finding a strip's beats."""
    below, share = divmod(3 * (values.size - 1), 4)
    low, high = np.partition(values, (below, below + 1))[below : below + 2]
    return low + (high - low) * share / 4


@kernel
def _find_suspects(
    waves: FloatArray, measures: FloatArray, n_beats: int
) -> tuple[IntArray, IntArray, FloatArray]:
    """List the waves that are faint beside three beats or more, in the order of time.

    Return also the nearest such beats on each side, or -1, and each beat's coupling:
    the time since the wave before it.
    """
    heights, sharpness = measures[0], measures[1]
    end = 0.0
    for place in waves:
        end = max(end, place)
    # The tallest beat of each stretch as long as the reach spares most waves a search.
    tallest = np.zeros(int(end / _REACH) + 3)
    for beat in range(n_beats):
        stretch = int(waves[beat] * (1 / _REACH)) + 1
        tallest[stretch] = max(tallest[stretch], heights[beat])
    suspects, couplings = np.empty(waves.size, np.intp), np.empty(waves.size)
    real = np.empty((waves.size, 2, SIDE), np.intp)
    count, after, uncertain, previous = 0, 0, n_beats, np.inf
    for _ in range(waves.size):
        if uncertain == waves.size or (
            after < n_beats and waves[after] <= waves[uncertain]
        ):
            own, after = after, after + 1
        else:
            own, uncertain = uncertain, uncertain + 1
        couplings[own], previous = waves[own] - previous, waves[own]
        # Noise makes a very faint wave look sharp.
        limit = _FAINT if sharpness[own] < BLUNT else VERY_FAINT
        stretch = int(waves[own] * (1 / _REACH))
        if heights[own] >= limit * max(
            tallest[stretch], tallest[stretch + 1], tallest[stretch + 2]
        ):
            continue
        n_taller = 0
        for side in range(2):
            beat, slot = after - 1 + side, 0
            while (
                slot < SIDE
                and 0 <= beat < n_beats
                and abs(waves[beat] - waves[own]) < _REACH
            ):
                is_blunter = sharpness[beat] < sharpness[own]  # a P on a T wave?
                share = min(limit, TALLEST_P) if is_blunter else limit
                real[count, side, slot] = beat
                slot += share * heights[beat] > heights[own]
                beat += 2 * side - 1
            n_taller += slot
            for empty in range(slot, SIDE):
                real[count, side, empty] = -1
        suspects[count] = own
        count += n_taller > 2
    return suspects[:count], real[:count], couplings
