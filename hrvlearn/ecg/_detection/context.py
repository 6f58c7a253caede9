"""Features that compare a candidate with the likely beats around it.

The constants that scale the features bring each to about 1. Changing any feature means
training again.
"""

import numpy as np

from hrvlearn import _lanes as lanes
from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.ecg._detection import rhythm
from hrvlearn.ecg._detection.candidates import N_FEATURES, Candidates
from hrvlearn.ecg._detection.rhythm import SIDE, SLOTS
from hrvlearn.ecg._detection.waveforms import cosines
from hrvlearn.ecg._detection.working_rate import WORKING_RATE

_NEAREST = 3  # those on each side that are described one by one

# The columns about all neighbours together. Weighted means come first.
_N_MEANS = 10
_BEST_MATCH, _SECOND_MATCH, _MEAN_WEIGHT, _COUNT = range(_N_MEANS, _N_MEANS + 4)
# The columns about one of the nearest.
_N_DETAILS = 5
_NEARNESS, _PROBABILITY, _CONTRAST, _WAVE_COSINE, _SLOPE_COSINE = range(_N_DETAILS)

# Where each group of columns starts, after the candidate's own features.
_LOGIT = N_FEATURES
_SIMILARITY = _LOGIT + 1
_DETAILS = _SIMILARITY + _COUNT + 1
_RHYTHM = _DETAILS + 2 * _NEAREST * _N_DETAILS


@kernel
def context_features(
    candidates: Candidates,
    filtered: FloatArray,
    logits: FloatArray,
    beats: IntArray,
    selected: IntArray,
) -> FloatArray:
    """Return a network's inputs for the `selected` candidates, one a row.

    `logits` holds each candidate's present log-odds of being a beat, and `beats` the
    candidates that count as beats so far.
    """
    positions, heights, features = candidates
    probabilities, neighbours, near = _find_neighbours(
        positions, heights, logits, beats, selected
    )
    places = np.empty(selected.size)
    for row in range(selected.size):
        places[row] = positions[selected[row]]
    waves = cosines(filtered, places, positions, neighbours, np.bool_(False))
    slopes = cosines(filtered, places, positions, neighbours, np.bool_(True))
    inputs = np.zeros((selected.size, _RHYTHM + rhythm.N_COLUMNS), np.float32)
    _describe(features, logits, selected, near, waves, slopes, inputs)
    rhythm.describe_timing(positions, probabilities, selected, near, inputs)
    return inputs


@kernel
def _find_neighbours(
    positions: FloatArray,
    heights: FloatArray,
    logits: FloatArray,
    beats: IntArray,
    selected: IntArray,
) -> tuple[FloatArray, IntArray, FloatArray]:
    """Return all probabilities, and the numbers and the table of each one's neighbours."""
    probabilities = np.empty(logits.size, np.float32)
    for own in range(logits.size):
        probabilities[own] = np.float32(1) / (np.float32(1) + np.exp(-logits[own]))
    neighbours = np.empty((selected.size, SLOTS), np.intp)
    near = np.zeros((selected.size, 3, SLOTS), np.float32)
    before = after = 0
    for row in range(selected.size):
        place, height = positions[selected[row]], heights[selected[row]]
        first, last = place - rhythm.SAME_COMPLEX, place + rhythm.SAME_COMPLEX
        while before < beats.size and positions[beats[before]] < first:
            before += 1
        while after < beats.size and positions[beats[after]] < last:
            after += 1
        for slot in range(SLOTS):
            number = (before if slot < SIDE else after) + slot - SIDE
            neighbours[row, slot] = -1
            if slot >= 2 * SIDE or not 0 <= number < beats.size:
                continue
            other = np.uint64(beats[number])
            if abs(positions[other] - place) <= rhythm.REACH:
                neighbours[row, slot] = other
                contrast = (height - heights[other]) / (height + heights[other])
                near[row, rhythm.LAG, slot] = positions[other] - place
                near[row, rhythm.PROBABILITY, slot] = probabilities[other]
                near[row, rhythm.CONTRAST, slot] = contrast + contrast
    return probabilities, neighbours, near


@kernel
def _describe(
    features: FloatArray,
    logits: FloatArray,
    selected: IntArray,
    near: FloatArray,
    waves: FloatArray,
    slopes: FloatArray,
    inputs: FloatArray,
) -> None:
    """Fill in each candidate's own features, and how it compares with its neighbours."""
    for row in range(selected.size):
        own = lanes.load(features, selected[row] * N_FEATURES, N_FEATURES)
        lanes.store(inputs, row * inputs.shape[1], own)
        inputs[row, _LOGIT] = logits[selected[row]] / 3

        # All neighbours together, the likelier counting for more.
        wave = lanes.load(waves, row * SLOTS, SLOTS)
        slope = lanes.load(slopes, row * SLOTS, SLOTS)
        contrast = lanes.load(near, (3 * row + rhythm.CONTRAST) * SLOTS, SLOTS)
        probability = lanes.load(near, (3 * row + rhythm.PROBABILITY) * SLOTS, SLOTS)
        match = _steep((wave + slope) * 0.5) / (1 + 4 * contrast * contrast)
        weight = probability * probability
        total = lanes.total(weight) + 1e-3
        measures = (
            *(wave, slope, contrast, abs(contrast), contrast * contrast),
            *(
                match,
                match * match * match,
                _steep(slope),
                _steep(wave),
                _steep(weight),
            ),
        )
        out = inputs[row, _SIMILARITY:_DETAILS]
        for column in range(_N_MEANS):
            out[column] = lanes.total(weight * measures[column]) * (2 / total)
        match = match * probability
        best = second_best = lanes.greatest(match)
        if lanes.total(lanes.where(match < best, 0, 1)) < 2:
            second_best = lanes.greatest(lanes.where(match < best, match, 0))
        count = lanes.total(lanes.where(probability > 0, 1, 0))
        out[_BEST_MATCH], out[_SECOND_MATCH] = 2 * best, 2 * second_best
        out[_MEAN_WEIGHT], out[_COUNT] = 2 * total / (count + 1e-3), count / SIDE

        # The nearest, one by one.
        for number in range(2 * _NEAREST):
            slot = SIDE - _NEAREST + number
            out = inputs[row, _DETAILS + number * _N_DETAILS :]
            lag = abs(near[row, rhythm.LAG, slot])
            if lag > 0:
                out[_NEARNESS] = 4 * WORKING_RATE / (WORKING_RATE + 2 * lag)
                out[_PROBABILITY] = near[row, rhythm.PROBABILITY, slot]
                out[_CONTRAST] = near[row, rhythm.CONTRAST, slot]
                out[_WAVE_COSINE] = waves[row, slot]
                out[_SLOPE_COSINE] = slopes[row, slot]


@kernel(inline="always")
def _steep(values: lanes.Lanes) -> lanes.Lanes:
    """Raise the positive values to the fourth power; the rest become 0."""
    squares = lanes.maximum(values, 0) * values
    return squares * squares
