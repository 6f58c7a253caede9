"""The evidence that a faint, blunt wave is a P wave and no ectopic beat.

It must recur just before real beats, when the ventricles cannot have fired, or run on
heedless of a slow escape rhythm.
"""

import numpy as np

from hrvlearn import _lanes as lanes
from hrvlearn._jit import kernel
from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.ecg._detection.working_rate import WORKING_RATE

TALLEST_P, VERY_FAINT = 0.45, 0.3  # of a real beat's height
BLUNT = 0.85  # curvature over slope, a sample; a narrow QRS has over 1
SIDE = 4  # real beats, or suspects, that are consulted on each side

# In samples at the working rate.
HALF_WAVE = 6
_SHORTEST_PR, _LONGEST_PR = 10, 40  # from peak to peak
_NEARBY = 5 * WORKING_RATE
_ESCAPE_CYCLES = 1.1 * WORKING_RATE, 3.3 * WORKING_RATE
_LOOSE = 0.2 * WORKING_RATE
_SPAN = 64  # of an averaged waveform; it holds the longest PR interval and a wave

_SAME_WAVE, _LIKE_WAVE = 0.3, 0.95  # energy of the difference, over that of the waves
_SAME_QRS = 0.9  # cosine
_STEADY = 0.06


@kernel
def judge_suspects(
    slope: FloatArray,
    waves: FloatArray,
    heights: FloatArray,
    couplings: FloatArray,
    suspects: IntArray,
    real: IntArray,
) -> tuple[BoolArray, BoolArray]:
    """Mark the waves that are P waves, and those that may be.

    `real` holds the taller beats on each side of each suspect, nearest first, or -1. A
    suspect is weighed together with the like suspects nearby.
    """
    alike = np.empty((suspects.size, 2 * SIDE + 1), np.intp)
    seems_p, is_p = np.zeros(waves.size, np.bool_), np.zeros(waves.size, np.bool_)
    is_doubtful = np.zeros(waves.size, np.bool_)
    wave, beat = np.empty(_SPAN, np.float32), np.empty(_SPAN, np.float32)
    for row, own in enumerate(suspects):
        if _list_alike(waves, heights, suspects, row, alike[row]) < 2:
            continue
        is_escape, is_dissociated = _escape_rhythm(waves, couplings, own, real[row])
        _average(slope, waves, alike[row], HALF_WAVE, wave)
        is_blunt = _sharpness(wave) < BLUNT
        recurs = may_recur = is_like_qrs = False
        for side in range(2):
            beats = real[row, side]
            if beats[1] < 0:
                continue
            mismatch, cosine = _compare(slope, waves, wave, beats, beat)
            is_like_qrs |= cosine >= _SAME_QRS and not is_blunt
            if beats[-1] < 0:
                continue
            share = 0.0
            for other in beats:
                share = max(share, heights[own] / heights[other])
            # Unlike ectopic beats, real ones come in a row, or slowly and steadily.
            is_unbroken = abs(beats[-1] - beats[0]) == SIDE - 1
            is_conducted = is_unbroken or is_escape
            recurs |= is_conducted and mismatch < _SAME_WAVE and share < TALLEST_P
            may_recur |= is_unbroken and mismatch < _LIKE_WAVE and share < VERY_FAINT
        seems_p[own] = (recurs and not is_like_qrs) or (is_blunt and is_dissociated)
        is_doubtful[own] = may_recur and not is_like_qrs
    for row, own in enumerate(suspects):
        votes = voters = 0
        for other in alike[row]:
            voters += other >= 0
            votes += other >= 0 and seems_p[other]
        is_p[own] = votes > 1 and 2 * votes > voters
        is_doubtful[own] &= not is_p[own]
    return is_p, is_doubtful


@kernel(inline="always")
def _list_alike(
    waves: FloatArray,
    heights: FloatArray,
    suspects: IntArray,
    row: int,
    alike: IntArray,
) -> int:
    """Fill in the suspects nearby that have about this one's height, or -1; count them."""
    own, count = suspects[row], 0
    for slot in range(alike.size):
        alike[slot] = -1
        if 0 <= row + slot - SIDE < suspects.size:
            other = suspects[row + slot - SIDE]
            is_near = abs(waves[other] - waves[own]) < _NEARBY
            if is_near and 0.5 < heights[other] / heights[own] < 2:
                alike[slot] = other
                count += 1
    return count


@kernel(inline="always")
def _escape_rhythm(
    waves: FloatArray, couplings: FloatArray, suspect: int, real: IntArray
) -> tuple[bool, bool]:
    """Tell whether real beats are slow and steady, and whether they heed no other wave.

    A tall premature beat, by contrast, follows the beat before it at a fixed time.
    """
    count = total = squares = 0.0
    previous, nearest = -1, np.inf
    for slot in range(-SIDE, SIDE):
        beat = real[0, -1 - slot] if slot < 0 else real[1, slot]
        if beat >= 0:
            if previous >= 0:
                step = waves[beat] - waves[previous]
                count, total, squares = count + 1, total + step, squares + step * step
            previous, nearest = beat, min(nearest, abs(waves[beat] - waves[suspect]))
    cycle = total / count
    is_steady = squares / count - cycle**2 < (_STEADY * cycle) ** 2
    is_slow = _ESCAPE_CYCLES[0] < cycle < _ESCAPE_CYCLES[1]
    if not (is_slow and is_steady and nearest < 1.1 * cycle):
        return False, False
    n_known, shortest, longest = 0, np.inf, 0.0
    for beat in real.flat:
        if beat >= 0 and 0 < couplings[beat] < cycle:
            n_known += 1
            shortest = min(shortest, couplings[beat])
            longest = max(longest, couplings[beat])
    is_loose = longest - shortest > _LOOSE or shortest > _ESCAPE_CYCLES[0]
    return True, is_loose and n_known > 2


@kernel(inline="always")
def _sharpness(wave: FloatArray) -> float:
    energy, bends = 1e-60, 0.0
    for i in range(2 * HALF_WAVE + 1):
        energy += np.float64(wave[i]) ** 2
        bends += np.float64(wave[i] - wave[max(i - 1, 0)]) ** 2
    return np.sqrt(bends / energy)


@kernel(inline="always")
def _compare(
    slope: FloatArray,
    waves: FloatArray,
    wave: FloatArray,
    beats: IntArray,
    beat: FloatArray,
) -> tuple[float, float]:
    """Return a wave's least mismatch with what precedes the mean of some beats.

    Return also its greatest cosine with their QRS. `beat` is overwritten.
    """
    _average(slope, waves, beats, _LONGEST_PR + HALF_WAVE, beat)
    products = others = lanes.full(0, 48)
    energy = np.float32(1e-37)
    for i in range(2 * HALF_WAVE + 1):
        values = lanes.load(beat, i, 48)
        products, others = products + values * wave[i], others + values * values
        energy += wave[i] * wave[i]
    # Further back lie the T wave and the QRS of the beat before.
    room = 0.0
    for own in beats:
        room = max(room, waves[own] - waves[own - 1] if own > 0 else 0.0)
    lags = _LONGEST_PR - lanes.steps(48)
    has_room = lags < int(min(0.45 * room, _LONGEST_PR))
    likeness = lanes.where(
        has_room & (lags >= _SHORTEST_PR), products / (others + energy), 0
    )
    squares = products / energy * (lanes.maximum(products, 0) / (others + 1e-37))
    squares = lanes.where(has_room & (abs(lags) < 4), squares, 0)
    return 2 - 4 * lanes.greatest(likeness), np.sqrt(lanes.greatest(squares))


@kernel(inline="always")
def _average(
    slope: FloatArray,
    waves: FloatArray,
    chosen: IntArray,
    before: int,
    mean: FloatArray,
) -> None:
    """Fill in the mean, a little smoothed, of the slope around the chosen waves."""
    total, count = lanes.full(0, _SPAN), 0
    for own in chosen:
        if own >= 0:
            first = int(waves[own] + 0.5) - before
            total += lanes.load(slope, first - 1, _SPAN) + lanes.load(
                slope, first + 1, _SPAN
            )
            total += 4 * lanes.load(slope, first, _SPAN)
            count += 1
    lanes.store(mean, 0, total / count)
