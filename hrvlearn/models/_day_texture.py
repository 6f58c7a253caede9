"""The texture of a day of intervals, at scales from 4 to 2,048 beats.

All is measured on the logarithms of the intervals. A *step* at a scale is the mean of
that many beats minus the mean of as many before them. Real hearts share a texture that
simulators miss: steps come in bursts, the rate climbs in spikes and falls at another
pace, and the size of steps follows the rate differently at each scale. Scales under 4
beats are left out, since the recorder's clock and stray artefacts dominate there.
"""

from itertools import pairwise

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.features._statistics import dot
from hrvlearn.features._stretches import row_means
from hrvlearn.records._rr_series import RRSeries

_SCALES = (4, 8, 16, 32, 64, 128, 256)
# A day holds too few steps at these scales to show more than their size.
_LONG_SCALES = (512, 2048)
_BLOCK_SCALES = (4, 16, 64)
_BLOCK = 256  # beats
_LOCAL = 16  # beats
_SHARE_VALID = 0.75
_LEAST_STEP = 1e-3  # keeps the logarithm of a flat stretch finite

FEATURE_NAMES = [
    *(f"size_{scale}" for scale in _SCALES + _LONG_SCALES),
    *(f"{name}_{scale}" for name in ("skew", "bursts", "spikes") for scale in _SCALES),
    *(
        f"{name}_{scale}"
        for name in ("local_skew", "local_bursts", "swing", "persistence", "coupling")
        for scale in _BLOCK_SCALES
    ),
    *(
        f"{name}_{fine}_{coarse}"
        for name in ("concord", "balance_swing")
        for fine, coarse in pairwise(_BLOCK_SCALES)
    ),
    "local_coupling",
    "coupling_skew",
    "level_swing",
]
# These change sign, and the others stay as they are, when a series is played backwards.
IS_DIRECTED = np.array(["skew" in name for name in FEATURE_NAMES])


def measure_texture(series: RRSeries) -> dict[str, float]:
    """Return the features by name; those that the series is too short for are NaN."""
    if series.valid.sum() < _BLOCK:
        return {}
    logs = _logs_by_beat(series)
    with np.errstate(invalid="ignore", divide="ignore"):
        steps = {scale: _steps(logs, scale) for scale in _SCALES + _LONG_SCALES}
        return _shapes(steps) | _by_block(steps, logs) | _local_coupling(logs)


def _shapes(steps: dict[int, FloatArray]) -> dict[str, float]:
    """Describe the distribution of each scale's steps over the whole series."""
    values = {}
    for scale, step in steps.items():
        size = _mean(np.abs(step))
        values[f"size_{scale}"] = np.log(size + _LEAST_STEP)
        if scale in _SCALES:
            values[f"skew_{scale}"] = _skew(step)
            values[f"bursts_{scale}"] = np.log(np.sqrt(_mean(step**2)) / size)
            values[f"spikes_{scale}"] = _skew(step[scale:] - step[:-scale])
    return values


def _by_block(steps: dict[int, FloatArray], logs: FloatArray) -> dict[str, float]:
    """Describe how the size of the steps changes from one block of beats to the next."""
    level = row_means(_blocks(logs))
    values, sizes = {"level_swing": _log_sd(level)}, {}
    for scale in _BLOCK_SCALES:
        blocks = _blocks(steps[scale])
        size = sizes[scale] = np.log(row_means(np.abs(blocks)) + _LEAST_STEP)
        unit = blocks / np.sqrt(row_means(blocks**2))[:, np.newaxis]
        values[f"local_skew_{scale}"] = _skew(unit)
        values[f"local_bursts_{scale}"] = -np.log(_mean(np.abs(unit)))
        values[f"swing_{scale}"] = _log_sd(size)
        values[f"persistence_{scale}"] = _correlation(size[:-1], size[1:])
        values[f"coupling_{scale}"] = _correlation(size, level)
    for fine, coarse in pairwise(_BLOCK_SCALES):
        changes = np.diff(sizes[fine]), np.diff(sizes[coarse])
        values[f"concord_{fine}_{coarse}"] = _correlation(*changes)
        values[f"balance_swing_{fine}_{coarse}"] = _log_sd(sizes[fine] - sizes[coarse])
    return values


def _local_coupling(logs: FloatArray) -> dict[str, float]:
    """Relate fast variability to the rate within blocks, and say which one leads."""
    fast = np.log(_running_mean(np.abs(_steps(logs, 2)), _LOCAL) + 2 * _LEAST_STEP)
    size, level = (
        blocks - row_means(blocks)[:, np.newaxis]
        for blocks in (_blocks(fast), _blocks(_running_mean(logs, _LOCAL)))
    )
    early, late = np.s_[:, : -_LOCAL // 2], np.s_[:, _LOCAL // 2 :]
    return {
        "local_coupling": _correlation(size, level),
        "coupling_skew": _correlation(size[late], level[early])
        - _correlation(size[early], level[late]),
    }


def _logs_by_beat(series: RRSeries) -> FloatArray:
    """Return the log intervals, with a NaN for each beat that an invalid one hides."""
    intervals = series.intervals[series.valid]
    hidden = np.round(1000 * np.diff(series.beat_times) / np.median(intervals))
    slots = np.where(series.valid, 1, hidden.clip(1, max(_LONG_SCALES))).astype(int)
    logs = np.full(slots.sum(), np.nan)
    logs[np.repeat(series.valid, slots)] = np.log(intervals / np.median(intervals))
    return logs


def _running_mean(values: FloatArray, width: int) -> FloatArray:
    """Average `width` values around each; NaN where too few of them are numbers."""
    padded = np.pad(values, (width // 2 + 1, width // 2 - 1), constant_values=np.nan)
    known = ~np.isnan(padded)
    sums, counts = np.cumsum(np.where(known, padded, 0)), np.cumsum(known)
    counts = counts[width:] - counts[:-width]
    enough = np.where(counts >= _SHARE_VALID * width, counts, np.nan)
    return (sums[width:] - sums[:-width]) / enough


def _steps(logs: FloatArray, scale: int) -> FloatArray:
    means = np.pad(_running_mean(logs, scale), scale // 2, constant_values=np.nan)
    return means[scale:] - means[:-scale]


def _blocks(values: FloatArray) -> FloatArray:
    return values[: values.size // _BLOCK * _BLOCK].reshape(-1, _BLOCK)


def _mean(values: FloatArray) -> float:
    known = values[~np.isnan(values)]
    return known.sum() / np.float64(known.size)


def _skew(values: FloatArray) -> float:
    """Return the share of the power above zero minus that below; gentler than cubes."""
    return _mean(values * np.abs(values)) / _mean(values**2)


def _log_sd(values: FloatArray) -> float:
    return np.log(np.sqrt(_mean((values - _mean(values)) ** 2)) + _LEAST_STEP)


def _correlation(first: FloatArray, second: FloatArray) -> float:
    both = ~np.isnan(first + second)
    x, y = (values[both] - _mean(values[both]) for values in (first, second))
    return dot(x, y) / np.sqrt(dot(x, x) * dot(y, y))
