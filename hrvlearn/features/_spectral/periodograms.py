"""Averaged periodograms: Welch's for even samples, Lomb and Scargle's for uneven."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import fft

from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray

# NumPy's windows, since importing scipy.signal would slow the first call.
WINDOWS: dict[str, Callable[[int], FloatArray]] = {
    "hann": np.hanning,
    "hamming": np.hamming,
    "blackman": np.blackman,
    "bartlett": np.bartlett,
    "boxcar": np.ones,
}
_FEWEST_BEATS = 4


@lru_cache(maxsize=128)
def taper(window: str, size: int) -> FloatArray:
    """Return a periodic window of mean square 1."""
    weights = WINDOWS[window](size + 1)[:-1] if size > 1 else np.ones(size)
    return weights / np.sqrt(np.mean(weights**2))


def segment_starts(n_samples: int, size: int, overlap: float) -> range:
    """Return where each whole segment begins; a shorter remainder is left out."""
    return range(0, n_samples - size + 1, max(size - int(overlap * size), 1))


def welch_density(
    samples: FloatArray,
    rate: float,
    weights: FloatArray,
    overlap: float,
    n_fft: int,
    n_steps: int,
) -> FloatArray:
    """Return the one-sided density at 0 to `n_steps` times `rate / n_fft` Hz."""
    size = weights.size
    starts = segment_starts(samples.size, size, overlap)
    total = np.zeros(n_steps + 1)
    scale = 2 / (rate * size * len(starts))
    for start in starts:
        segment = samples[start : start + size] * weights
        _add_power(fft.rfft(segment, n_fft), scale, total)
    return total


@kernel
def _add_power(amplitudes: np.ndarray, scale: float, total: FloatArray) -> None:
    for i in range(total.size):
        total[i] += scale * (amplitudes[i].real ** 2 + amplitudes[i].imag ** 2)


def lomb_scargle_density(
    times: FloatArray,
    values: FloatArray,
    weights: FloatArray,
    step: float,
    n_steps: int,
) -> FloatArray:
    """Return the one-sided density of tapered values at 0 to `n_steps` times `step` Hz.

    It is zero above half the mean beat rate, where it would repeat lower frequencies.
    """
    n = times.size
    spacing = (times[-1] - times[0]) / (n - 1)
    n_resolved = min(n_steps, int(0.5 / spacing / step))
    turn = np.exp(2j * np.pi * step * times)
    waves = np.broadcast_to(turn, (n_resolved, n)).cumprod(axis=0)
    tapered = values * weights
    doubled = np.einsum("ij,ij->i", waves, waves)
    # Turning by half the angle of `doubled` makes sine and cosine orthogonal.
    sums = waves @ tapered * np.exp(-0.5j * np.angle(doubled))
    imbalance = np.minimum(np.abs(doubled), n * (1 - 1e-9))
    power = np.zeros(n_steps + 1)
    power[0] = tapered.sum() ** 2 / n
    power[1 : n_resolved + 1] = sums.real**2 / (n + imbalance)
    power[1 : n_resolved + 1] += sums.imag**2 / (n - imbalance)
    return power * (2 * spacing * n / (weights @ weights))


def averaged_lomb_scargle_density(
    times: FloatArray,
    values: FloatArray,
    rate: float,
    weights: FloatArray,
    overlap: float,
    step: float,
    n_steps: int,
) -> FloatArray:
    """Average over the segments and taper that Welch's method would use at `rate` Hz."""
    size = weights.size
    positions, grid = times * rate, np.arange(size)
    densities = []
    for start in segment_starts(int(positions[-1]) + 1, size, overlap):
        inside = slice(*positions.searchsorted([start, start + size]))
        if inside.stop - inside.start >= _FEWEST_BEATS:
            at_beats = np.interp(positions[inside] - start, grid, weights)
            densities.append(
                lomb_scargle_density(
                    times[inside], values[inside], at_beats, step, n_steps
                )
            )
    return np.mean(densities, axis=0) if densities else np.full(n_steps + 1, np.nan)
