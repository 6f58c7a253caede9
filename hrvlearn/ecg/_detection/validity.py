"""Which detected beats to keep, and which of their intervals to trust."""

import numpy as np

from hrvlearn._jit import kernel
from hrvlearn._typing import BoolArray, FloatArray
from hrvlearn.ecg._detection.quality import READABLE
from hrvlearn.ecg._detection.working_rate import WORKING_RATE

# In samples at the working rate.
SAME_BEAT = 0.15 * WORKING_RATE
_CUT_BY_GAP = 0.03 * WORKING_RATE  # a beat this near a gap or an end cannot be timed
_SHORTEST, _LONGEST = 0.18 * WORKING_RATE, 3 * WORKING_RATE  # valid intervals

_FEWEST_IN_A_ROW = 3  # noise can pass for an interval or two


@kernel
def screen_beats(
    beats: FloatArray,
    places: FloatArray,
    quality: FloatArray,
    uncertain: FloatArray,
    gaps: FloatArray,
) -> tuple[BoolArray, BoolArray]:
    """Tell whether each beat is kept, and the interval that it ends is reliable.

    A beat is detected at `beats` and timed at `places`. `uncertain` holds the positions
    of the candidates that may or may not be beats, and `gaps` a start and a stop in each
    row; both are sorted.
    """
    is_kept = np.empty(beats.size, np.bool_)
    is_reliable = np.empty(beats.size, np.bool_)
    was_trusted, gap, doubt = False, 0, 0
    for i in range(beats.size):
        beat, place, before = beats[i], places[i], beats[max(i - 1, 0)]
        start, stop = min(before, place) - SAME_BEAT, max(beat, place) + SAME_BEAT
        while gap < len(gaps) and gaps[gap, 1] < start:
            gap += 1
        while doubt < uncertain.size and uncertain[doubt] < start:
            doubt += 1
        is_cut = is_unsure = is_broken = False
        for other in range(gap, len(gaps)):
            first, end = gaps[other, 0], gaps[other, 1]
            if first >= stop:
                break
            is_cut |= end >= place - _CUT_BY_GAP and first < place + _CUT_BY_GAP
            is_broken |= end >= before and first < beat
        for other in range(doubt, uncertain.size):
            if uncertain[other] >= stop:
                break
            is_unsure |= beat - SAME_BEAT <= uncertain[other] < beat + SAME_BEAT
            is_broken |= before <= uncertain[other] < beat
        is_unreadable = quality[i] < READABLE
        is_trusted = not (is_cut or is_unreadable or is_unsure)
        is_kept[i] = not (is_cut or (is_unreadable and is_unsure))
        is_reliable[i] = was_trusted and is_trusted and not is_broken
        was_trusted = is_trusted
    return is_kept, is_reliable


@kernel
def valid_intervals(
    positions: FloatArray, is_reliable: BoolArray, length: float
) -> BoolArray:
    """Mark the reliable intervals of a possible length, in a recording of that `length`.

    A brief run of them does not count, unless an end of the recording cuts it.
    """
    valid = np.empty(max(positions.size - 1, 0), np.bool_)
    first = 0  # of the present run
    for end in range(positions.size):
        if end < valid.size:
            step = positions[end + 1] - positions[end]
            valid[end] = is_reliable[end + 1] and _SHORTEST < step <= _LONGEST
            if valid[end]:
                continue
        is_cut = first == 0 and positions[first] < _LONGEST
        is_cut |= end == valid.size and positions[end] > length - _LONGEST
        if end - first < _FEWEST_IN_A_ROW and not is_cut:
            for i in range(first, end):
                valid[i] = False
        first = end + 1
    return valid
