"""Signal quality: how clearly each beat stands out, whatever its rhythm or shape.

A beat is unreadable only if the signal around it is noisy and it resembles none of
its neighbours. An ectopic beat differs but stands clear; a fast tachycardia has no
baseline but repeats. Regularity plays no part, so atrial fibrillation costs nothing.
Ventricular flutter repeats too, but is a fast sine wave, in which no beat can be timed.
"""

import math

import numpy as np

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


def beat_quality(ecg: ECG, beat_times: FloatArray) -> FloatArray:
    """Rate each beat, at increasing times in s, from 0 (noise) to 1 (clear)."""
    time_scale = ecg._species.time_scale
    length = math.ceil(ecg.duration * time_scale * WORKING_RATE)
    slope = resample_slope(
        ecg.signal, ecg.fs / time_scale, 0, -PADDING, length + PADDING
    )
    beats = np.clip(beat_times * time_scale * WORKING_RATE, 0, length) + PADDING
    return rate_beats(band_pass(slope), beats)


def rate_beats(filtered: FloatArray, beats: FloatArray) -> FloatArray:
    """Rate the beats at increasing positions in `filtered`, from 0 to 1."""
    own_noise, similarity, quality = np.zeros((3, beats.size))
    _measure_noise(filtered, beats, own_noise)
    noise = _pool(own_noise, beats)
    numbers = np.empty(beats.size, np.intp)
    numbers = numbers[: _list_near_noisy(noise, numbers)]
    if numbers.size:
        cosines = neighbour_similarity(filtered, beats[numbers], numbers, beats)
        _average_best_two(cosines, numbers, similarity)
    _rate(noise, _pool(similarity, beats), quality)
    _zero_flutter(filtered, beats, numbers, quality)
    return quality


def _pool(values: FloatArray, beats: FloatArray) -> FloatArray:
    pooled = np.empty(values.size)
    _average_nearby(values, beats, pooled)
    return pooled


@kernel
def _average_nearby(values: FloatArray, beats: FloatArray, means: FloatArray) -> None:
    for beat in range(beats.size):
        total = count = 0.0
        for other in range(max(beat - _POOLED, 0), min(beat + _POOLED + 1, beats.size)):
            if abs(beats[other] - beats[beat]) < _POOLED_WITHIN:
                total += values[other]
                count += 1
        means[beat] = total / count


@kernel
def _list_near_noisy(noise: FloatArray, numbers: IntArray) -> int:
    """Fill in the beats that are pooled with a noisy one; return their number."""
    count = unlisted = 0
    for beat in range(noise.size):
        if noise[beat] > _CLEAN:
            end = min(beat + _POOLED + 1, noise.size)
            for other in range(max(beat - _POOLED, unlisted), end):
                numbers[count] = other
                count += 1
            unlisted = end
    return count


@kernel
def _average_best_two(
    cosines: FloatArray, numbers: IntArray, means: FloatArray
) -> None:
    for row in range(numbers.size):
        best = second_best = np.float32(0)
        for cosine in cosines[row]:
            best, second_best = max(best, cosine), max(second_best, min(best, cosine))
        means[numbers[row]] = (best + second_best) / 2


@kernel
def _rate(noise: FloatArray, similarity: FloatArray, quality: FloatArray) -> None:
    for beat in range(quality.size):
        noisy = (noise[beat] - _CLEAN) / (_NOISY - _CLEAN)
        unlike = (_ALIKE - similarity[beat]) / (_ALIKE - _UNLIKE)
        quality[beat] = 1 - min(max(noisy, 0.0), 1.0) * min(max(unlike, 0.0), 1.0)


@kernel(fastmath=True)
def _zero_flutter(
    filtered: FloatArray, beats: FloatArray, numbers: IntArray, quality: FloatArray
) -> None:
    """Rate as 0 those of the numbered beats that lie amid two fast cycles of a sine."""
    for beat in numbers:
        if not 0 < beat < beats.size - 1:
            continue
        cycle = (beats[beat + 1] - beats[beat - 1]) / 2
        if cycle < _FLUTTER_CYCLE:
            waves = slopes = 0.0
            for i in range(int(beats[beat - 1]), int(beats[beat + 1])):
                waves += filtered[i] ** 2
                slopes += (filtered[i + 1] - filtered[i]) ** 2
            if slopes < waves * (_SINE * 2 * np.pi / cycle) ** 2:
                quality[beat] = 0


@kernel(fastmath=True)
def _measure_noise(filtered: FloatArray, beats: FloatArray, noise: FloatArray) -> None:
    """Fill in the mean slope around each beat over the steepest within it, up to 1."""
    for beat in range(beats.size):
        centre = int(beats[beat] + 0.5)
        qrs, steepest = filtered[centre - _QRS :], np.float32(0)
        for i in range(2 * _QRS):
            steepest = max(steepest, abs(qrs[i + 1] - qrs[i]))
        around = np.float32(0)
        for side in range(-1, 2, 2):
            gap = _FARTHEST
            if 0 <= beat + side < beats.size:
                gap = int(min(abs(beats[beat + side] - beats[beat]), gap))
            guard = min(_GUARD, gap // 3)
            length = max(gap - 2 * guard, 1)
            first = centre + guard if side > 0 else centre - guard - length
            between = filtered[first:]
            total = np.float32(0)
            for i in range(length):
                total += abs(between[i + 1] - between[i])
            around += total / np.float32(2 * length)
        noise[beat] = around / steepest if around < steepest else 1.0
