"""Timing of beats between samples, and at the same point of like beats.

A lobe is a wave between two zero crossings, such as R or S. A beat is timed at the centre
of its tallest lobe, which noise and notches move far less than the highest sample.
Nothing depends on the lead's polarity.
"""

import numpy as np

from hrvlearn import _lanes as lanes
from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.ecg._detection.waveforms import neighbour_similarity

# Samples from a detection to the centre of its lobe. Half the refractory period takes
# in a wide complex, yet keeps beats in order.
_REACH = 10
_SCANNED = 16
_AT_ONCE = 16  # beats

_EARLIER_BONUS = 1.2  # since R comes before S
_CLEARLY_TALLER = 1.8
_DECISIVE_VOTE = 0.5
_N_KINDS = 5

# The rows of a table of lobes, which has a column for each beat.
(
    EARLIER,  # the two places where it may be timed
    LATER,
    VOTE,  # from -1 for the later to 1 for the earlier
    KIND,  # 0 if one is clearly taller, else 1 to 4 for the pair of signs
) = range(4)


@kernel
def find_lobes(filtered: FloatArray, beats: FloatArray) -> FloatArray:
    """Find the two tallest lobes of each beat, and weigh them.

    Where their heights are close, breathing would flip the choice from beat to beat, so
    the neighbours vote, for the lobe that best aligns the beat with them.
    """
    lobes, tallest = np.empty((4, beats.size)), np.empty(beats.size)
    numbers, places = np.empty(2 * beats.size, np.intp), np.empty(2 * beats.size)
    # A column for each beat: its samples, and then its fraction of a sample. Loops take
    # their length from it, since LLVM can spend minutes on unrolling a known one.
    waves = np.empty((2 * _SCANNED + 2, _AT_ONCE), np.float32)
    count = _weigh_lobes(filtered, beats, waves, lobes, tallest, numbers, places)
    if count:
        cosines = neighbour_similarity(filtered, places[:count], numbers, tallest)
        _add_votes(cosines, numbers, lobes[VOTE])
    return lobes


@kernel
def _weigh_lobes(
    filtered: FloatArray,
    beats: FloatArray,
    waves: FloatArray,
    lobes: FloatArray,
    tallest: FloatArray,
    numbers: IntArray,
    places: FloatArray,
) -> int:
    """Fill in the lobes with each beat's own vote, and the place that it votes for.

    List both places of each beat whose lobes are close, and return the list's length.
    """
    count = 0
    for start in range(0, beats.size, _AT_ONCE):
        for lane in range(_AT_ONCE):
            beat = beats[min(start + lane, beats.size - 1)]
            for i in range(len(waves) - 1):
                waves[i, lane] = filtered[np.uint64(int(beat) - _SCANNED + i)]
            waves[-1, lane] = beat - int(beat)
        _tallest_lobes(waves)
        for lane in range(min(_AT_ONCE, beats.size - start)):
            column = start + lane
            order = int(waves[0, lane] > waves[1, lane])
            early = int(beats[column]) + np.float64(waves[order, lane])
            late = int(beats[column]) + np.float64(waves[1 - order, lane])
            first, second = waves[2 + order, lane], waves[3 - order, lane]
            earlier, later = _EARLIER_BONUS * abs(first), abs(second)
            is_close = max(earlier, later) < _CLEARLY_TALLER * min(earlier, later)
            lobes[EARLIER, column], lobes[LATER, column] = early, late
            lobes[VOTE, column] = 1 if earlier > later else -1
            lobes[KIND, column] = is_close * (1 + 2 * (first > 0) + (second > 0))
            tallest[column] = early if earlier > later else late
            numbers[count] = numbers[count + 1] = column
            places[count], places[count + 1] = early, late
            count += 2 * is_close
    return count


@kernel(inline="always")
def _tallest_lobes(waves: FloatArray) -> None:
    """Overwrite the first rows with the two tallest lobes' centres, then their heights."""
    scale = lanes.full(1e-37, _AT_ONCE)
    for i in range(len(waves) - 1):
        scale = lanes.maximum(abs(lanes.load(waves, i * _AT_ONCE, _AT_ONCE)), scale)
    scale = 1 / scale  # or the cubes might leave single precision
    place = rival_place = beat = lanes.load(waves, waves.size - _AT_ONCE, _AT_ONCE)
    height = rival_height = top = mass = moment = lanes.full(0, _AT_ONCE)
    for i in range(len(waves)):
        value = lanes.load(waves, i * _AT_ONCE, _AT_ONCE) * scale
        if i > 2 * _SCANNED:
            value = 0 - top  # ends the last lobe
        has_ended, centre = value * top < 0, moment / mass
        counts = has_ended & (abs(centre - beat) < _REACH)
        is_second = counts & (abs(top) > abs(rival_height))
        is_first = counts & (abs(top) > abs(height))
        rival_place = lanes.where(is_second, centre, rival_place)
        rival_height = lanes.where(is_second, top, rival_height)
        rival_place = lanes.where(is_first, place, rival_place)
        rival_height = lanes.where(is_first, height, rival_height)
        place = lanes.where(is_first, centre, place)
        height = lanes.where(is_first, top, height)
        weight = abs(value * value * value)
        mass = lanes.where(has_ended, 0, mass) + weight
        moment = lanes.where(has_ended, 0, moment) + weight * (i - _SCANNED)
        top = lanes.where(has_ended | (abs(value) > abs(top)), value, top)
    lanes.store(waves, 0, place)
    lanes.store(waves, _AT_ONCE, rival_place)
    lanes.store(waves, 2 * _AT_ONCE, height)
    lanes.store(waves, 3 * _AT_ONCE, rival_height)


@kernel
def _add_votes(cosines: FloatArray, numbers: IntArray, vote: FloatArray) -> None:
    """Average the beats' own votes with their neighbours', weighted by similarity."""
    for row in range(0, len(cosines), 2):
        earlier = lanes.maximum(lanes.load(cosines, 16 * row, 16), 0)
        later = lanes.maximum(lanes.load(cosines, 16 * row + 16, 16), 0)
        earlier, later = earlier * earlier, later * later
        for_earlier = lanes.total(earlier * earlier)
        for_later = lanes.total(later * later)
        balance = vote[numbers[row]] + for_earlier - for_later
        vote[numbers[row]] = balance / (1 + for_earlier + for_later)


@kernel
def choose_lobes(lobes: FloatArray) -> FloatArray:
    """Return a position for each beat; a narrow vote keeps to the choice made before.

    That is the latest decisive vote of its kind; before any, the first.
    """
    positions = np.empty(lobes.shape[1])
    earlier, later, vote, kind = lobes[EARLIER], lobes[LATER], lobes[VOTE], lobes[KIND]
    for wanted in range(_N_KINDS):
        standing = np.nan
        for beat in range(vote.size):
            if kind[beat] == wanted:
                if abs(vote[beat]) >= _DECISIVE_VOTE:
                    standing = vote[beat]
                    break
                standing = standing if standing == standing else vote[beat]
        for beat in range(vote.size):
            if kind[beat] == wanted:
                if abs(vote[beat]) >= _DECISIVE_VOTE:
                    standing = vote[beat]
                positions[beat] = earlier[beat] if standing > 0 else later[beat]
    return positions
