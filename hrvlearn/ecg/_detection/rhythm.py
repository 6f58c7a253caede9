"""Features that compare a candidate with the times at which beats are expected.

No regular rhythm is assumed. Regularity is itself a feature, so the networks learn to
rely on timing only where the neighbours are regular.
"""

import numpy as np

from hrvlearn import _lanes as lanes
from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.ecg._detection.working_rate import WORKING_RATE

REACH = 12 * WORKING_RATE  # a beat further off is no neighbour
SAME_COMPLEX = 0.13 * WORKING_RATE
_REFRACTORY = 0.22 * WORKING_RATE
_LONGEST_PERIOD = 2.2 * WORKING_RATE
# Of an interval. The last two only fill the lanes, and are out of every beat's reach.
_MULTIPLES, _N_MULTIPLES = np.array([-3, -2, -1, 1, 2, 3, 1e6, 1e6], np.float32), 6

# The beats around the candidates are held in a table of shape (candidates, 3, SLOTS),
# earliest first. It is 0 where no beat is in reach, and in the slots that are left over.
SIDE, SLOTS = 10, 24
(
    LAG,  # in samples
    PROBABILITY,
    CONTRAST,  # the difference of the heights over their mean
) = range(3)

# The last inputs. Beats are expected at multiples of the modal interval or the period.
(
    _REGULARITY,  # how many of the neighbours' intervals are close to the modal one
    _MODAL_RR,
    _RR_BEFORE,  # these three are relative to the modal interval
    _RR_AFTER,
    _RR_SUM,
    _RIVAL_OUTSIDE,  # the likeliest other candidate within the refractory period,
    _RIVAL_INSIDE,  # outside and inside the same complex
    _CROWDING,  # the summed probability of those beyond, within 0.8 modal intervals
    _PERIOD,  # the interval whose multiples best hit other candidates,
    _PERIOD_SUPPORT,  # and how well they do
    _EXPECTED_BEATS,  # from here on, the support for each expected beat
) = range(11)
N_COLUMNS = _EXPECTED_BEATS + 2 * _N_MULTIPLES


@kernel
def describe_timing(
    positions: FloatArray,
    probabilities: FloatArray,
    selected: IntArray,
    near: FloatArray,
    inputs: FloatArray,
) -> None:
    """Fill in the last columns of `inputs`, which are 0, for the `selected` candidates."""
    scratch = np.empty((3, SLOTS), np.float32)
    for row in range(selected.size):
        out = inputs[row, -N_COLUMNS:]
        modal_rr = _compare_intervals(near, row, scratch, out)
        period = _find_period(positions, probabilities, selected[row], modal_rr, out)
        for which, lag in enumerate((modal_rr, period)):
            lanes.store(
                scratch, 0, _support(positions, probabilities, selected[row], lag)
            )
            for i in range(_N_MULTIPLES):
                out[_EXPECTED_BEATS + 2 * i + which] = scratch[0, i]


@kernel(inline="always")
def _compare_intervals(
    near: FloatArray, row: int, scratch: FloatArray, out: FloatArray
) -> float:
    """Return the neighbours' modal interval, and compare the candidate's own with it."""
    lags, odds = (3 * row + LAG) * SLOTS, (3 * row + PROBABILITY) * SLOTS
    intervals = lanes.load(near, lags + 1, SLOTS) - lanes.load(near, lags, SLOTS)
    intervals = lanes.maximum(intervals, 1)
    lanes.store(scratch, 0, intervals)
    weights = lanes.load(near, odds + 1, SLOTS) * lanes.load(near, odds, SLOTS)
    lanes.store(scratch, SLOTS, weights)
    scratch[1, SIDE - 1] = 0  # the candidate itself may split this interval
    widths, votes, total = 0.15 * intervals, lanes.full(0, SLOTS), 1e-3
    for other in range(2 * SIDE - 1):
        margins = widths - abs(scratch[0, other] - intervals)
        votes += scratch[1, other] * lanes.maximum(margins, 0)
        total += scratch[1, other]
    lanes.store(scratch, 2 * SLOTS, votes / widths)
    modal_rr, most = float(WORKING_RATE), np.float32(0)
    for slot in range(2 * SIDE - 1):
        wins = (scratch[1, slot] > 0) & (scratch[2, slot] > most)
        modal_rr = scratch[0, slot] if wins else modal_rr
        most = scratch[2, slot] if wins else most
    out[_REGULARITY] = 2 * most / total
    out[_MODAL_RR] = 4 * modal_rr / (modal_rr + WORKING_RATE) - 2
    span = 0.0
    for side in range(2):
        slot = SIDE - 1 + side
        distance = abs(near[row, LAG, slot]) if near[row, PROBABILITY, slot] else REACH
        gap = distance / modal_rr
        out[_RR_AFTER if side else _RR_BEFORE] = 6 * gap / (gap + 1) - 3
        span += gap
    out[_RR_SUM] = 8 * span / (span + 1.5) - 4
    return modal_rr


@kernel(inline="always")
def _find_period(
    positions: FloatArray,
    probabilities: FloatArray,
    own: int,
    modal_rr: float,
    out: FloatArray,
) -> float:
    """Return the period, and describe all candidates nearby, be they beats or not."""
    period, most = modal_rr, 0.0
    for direction in range(-1, 2, 2):
        other = own + direction
        while 0 <= other < positions.size:
            lag = abs(positions[other] - positions[own])
            probability = probabilities[other]
            other += direction
            if lag > _LONGEST_PERIOD:
                break
            if lag < _REFRACTORY:
                column = _RIVAL_INSIDE if lag < SAME_COMPLEX else _RIVAL_OUTSIDE
                out[column] = max(out[column], 2.0 * probability)
                continue
            out[_CROWDING] += probability * (lag < 0.8 * modal_rr)
            if probability > 0.2:
                support = lanes.total(_support(positions, probabilities, own, lag))
                if support > most + 0.3:
                    period, most = lag, support
    out[_PERIOD] = 6 * period / (period + modal_rr) - 3
    out[_PERIOD_SUPPORT] = most / 3
    return period


@kernel(inline="always")
def _support(
    positions: FloatArray, probabilities: FloatArray, own: int, interval: float
) -> lanes.Lanes:
    """Return the probability of a beat at about each multiple of an interval."""
    lags = lanes.load(_MULTIPLES, 0, 8) * interval
    sharpness, support = 1 / (3 + 0.07 * abs(lags)), lanes.full(0, 8)
    reach, first = 3 + 1.07 * 3 * interval, own
    while first > 0 and positions[own] - positions[first - 1] < reach:
        first -= 1
    for other in range(np.uint64(first), np.uint64(positions.size)):
        lag = positions[other] - positions[own]
        if lag > reach:
            break
        errors = (lag - lags) * sharpness
        support = lanes.maximum(probabilities[other] * (1 - errors * errors), support)
    return support
