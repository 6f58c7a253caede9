"""Simulated tables of features, in which the rows of a subject are alike."""

import numpy as np
from scipy.signal import lfilter

N_FEATURES = 5
DESIGNS = ("diagnosis", "episodes", "protocol", "uneven", "age", "ramp")
OF_NUMBERS = ("age", "ramp")
_EFFECTS = np.array([1.0, 0.8, 0.6, 0, 0])


def make_study(design, n_subjects, rng, effect=1.0):
    """Return X, y and the subjects; with no effect, X says nothing about y.

    A subject has 4 to 20 rows: an offset of its own, plus noise that drifts in time. It has
    one class in "diagnosis", runs of either class in "episodes", one class and then the
    other in "protocol", one number in "age", and a rising one in "ramp". As diagnoses too,
    "uneven" gives the patients 4 rows, and "one row" gives everyone 1.
    """
    sizes = rng.integers(4, 21, n_subjects)
    if design == "uneven":
        design, sizes = "diagnosis", np.where(np.arange(n_subjects) % 2, 4, sizes)
    if design == "one row":
        design, sizes = "diagnosis", np.ones_like(sizes)
    y = np.concatenate([_targets(design, n, size, rng) for n, size in enumerate(sizes)])
    subjects = np.repeat(np.arange(n_subjects), sizes)
    drift = [_drift(rng.normal(size=(size, N_FEATURES))) for size in sizes]
    X = rng.normal(size=(n_subjects, N_FEATURES))[subjects] + 0.7 * np.vstack(drift)
    signal = (y - 50) / 15 if design in OF_NUMBERS else 1.5 * y
    return X + effect * np.outer(signal, _EFFECTS), y, subjects


def _targets(design, subject, size, rng):
    if design == "diagnosis":
        return np.full(size, subject % 2)
    if design == "age":
        return np.full(size, rng.normal(50, 15))
    if design == "ramp":
        return np.linspace(25, 75, size)
    if design == "protocol":
        return (np.arange(size) >= size / 2).astype(int)
    return (rng.integers(2) + np.cumsum(rng.random(size) < 0.15)) % 2


def _drift(noise, memory=0.8):
    noise[1:] *= np.sqrt(1 - memory**2)
    return lfilter([1], [1, -memory], noise, axis=0)
