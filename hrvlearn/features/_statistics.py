"""Small statistics that are quick on short arrays and exact on constant ones."""

import math

import numpy as np

from hrvlearn._jit import kernel
from hrvlearn._typing import FloatArray, IntArray

# A value this close to a threshold, in ms, lies on it. Sampled data often do (50 ms is
# 18 samples at 360 Hz), and rounding error must not decide their side.
TIE = 1e-4
# Makes a median absolute deviation estimate the SD of normally distributed values.
MAD_TO_SD = 1.4826
_LONGEST_UNSPLIT = 10_000  # OpenBLAS splits a longer product among its threads


def dot(first: FloatArray, second: FloatArray) -> float:
    """Sum the products, with last digits that do not depend on the number of cores."""
    if first.size > _LONGEST_UNSPLIT:
        return float((first * second).sum())
    return float(first.dot(second))


def centre(values: FloatArray) -> FloatArray:
    """Subtract the mean; equal values give exact zeros, not rounding noise."""
    shifted = values - values[0]
    return shifted - shifted.sum() / values.size


def sample_sd(values: FloatArray) -> float:
    """Return the standard deviation with n - 1 in the divisor; NaN if n < 2."""
    return mean_and_sd(values)[1] if values.size else np.nan


@kernel
def mean_and_sd(values: FloatArray) -> tuple[float, float]:
    """Return the mean and `sample_sd` of one or more values, in a third of NumPy's time."""
    total = squares = 0.0
    # Counted from one of the values, the two sums cannot grow far beyond the spread.
    for i in range(values.size):
        shifted = values[i] - values[0]
        total += shifted
        squares += shifted * shifted
    offset = total / values.size
    return values[0] + offset, math.sqrt((squares - total * offset) / (values.size - 1))


def sorted_quantile(ordered: FloatArray, share: float) -> float:
    """Return the linearly interpolated quantile of values that are already sorted."""
    position = share * (ordered.size - 1)
    below = ordered.item(math.floor(position))
    return below + (position % 1) * (ordered.item(math.ceil(position)) - below)


@kernel
def shannon_entropy(counts: IntArray) -> float:
    """Return -Σ p ln p, where p is proportional to `counts`."""
    total, entropy = 0, 0.0
    for i in range(counts.size):
        total += counts[i]
    for i in range(counts.size):
        if counts[i]:
            entropy += counts[i] / total * math.log(total / counts[i])
    return entropy
