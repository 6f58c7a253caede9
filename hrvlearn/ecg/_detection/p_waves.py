"""Telling P waves that no QRS follows from small beats.

The networks are free of scale, so in heart block or ventricular standstill they can take
lone P waves for beats. Such a wave is blunt, and faint beside the real beats. That is
not enough, since so are some ectopic beats. It must also recur just before real beats,
when the ventricles cannot have fired, or run on heedless of a slow escape rhythm.
"""

import numpy as np

from hrvlearn._jit import kernel
from hrvlearn._runs import runs_of
from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.ecg._detection.working_rate import WORKING_RATE

_FAINT, _TALLEST_P, _VERY_FAINT = 0.65, 0.45, 0.3  # of a real beat's height
_BLUNT = 0.85  # curvature over slope, a sample; a narrow QRS has over 1

# In samples at the working rate.
_HALF_WAVE = 6
_SHORTEST_PR, _LONGEST_PR = 10, 40  # from peak to peak
_REACH, _NEARBY = 40 * WORKING_RATE, 5 * WORKING_RATE
_ESCAPE_CYCLES = 1.1 * WORKING_RATE, 3.3 * WORKING_RATE
_LOOSE = 0.2 * WORKING_RATE

_SIDE = 4  # real beats, or suspects, that are consulted on each side
_SAME_WAVE, _LIKE_WAVE = 0.3, 0.95  # energy of the difference, over that of the waves
_SAME_QRS = 0.9  # cosine
_STEADY = 0.06
_LONG_STANDSTILL = 15  # waves


def without_p_waves(
    slope: FloatArray, filtered: FloatArray, beats: FloatArray, uncertain: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the beats and the uncertain candidates that are not P waves.

    A beat that may be a P wave stays, and becomes uncertain too.
    """
    waves = np.concatenate([beats, uncertain])
    verdicts = np.zeros((2, waves.size), dtype=bool)
    heights, sharpness = measure_waves(filtered, waves)
    # Noise makes a very faint wave look sharp.
    limits = np.where(sharpness < _BLUNT, _FAINT, _VERY_FAINT)
    suspects = np.flatnonzero(heights < limits * heights[: beats.size].max(initial=0))
    if suspects.size > 1:
        suspects = suspects[waves[suspects].argsort()]
        real = np.empty((suspects.size, 2, _SIDE), np.intp)
        _find_taller(waves, heights, sharpness, limits, beats.size, suspects, real)
        is_faint = (real >= 0).sum(axis=(1, 2)) > 2
        suspects, real = suspects[is_faint], real[is_faint]
        if suspects.size > 1:
            verdicts[:, suspects] = _judge(slope, waves, heights, suspects, real)
    if not verdicts.any():
        return beats, uncertain
    is_p, is_doubtful = verdicts
    is_doubtful[beats.size :] = ~is_p[beats.size :]
    return beats[~is_p[: beats.size]], np.sort(waves[is_doubtful])


def measure_waves(filtered: FloatArray, waves: FloatArray) -> FloatArray:
    """Return the heights of the waves at these positions, and their sharpness."""
    measures = np.empty((2, waves.size))
    _measure(filtered, waves, measures[0], measures[1])
    return measures


def in_long_standstill(heights: FloatArray, sharpness: FloatArray) -> BoolArray:
    """Mark the runs of a recording's beats that are very faint, and blunter than usual.

    In the middle of a long standstill, no real beat is in reach of a closer comparison.
    """
    is_marked = np.zeros(heights.size, dtype=bool)
    if heights.size < _LONG_STANDSTILL or heights.min() > _VERY_FAINT * heights.max():
        return is_marked
    is_faint = heights < _VERY_FAINT * np.quantile(heights, 0.75)
    runs = runs_of(is_faint)
    for first, end in runs[runs[:, 1] - runs[:, 0] >= _LONG_STANDSTILL]:
        usual = float(np.median(sharpness[~is_faint]))
        is_marked[first:end] = np.median(sharpness[first:end]) < min(
            _BLUNT, 0.9 * usual
        )
    return is_marked


def _judge(
    slope: FloatArray,
    waves: FloatArray,
    heights: FloatArray,
    suspects: IntArray,
    real: IntArray,
) -> tuple[BoolArray, BoolArray]:
    """Weigh the evidence on each suspect together with the like suspects nearby."""
    places, sizes = waves[suspects], heights[suspects]
    others = np.arange(suspects.size)[:, np.newaxis] + np.arange(-_SIDE, _SIDE + 1)
    is_near = (others >= 0) & (others < suspects.size)
    others = others.clip(0, suspects.size - 1)
    is_near &= np.abs(places[others] - places[:, np.newaxis]) < _NEARBY
    is_near &= np.abs(np.log(sizes[others] / sizes[:, np.newaxis])) < np.log(2)

    evidence = np.ones((suspects.size, 4))
    _compare(slope, waves, np.where(is_near, suspects[others], -1), real, evidence)
    mismatch, (qrs_cosine, sharpness) = evidence[:, :2], evidence[:, 2:].T
    is_unlike_qrs = (sharpness < _BLUNT) | (qrs_cosine < _SAME_QRS)
    real_places = np.where(real >= 0, waves[real], np.nan).reshape(len(real), -1)
    is_escape, is_dissociated = _escape_rhythm(np.sort(waves), places, real_places)
    # Unlike ectopic beats, the real ones come one after another, or slowly and steadily.
    is_unbroken = (np.abs(np.diff(real, axis=2)) == 1).all(axis=2) & (real >= 0).all(
        axis=2
    )
    is_conducted = is_unbroken | is_escape[:, np.newaxis]
    shares = sizes[:, np.newaxis] / heights[real].min(axis=2)
    is_recurring = (mismatch < _SAME_WAVE) & is_conducted & (shares < _TALLEST_P)
    is_p = is_recurring.any(axis=1) & is_unlike_qrs
    is_p |= (sharpness < _BLUNT) & is_dissociated
    votes = (is_p[others] & is_near).sum(axis=1)
    is_p = (votes > 1) & (2 * votes > is_near.sum(axis=1))

    is_doubtful = is_unbroken & (shares < _VERY_FAINT) & (mismatch < _LIKE_WAVE)
    is_doubtful = is_doubtful.any(axis=1) & is_unlike_qrs
    return is_p, is_doubtful & (is_near.sum(axis=1) > 1) & ~is_p


def _escape_rhythm(
    waves: FloatArray, suspects: FloatArray, real: FloatArray
) -> tuple[BoolArray, BoolArray]:
    """Tell where real beats are slow and steady, and where they also heed no other wave.

    A tall premature beat, by contrast, follows the beat before it at a fixed time.
    """
    real = np.sort(real, axis=1)  # NaN goes last
    steps = np.diff(real, axis=1)
    cycle = np.nanmean(steps, axis=1, keepdims=True)
    is_escape = (_ESCAPE_CYCLES[0] < cycle) & (cycle < _ESCAPE_CYCLES[1])
    is_beside = np.abs(real - suspects[:, np.newaxis]) < 1.1 * cycle
    is_escape = (is_escape & is_beside).any(axis=1)
    is_escape &= np.nanstd(steps / cycle, axis=1) < _STEADY
    coupling = real - waves[waves.searchsorted(real) - 1]
    is_known = (coupling > 0) & (coupling < cycle)
    longest = coupling.max(axis=1, where=is_known, initial=0)
    shortest = coupling.min(axis=1, where=is_known, initial=np.inf)
    is_loose = (longest - shortest > _LOOSE) | (shortest > _ESCAPE_CYCLES[0])
    return is_escape, is_escape & is_loose & (is_known.sum(axis=1) > 2)


@kernel(fastmath=True)
def _measure(
    filtered: FloatArray, waves: FloatArray, heights: FloatArray, sharpness: FloatArray
) -> None:
    for row in range(waves.size):
        wave = filtered[int(waves[row] + 0.5) - _HALF_WAVE :]
        top = bottom = wave[0]
        slopes = bends = np.float32(1e-37)
        for i in range(1, 2 * _HALF_WAVE):
            top, bottom = max(top, wave[i]), min(bottom, wave[i])
            rise, next_rise = wave[i] - wave[i - 1], wave[i + 1] - wave[i]
            slopes += rise * rise
            bends += (next_rise - rise) * (next_rise - rise)
        heights[row], sharpness[row] = top - bottom + 1e-37, np.sqrt(bends / slopes)


@kernel
def _find_taller(
    waves: FloatArray,
    heights: FloatArray,
    sharpness: FloatArray,
    limits: FloatArray,
    n_beats: int,
    suspects: IntArray,
    real: IntArray,
) -> None:
    """Fill in the nearest beats on each side that a suspect is faint beside; else -1."""
    after = 0
    for row, suspect in enumerate(suspects):
        while after < n_beats and waves[after] <= waves[suspect]:
            after += 1
        for side in range(2):
            beat, step = after - 1 + side, 2 * side - 1
            for slot in range(_SIDE):
                real[row, side, slot] = -1
                while (
                    0 <= beat < n_beats and abs(waves[beat] - waves[suspect]) < _REACH
                ):
                    beat += step
                    limit = limits[suspect]
                    if sharpness[beat - step] < sharpness[suspect]:  # a P on a T wave?
                        limit = min(limit, _TALLEST_P)
                    if limit * heights[beat - step] > heights[suspect]:
                        real[row, side, slot] = beat - step
                        break


@kernel(fastmath={"contract", "reassoc"})
def _compare(
    slope: FloatArray,
    waves: FloatArray,
    alike: IntArray,
    real: IntArray,
    evidence: FloatArray,
) -> None:
    """Compare the mean of like suspects with the mean of the real beats on each side.

    Fill in its least mismatch with a wave before those on either side, its greatest
    cosine with their QRS, and its own sharpness.
    """
    width, first_lag = 2 * _HALF_WAVE + 1, _LONGEST_PR + _HALF_WAVE
    wave, beat = np.empty(width), np.empty(first_lag + _HALF_WAVE + 4)
    for row in range(len(alike)):
        _average(slope, waves, alike[row], _HALF_WAVE, wave)
        energy, bends, cosine = 1e-60, 0.0, 0.0
        for i in range(width):
            energy += wave[i] ** 2
            bends += (wave[i] - wave[max(i - 1, 0)]) ** 2
        for number, side in enumerate(real[row]):
            if side[1] < 0:
                continue
            _average(slope, waves, side, first_lag, beat)
            # Further back lie the T wave and the QRS of the beat before.
            room = 0.0
            for own in side:
                room = max(room, waves[own] - waves[own - 1] if own > 0 else 0.0)
            for lag in range(-3, int(min(0.45 * room, _LONGEST_PR))):
                product, other = 0.0, 1e-60
                for i in range(width):
                    value = beat[_LONGEST_PR - lag + i]
                    product, other = product + value * wave[i], other + value * value
                if lag <= 3:
                    cosine = max(cosine, product / np.sqrt(energy * other))
                elif lag >= _SHORTEST_PR and side[-1] >= 0:
                    mismatch = 2 - 4 * product / (energy + other)
                    evidence[row, number] = min(evidence[row, number], mismatch)
        evidence[row, 2], evidence[row, 3] = cosine, np.sqrt(bends / energy)


@kernel(inline="always")
def _average(
    slope: FloatArray,
    waves: FloatArray,
    chosen: IntArray,
    before: int,
    mean: FloatArray,
) -> None:
    """Fill in the mean, a little smoothed, of the slope around the chosen waves."""
    count = 0
    for i in range(mean.size):
        mean[i] = 0
    for own in chosen:
        if own >= 0:
            source = slope[int(waves[own] + 0.5) - before - 1 :]
            count += 1
            for i in range(mean.size):
                mean[i] += source[i] + 4 * source[i + 1] + source[i + 2]
    for i in range(mean.size):
        mean[i] /= count
