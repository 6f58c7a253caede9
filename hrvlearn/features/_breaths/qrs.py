"""What breathing does to each QRS complex, by turning the heart and filling the chest."""

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import SPECIES

_HALF_WIDTH, _SLOPE_LAG = 0.064, 0.008  # s, in a human
_BLOCK = 2**18  # samples


def qrs_series(source: ECGSource, times: FloatArray) -> FloatArray:
    """Return three rows: the size, steepness and level of the QRS at each time in s.

    Each is a fraction of the usual size or steepness, and NaN where samples are missing.
    """
    fs = source.fs / SPECIES[source.species].time_scale
    half, lag = max(round(_HALF_WIDTH * fs), 2), max(round(_SLOPE_LAG * fs), 1)
    offsets = np.arange(-half, half + 1)
    centres = (times * source.fs).round().astype(int)
    inside = np.flatnonzero((centres >= half) & (centres + half < source.n_samples))
    series = np.full((3, times.size), np.nan)
    for beats in np.split(
        inside, np.flatnonzero(np.diff(centres[inside] // _BLOCK)) + 1
    ):
        if not beats.size:
            continue
        first = centres[beats[0]] - half
        signal = source.read(int(first), int(centres[beats[-1]] + half + 1))
        complexes = signal[centres[beats, np.newaxis] - first + offsets]
        tilt = (complexes * offsets).sum(axis=1, keepdims=True) / (offsets**2).sum()
        series[0, beats] = (complexes - tilt * offsets).std(axis=1)
        series[1, beats] = (complexes[:, lag:] - complexes[:, :-lag]).std(axis=1)
        series[2, beats] = complexes.mean(axis=1)
    if not (is_measured := series[0] > 0).any():
        return np.full_like(series, np.nan)
    size, steepness = np.median(series[:2, is_measured], axis=1)
    return series / np.array([[size], [steepness], [size]])
