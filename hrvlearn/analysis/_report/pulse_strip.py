"""A few seconds of a pulse wave, with the pulses that were found in it."""

from typing import Any

import numpy as np

from hrvlearn.analysis._strips import Strip, strip_seconds
from hrvlearn.plotting._base import BLUE, ORANGE, RED
from hrvlearn.records._rr_series import RRSeries


def draw_pulse_strip(beats: RRSeries, strip: Strip, ax: Any) -> None:
    """Draw the wave, a dot at each pulse, and a shade over each invalid interval."""
    wave = strip.context
    start, stop = strip.start, strip.start + strip_seconds(wave.species)
    times = strip.context_start + np.arange(wave.n_samples) / wave.fs
    shown = (times >= start) & (times <= stop)
    ax.plot(times[shown], wave.signal[shown], color=BLUE, linewidth=1)
    found = beats.crop(start, stop).beat_times
    ax.plot(
        found, np.interp(found, times, wave.signal), "o", color=ORANGE, markersize=4
    )
    starts, stops = beats.beat_times[:-1], beats.beat_times[1:]
    for k in np.flatnonzero(~beats.valid & (stops > start) & (starts < stop)):
        ax.axvspan(starts[k], stops[k], color=RED, alpha=0.15, linewidth=0)
    ax.set(xlim=(start, stop), xlabel="Time (s)", ylabel="Pulse wave")
    ax.spines[["top", "right"]].set_visible(False)
