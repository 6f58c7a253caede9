"""Signal quality: how clearly each beat stands out, whatever its rhythm or shape.

A beat is unreadable only if the signal around it is noisy and it resembles none of
its neighbours. An ectopic beat differs but stands clear; a fast tachycardia has no
baseline but repeats. Regularity plays no part, so atrial fibrillation costs nothing.
Ventricular flutter repeats too, but is a fast sine wave, in which no beat can be timed.
"""

import math

import numpy as np

from hrvlearn import _lanes as lanes
from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray, IntArray
from hrvlearn.ecg._detection.waveforms import band_pass, neighbour_similarity
from hrvlearn.ecg._detection.working_rate import PADDING, WORKING_RATE, resample_slope
from hrvlearn.records._ecg import ECG

READABLE = 0.5  # the least quality at which a beat's intervals are valid

# The mean slope between beats over the steepest within: clean ECG, and plain noise.
_CLEAN, _NOISY = 0.08, 0.24
# The cosine with the two most similar neighbours: the peaks of noise, and repeated beats.
_UNLIKE, _ALIKE = 0.86, 0.98
_POOLED = 2  # beats on each side whose measures are averaged,
_POOLED_WITHIN = 4 * WORKING_RATE  # if they are this close

# Flutter's longest cycle, and its greatest mean frequency over that of the cycle.
_FLUTTER_CYCLE, _SINE = 0.34 * WORKING_RATE, 1.75

_QRS = 8  # samples on each side of a beat
_GUARD = 12
_FARTHEST = WORKING_RATE
_SPAN = 80  # holds the longest stretch between two guards


def beat_quality(ecg: ECG, beat_times: FloatArray) -> FloatArray:
    """Rate each beat, at increasing times in s, from 0 (noise) to 1 (clear)."""
    time_scale = ecg._species.time_scale
    length = math.ceil(ecg.duration * time_scale * WORKING_RATE)
    slope = resample_slope(
        ecg.signal, ecg.fs / time_scale, 0, -PADDING, length + PADDING
    )
    beats = np.clip(beat_times * time_scale * WORKING_RATE, 0, length) + PADDING
    return rate_beats(band_pass(slope), beats)


@kernel
def rate_beats(filtered: FloatArray, beats: FloatArray) -> FloatArray:
    """Rate the beats at increasing positions in `filtered`, from 0 to 1."""
    noise, numbers = np.empty(beats.size), np.empty(beats.size, np.intp)
    numbers = numbers[: _find_noise(filtered, beats, noise, numbers)]
    quality, places = np.ones(beats.size), np.empty(numbers.size)
    for row in range(numbers.size):
        places[row] = beats[numbers[row]]
    cosines = neighbour_similarity(filtered, places, numbers, beats)
    _rate(filtered, beats, noise, numbers, cosines, quality)
    return quality


@kernel
def _find_noise(
    filtered: FloatArray, beats: FloatArray, noise: FloatArray, numbers: IntArray
) -> int:
    """Fill in the pooled noise, and list and count the beats pooled with a noisy one."""
    own_noise = np.empty(beats.size)
    for beat in range(beats.size):
        own_noise[beat] = _noise(filtered, beats, beat)
    count = unlisted = 0
    for beat in range(beats.size):
        noise[beat] = _pooled(own_noise, beats, beat)
        if noise[beat] > _CLEAN:
            end = min(beat + _POOLED + 1, noise.size)
            for other in range(max(beat - _POOLED, unlisted), end):
                numbers[count] = other
                count += 1
            unlisted = end
    return count


@kernel
def _rate(
    filtered: FloatArray,
    beats: FloatArray,
    noise: FloatArray,
    numbers: IntArray,
    cosines: FloatArray,
    quality: FloatArray,
) -> None:
    """Fill in the quality of the numbered beats, given their neighbours' cosines."""
    similarity = np.empty(beats.size)
    for row in range(numbers.size):
        best = second_best = np.float32(0)
        for column in range(cosines.shape[1]):
            cosine = cosines[row, column]
            best, second_best = max(best, cosine), max(second_best, min(best, cosine))
        similarity[numbers[row]] = (best + second_best) / 2
    for beat in numbers:
        if _is_flutter(filtered, beats, beat):
            quality[beat] = 0
        elif noise[beat] > _CLEAN:
            noisy = (noise[beat] - _CLEAN) / (_NOISY - _CLEAN)
            unlike = (_ALIKE - _pooled(similarity, beats, beat)) / (_ALIKE - _UNLIKE)
            quality[beat] = 1 - min(noisy, 1.0) * min(max(unlike, 0.0), 1.0)


@kernel(inline="always")
def _pooled(values: FloatArray, beats: FloatArray, beat: int) -> float:
    total = count = 0.0
    for other in range(max(beat - _POOLED, 0), min(beat + _POOLED + 1, beats.size)):
        if abs(beats[np.uint64(other)] - beats[beat]) < _POOLED_WITHIN:
            total += values[np.uint64(other)]
            count += 1
    return total / count


@kernel(inline="always")
def _is_flutter(filtered: FloatArray, beats: FloatArray, beat: int) -> bool:
    """Tell whether a beat lies amid two fast cycles of a sine."""
    if not 0 < beat < beats.size - 1:
        return False
    cycle = (beats[beat + 1] - beats[beat - 1]) / 2
    if cycle >= _FLUTTER_CYCLE:
        return False
    waves = slopes = 0.0
    for i in range(int(beats[beat - 1]), int(beats[beat + 1])):
        waves += filtered[i] ** 2
        slopes += (filtered[i + 1] - filtered[i]) ** 2
    return slopes < waves * (_SINE * 2 * np.pi / cycle) ** 2


@kernel(inline="always")
def _noise(filtered: FloatArray, beats: FloatArray, beat: int) -> float:
    """Return the mean slope around a beat over the steepest within it, up to 1."""
    centre = int(beats[beat] + 0.5)
    qrs = lanes.load(filtered, centre - _QRS, 16)
    steepest = lanes.greatest(abs(lanes.load(filtered, centre - _QRS + 1, 16) - qrs))
    around = np.float32(0)
    for side in range(-1, 2, 2):
        gap = _FARTHEST
        if 0 <= beat + side < beats.size:
            gap = int(min(abs(beats[beat + side] - beats[beat]), gap))
        guard = min(_GUARD, gap // 3)
        length = max(gap - 2 * guard, 1)
        first = centre + guard if side > 0 else centre - guard - length
        slopes = lanes.load(filtered, first + 1, _SPAN) - lanes.load(
            filtered, first, _SPAN
        )
        slopes = lanes.where(lanes.steps(_SPAN) < length, abs(slopes), 0)
        around += lanes.total(slopes) / np.float32(2 * length)
    return around / steepest if around < steepest else 1.0
