"""Pulse waves drawn at known beat times."""

import numpy as np

from hrvlearn import PPG


def drawn_ppg(times, fs=100, dicrotic=0.3, noise=0.005, seed=0):
    """Draw a pulse at each time in s; one after a short interval is smaller."""
    clock = np.arange(0, times[-1] + 1, 1 / fs)
    intervals = np.diff(times, prepend=2 * times[0] - times[1])
    usual = np.median(intervals)
    pace = min(usual / 0.8, 1) ** 0.7  # a fast heart also ejects faster
    wave = 0.2 * np.sin(2 * np.pi * 0.23 * clock)
    for time, size in zip(times, np.minimum(intervals / usual, 1.2), strict=True):
        span = slice(*np.searchsorted(clock, [time, time + 3]))
        since = (clock[span] - time) / pace
        wave[span] += size * (
            0.8 * (since / 0.15) ** 3 * np.exp(3 - since / 0.05)
            + 0.4 * (1 - np.exp(-((since / 0.1) ** 2))) * np.exp(-since / 0.4)
            + dicrotic * np.exp(-(((since - 0.42) / 0.08) ** 2))
        )
    return PPG(wave + np.random.default_rng(seed).normal(0, noise, clock.size), fs)
