"""The few seconds of ECG or pulse wave that an analysis keeps for its report."""

import math
from typing import Any, NamedTuple

import numpy as np

from hrvlearn._typing import FloatArray
from hrvlearn.records._ecg import ECG
from hrvlearn.records._ppg import PPG
from hrvlearn.records._rr_series import RRSeries
from hrvlearn.records._source import ECGSource
from hrvlearn.records._species import SPECIES

_STRIP_SECONDS = 10
_CONTEXT_SECONDS = 30  # on either side of a strip, for the delineator
_MOST_STRIPS = 3


class Strip(NamedTuple):
    """A strip to show, within its context; times are in s of the recording."""

    title: str
    start: float
    context: ECG | PPG
    context_start: float


def strip_seconds(species: str) -> float:
    """Return the length of a strip, which shows about as many beats of any species."""
    return _STRIP_SECONDS / SPECIES[species].time_scale


def cut_strips(
    source: ECGSource, beats: RRSeries, timeline: Any, pauses: FloatArray | None
) -> list[Strip]:
    """Return all of a short ECG, or else strips of the main rhythm, of AF and a pause."""
    strips = []
    pauses = np.empty((0, 2)) if pauses is None else pauses
    record, name = (PPG, "Pulse wave") if source.is_pulse_wave else (ECG, "ECG")
    for title, start in _choose(source.n_samples / source.fs, beats, timeline, pauses):
        first = max(round((start - _CONTEXT_SECONDS) * source.fs), 0)
        end = round(
            (start + strip_seconds(source.species) + _CONTEXT_SECONDS) * source.fs
        )
        context = record(
            source.read(first, min(end, source.n_samples)).copy(),
            source.fs,
            species=source.species,
        )
        strips.append(Strip(name + title, start, context, first / source.fs))
    return strips


def _choose(
    duration: float, beats: RRSeries, timeline: Any, pauses: FloatArray
) -> list[tuple[str, float]]:
    """Return the end of each strip's title, and its start."""
    seconds = strip_seconds(beats.species)
    if (n_strips := round(duration / seconds)) <= _MOST_STRIPS:
        return [("", seconds * k) for k in range(max(n_strips, 1))]
    episodes = timeline.episodes.sort_values("duration", kind="stable")
    chosen = {}
    for title, rhythms in (
        ("", ["NSR", "AR"]),
        (" in the longest AF episode", ["AF"]),
    ):
        if len(own := episodes[episodes["rhythm"].isin(rhythms)]):
            chosen[title] = (own["start"].iloc[-1] + own["stop"].iloc[-1]) / 2
    valid_beats = beats.beat_times[1:][beats.valid]
    chosen = chosen or {"": valid_beats[valid_beats.size // 2]}
    if pauses.size:  # a long one is shown from its start
        start, stop = pauses[np.diff(pauses).argmax()]
        chosen[" in the longest pause"] = min((start + stop) / 2, start + seconds / 3)
    latest = duration - seconds
    return [
        (title, math.floor(min(max(middle - seconds / 2, 0), latest)))
        for title, middle in chosen.items()
    ]
