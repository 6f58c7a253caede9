"""The default detector: small networks score candidates alone, then in context."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from hrvlearn import _lanes as lanes
from hrvlearn import _nn
from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.ecg._detection.candidates import N_FEATURES, Candidates, find_candidates
from hrvlearn.ecg._detection.context import context_features
from hrvlearn.ecg._detection.working_rate import WORKING_RATE

WEIGHTS_FILE = Path(__file__).with_suffix(".npz")

# Limits of a candidate's logit, its log-odds of being a beat.
MIN_LOGIT = -6.0  # below it, the first network's rejection is final
_RESCORED = (-3.0, 3.0)  # only these are scored again, which saves most of the time
_UNCERTAIN = 2.0  # within this of 0 at the end, the intervals nearby are invalid

# Peaks of one complex are ranked by their logit, up to a limit, and their log height.
_SURE, _HEIGHT_WEIGHT = np.float32(3), np.float32(3)

_REFRACTORY = 0.2 * WORKING_RATE


@cache
def shipped_networks() -> tuple[_nn.Perceptron, ...]:
    """Load the networks that come with the package."""
    return unpack_networks(_nn.load_weights(WEIGHTS_FILE))


def unpack_networks(arrays: _nn.Arrays, prefix: str = "") -> tuple[_nn.Perceptron, ...]:
    """Return the networks of the three stages, as tuples, which kernels can take."""
    stages = (_nn.unpack_perceptron(arrays, f"{prefix}stage{n}_") for n in range(3))
    return tuple(map(tuple, stages))


@kernel
def learned(
    slope: FloatArray, filtered: FloatArray, networks: Sequence[_nn.Perceptron]
) -> tuple[FloatArray, FloatArray]:
    """Return the increasing positions of the beats, and of the uncertain candidates."""
    (positions, heights, _), logits = score_candidates(
        slope, filtered, networks, _RESCORED
    )
    return _decide(positions, heights, logits)


@kernel(inline="always")
def score_candidates(
    slope: FloatArray,
    filtered: FloatArray,
    networks: Sequence[_nn.Perceptron],
    rescored: tuple[float, float],
) -> tuple[Candidates, FloatArray]:
    """Return the candidates that pass the first network, and their final logits."""
    candidates = find_candidates(slope, filtered)
    logits = _nn.run_compiled(networks[0], candidates.features)
    candidates, logits = _drop_rejected(candidates, logits)
    for stage in range(1, len(networks)):
        selected = select_between(logits, rescored)
        if not selected.size:
            break
        inputs = rescoring_inputs(candidates, filtered, logits, selected)
        for row, logit in enumerate(_nn.run_compiled(networks[stage], inputs)):
            logits[selected[row]] = logit
    return candidates, logits


@kernel
def select_between(logits: FloatArray, limits: tuple[float, float]) -> IntArray:
    """List the candidates whose logits lie between two limits."""
    rows, count = np.empty(logits.size, np.intp), 0
    for row in range(logits.size):
        rows[count] = row
        count += (limits[0] < logits[row]) & (logits[row] < limits[1])
    return rows[:count]


@kernel(inline="always")
def rescoring_inputs(
    candidates: Candidates, filtered: FloatArray, logits: FloatArray, selected: IntArray
) -> FloatArray:
    """Return the next network's inputs for the `selected` candidates."""
    beats = _local_maxima(candidates.positions, logits, -0.5, np.inf)
    return context_features(candidates, filtered, logits, beats, selected)


@kernel
def _drop_rejected(
    candidates: Candidates, logits: FloatArray
) -> tuple[Candidates, FloatArray]:
    """Move the candidates above `MIN_LOGIT` to the front, and return that part."""
    positions, heights, features = candidates
    count = 0
    for row in range(logits.size):
        logit = logits[row]
        logits[count] = logit
        positions[count], heights[count] = positions[row], heights[row]
        own = lanes.load(features, row * N_FEATURES, N_FEATURES)
        lanes.store(features, count * N_FEATURES, own)
        count += logit > MIN_LOGIT
    kept = Candidates(positions[:count], heights[:count], features[:count])
    return kept, logits[:count]


@kernel
def _decide(
    positions: FloatArray, heights: FloatArray, logits: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the positions of the beats, and of the uncertain candidates."""
    # Of a wide complex's likely peaks, the tallest wins.
    scores = np.empty(logits.size, np.float32)
    for row in range(logits.size):
        weight = min(logits[row], _SURE) + _HEIGHT_WEIGHT * np.log(heights[row])
        scores[row] = weight if logits[row] > 0 else -np.inf
    beats = _local_maxima(positions, scores, -np.inf, np.inf)
    uncertain = _local_maxima(positions, logits, -_UNCERTAIN, _UNCERTAIN)
    places = np.empty(beats.size + uncertain.size)
    for i in range(places.size):
        places[i] = positions[beats[i] if i < beats.size else uncertain[i - beats.size]]
    return places[: beats.size], places[beats.size :]


@kernel
def _local_maxima(
    positions: FloatArray, scores: FloatArray, above: float, below: float
) -> IntArray:
    """List the candidates in a range of scores that top their refractory period."""
    maxima, count = np.empty(positions.size, np.intp), 0
    for own in range(positions.size):
        score, place = scores[own], positions[own]
        if not above < score < below:
            continue
        wins, rival = True, own - 1
        while rival >= 0 and place - positions[rival] < _REFRACTORY:
            wins, rival = wins & (score > scores[rival]), rival - 1
        rival = own + 1
        while rival < positions.size and positions[rival] - place < _REFRACTORY:
            wins, rival = wins & (score >= scores[rival]), rival + 1
        maxima[count] = own
        count += wins
    return maxima[:count]
