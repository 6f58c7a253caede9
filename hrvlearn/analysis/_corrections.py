"""A person's corrections of the beats, as they differ from the beats that were found."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.exceptions import ReadError, ReadWarning
from hrvlearn.io._formats.beat_files import MarkedBeats, kinds_of, read_marked_beats
from hrvlearn.io._recordings import Recording, apply_step, time_span
from hrvlearn.records._rr_series import RRSeries

_SAME_BEAT = 0.15  # s at a human's pace; further off, a beat is deleted and one added
_ADDED_AT_AN_END = 3  # s; intervals do not tell where their recording ended


@dataclass(frozen=True)
class Corrections:
    """The corrected beats; times are in s."""

    beats: RRSeries
    counts: dict[str, int]  # of each kind of edit
    changed: FloatArray  # the times of all edits, in order
    relabelled: FloatArray

    @property
    def n_edits(self) -> int:
        """The number of edits of any kind."""
        return sum(self.counts.values())

    def count_between(self, start: float, stop: float) -> int:
        """Count the edits between two times."""
        first, end = (
            self.changed.searchsorted(start),
            self.changed.searchsorted(stop, "right"),
        )
        return int(end - first)

    def overrule(self, beats: RRSeries, rr_filter: Any) -> RRSeries:
        """Filter some of these beats, but go by a person's label where there is one."""
        is_relabelled = np.isin(beats.beat_times, self.relabelled)
        if not is_relabelled.any():
            return apply_step(rr_filter, [beats])[0]
        is_normal = np.asarray(beats.labels == "N")
        is_ectopic = _either_end(is_relabelled & ~is_normal)
        (marked,) = apply_step(
            rr_filter, [beats._with(valid=beats.valid & ~is_ectopic)]
        )
        is_sinus = _either_end(is_relabelled) & ~_either_end(~is_normal) & beats.valid
        # A corrector may have moved, added or deleted beats, which then stay its own.
        at = marked.beat_times.searchsorted(beats.beat_times).clip(
            max=marked.n_intervals
        )
        is_sinus &= ~_either_end(marked.beat_times[at] != beats.beat_times)
        is_sinus &= np.diff(at) == 1
        fields = {
            n: getattr(marked, n).copy() for n in ("intervals", "valid", "replaced")
        }
        for name, values in fields.items():
            values[at[:-1][is_sinus]] = getattr(beats, name)[is_sinus]
        return marked._with(**fields)


def read_corrections(given: Any, found: RRSeries, recording: Recording) -> Corrections:
    """Check a file or a series of beats against the recording and the beats found."""
    if isinstance(given, RRSeries):
        places = [f"place {n} of beats" for n in range(given.beat_times.size)]
        labels = None if given.labels is None else kinds_of(given.labels)
        marked = MarkedBeats(given.beat_times, labels, given.valid, places, 1e-6)
        name = "beats"
    else:
        marked = read_marked_beats(given, getattr(recording, "fs", None))
        name = Path(given).name
    _check_within(marked, recording)
    corrections = _compare(marked, found, time_span(recording))
    n_unmatched = corrections.counts["added"] + corrections.counts["deleted"]
    if 2 * n_unmatched > found.beat_times.size:
        warnings.warn(
            f"Many beats of {name} match none that were found. Check that it belongs to "
            "this recording, and that its times are in s from the start.",
            ReadWarning,
            stacklevel=2,
        )
    return corrections


def _check_within(marked: MarkedBeats, recording: Recording) -> None:
    start, stop = time_span(recording)
    slack = _ADDED_AT_AN_END if isinstance(recording, RRSeries) else marked.precision
    is_outside = (marked.times < start - slack) | (marked.times > stop + slack)
    for beat in np.flatnonzero(is_outside):
        raise ReadError(
            f"The beat at {marked.times[beat]:.3f} s in {marked.places[beat]} lies outside "
            f"the recording, which lasts from {start:g} to {stop:g} s. Times are in s."
        )


def _compare(
    marked: MarkedBeats, found: RRSeries, span: tuple[float, float]
) -> Corrections:
    from hrvlearn.evaluation._beat_matching import match_beats

    stated = marked.as_series(found.species, found.name)
    tolerance = _SAME_BEAT / found._species.time_scale
    match = match_beats(found.beat_times, stated.beat_times, tolerance)
    old, new = match.reference_index, match.detected_index
    is_moved = np.abs(stated.beat_times[new] - found.beat_times[old]) > marked.precision
    # Beats that were only rounded get their exact times back, and so the same numbers.
    times, origins = stated.beat_times.copy(), np.full(stated.beat_times.size, -2)
    times[new[~is_moved]], origins[new] = found.beat_times[old[~is_moved]], old
    was_labels = np.full(found.beat_times.size, "N")
    if found.labels is not None:
        was_labels = kinds_of(found.labels)
    labels = np.full(times.size, "N")
    labels[new] = was_labels[old]
    labels = labels if marked.labels is None else marked.labels
    relabelled = new[labels[new] != was_labels[old]]
    added = np.delete(np.arange(times.size), new)

    is_kept = (np.diff(origins) == 1) & (origins[:-1] >= 0)
    kept, was = np.flatnonzero(is_kept), origins[:-1][is_kept]
    beats = _rebuilt(times, stated.valid, found, kept, was)
    is_valid, was_valid = marked.valid[kept], found.valid[was]
    edits = {
        "added": times[added],
        "deleted": np.delete(found.beat_times, old),
        "moved": times[new[is_moved]],
        "relabelled": times[relabelled],
        "marked_invalid": times[kept[was_valid & ~is_valid]],
        "marked_valid": times[kept[~was_valid & beats.valid[kept]]],
    }
    counts = {kind: own.size for kind, own in edits.items()}
    if not any(counts.values()):
        beats = found
    elif found.labels is not None or (labels != "N").any():
        beats = beats._with(labels=labels)
    by_person = np.append(relabelled, added[labels[added] != "N"])
    # A beat that is added beyond an end of a series counts at that end.
    changed = np.sort(np.concatenate(list(edits.values()))).clip(*span)
    return Corrections(beats, counts, changed, times[by_person])


def _rebuilt(
    times: FloatArray, valid: BoolArray, found: RRSeries, kept: IntArray, was: IntArray
) -> RRSeries:
    """Make the series, in which an interval between unmoved beats keeps its value."""
    series = RRSeries._from_detected(times, valid, found.name, found.species)
    is_same = (times[kept] == found.beat_times[was]) & (
        times[kept + 1] == found.beat_times[was + 1]
    )
    intervals, replaced = series.intervals.copy(), series.replaced.copy()
    intervals[kept[is_same]] = found.intervals[was[is_same]]
    replaced[kept[is_same]] = found.replaced[was[is_same]]
    return series._with(
        intervals=intervals, replaced=replaced, resolution=found.resolution
    )


def _either_end(of_beats: BoolArray) -> BoolArray:
    return of_beats[:-1] | of_beats[1:]
