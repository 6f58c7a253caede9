"""Finding a person's edits: how their beats differ from those that were found."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from hrvlearn._typing import BoolArray, FloatArray, IntArray, StrArray
from hrvlearn.analysis._corrections import Corrections
from hrvlearn.exceptions import ReadError, ReadWarning
from hrvlearn.io import _sheets
from hrvlearn.io._formats import beat_files
from hrvlearn.io._formats.beat_files import MarkedBeats, kinds_of
from hrvlearn.io._recordings import Recording, time_span
from hrvlearn.records._rr_series import RRSeries

# In s at a human's pace.
_SAME_BEAT = 0.15  # further off, one beat is deleted and another added
_SAME_WAVE = 0.06
_ADDED_AT_AN_END = 3  # intervals do not tell where their recording ended

_MOSTLY = 0.7
_ADDED = -2  # the origin of such a beat; no beat of those found follows it


def read_corrections(given: Any, found: RRSeries, recording: Recording) -> Corrections:
    """Check a file, table or series of beats against the recording and the beats found."""
    from hrvlearn.evaluation._beat_matching import match_beats

    marked, pace = _as_marked(given, recording), found._species.time_scale
    _check_within(marked, recording)
    marked.check_order(beat_files.CLOSEST / pace, found.beat_times)
    match = match_beats(found.beat_times, marked.times, _SAME_BEAT / pace)
    origins = np.full(marked.times.size, _ADDED)
    origins[match.detected_index] = match.reference_index
    n_close = np.count_nonzero(np.abs(match.errors) < 1000 * _SAME_WAVE / pace)
    if n_close < _MOSTLY * max(marked.times.size, found.beat_times.size):
        which = f"beats of {given.name}" if isinstance(given, Path) else "given beats"
        warnings.warn(
            f"Many of the {which} match none that were found. Check that they belong to "
            "this recording, and that their times are in s on its clock.",
            ReadWarning,
            stacklevel=2,
        )
    return _compare(marked, found, origins, time_span(recording))


def _as_marked(given: Any, recording: Recording) -> MarkedBeats:
    if isinstance(given, Path):
        return beat_files.read_marked_beats(given, getattr(recording, "fs", None))
    if not isinstance(given, RRSeries):
        rows = _sheets.spell_out(given, {name: [name] for name in beat_files.COLUMNS})
        return beat_files.from_lines("beats", list(enumerate(rows)), "row")
    times = given.beat_times
    labels = np.full(times.size, "") if given.labels is None else kinds_of(given.labels)
    places = [f"place {number} of beats" for number in range(times.size)]
    flags = np.append(True, given.valid)[: times.size]
    return MarkedBeats(times, labels, flags, places, 1e-6)


def _check_within(marked: MarkedBeats, recording: Recording) -> None:
    start, stop = time_span(recording)
    slack = _ADDED_AT_AN_END if isinstance(recording, RRSeries) else marked.precision
    is_outside = (marked.times < start - slack) | (marked.times > stop + slack)
    if is_outside.any():
        beat = is_outside.argmax()
        raise ReadError(
            f"The beat at {marked.times[beat]:.3f} s in {marked.places[beat]} lies outside "
            f"the recording, which lasts from {start:g} to {stop:g} s. Times are in s."
        )


def _compare(
    marked: MarkedBeats, found: RRSeries, origins: IntArray, span: tuple[float, float]
) -> Corrections:
    """Build the corrected series; `origins` numbers each beat among those found."""
    is_old = origins >= 0
    was_times = _carried(found.beat_times, origins, np.nan)
    is_moved = np.abs(marked.times - was_times) > marked.precision
    # Beats that were only rounded get their exact times back, and so the same numbers.
    times = np.where(is_old & ~is_moved, was_times, marked.times)
    labels, is_relabelled = _labels(marked, found, origins)
    valid, is_bad = _validity(marked, found, origins, times)
    kept = np.flatnonzero((np.diff(origins) == 1) & is_old[:-1])
    beats = _rebuilt(times, valid, found, kept, origins[kept])
    is_valid, was_valid = beats.valid[kept], found.valid[origins[kept]]
    was_possible = beat_files.possible_intervals(found.beat_times, found.species)
    is_unmarked = marked.flags[1:][kept] & ~was_possible[origins[kept]]
    edits = {
        "added": times[~is_old],
        "deleted": np.delete(found.beat_times, origins[is_old]),
        "moved": times[is_moved],
        "relabelled": times[is_relabelled & is_old],
        "marked_invalid": times[kept[was_valid & ~is_valid & ~is_unmarked]],
        "marked_valid": times[kept[~was_valid & is_valid]],
    }
    counts = {kind: own.size for kind, own in edits.items()}
    is_edited = any(counts.values())
    # The labels of a file are kept even where they are no edit, as when all are N.
    adds_labels = found.labels is None and bool((marked.kinds != "").any())
    beats = beats if is_edited else found
    if adds_labels or (is_edited and found.labels is not None):
        beats = beats._with(labels=labels)
    # A beat that is added beyond an end of a series counts at that end.
    changed = np.sort(np.concatenate(list(edits.values()))).clip(*span)
    return Corrections(beats, counts, changed, times[is_relabelled], times[is_bad])


def _carried(values: np.ndarray, origins: IntArray, fill: Any) -> np.ndarray:
    """Give each beat the value of its origin, or `fill` if it was added."""
    return np.append(values, [fill, fill])[origins]


def _labels(
    marked: MarkedBeats, found: RRSeries, origins: IntArray
) -> tuple[StrArray, BoolArray]:
    """Return each beat's kind, and whether a person has changed or confirmed it."""
    # Annotations must give every beat a symbol, so there an N says nothing new.
    unknown = "" if marked.is_table else "N"
    was = np.full(found.beat_times.size, unknown)
    was = _carried(
        was if found.labels is None else kinds_of(found.labels), origins, "N"
    )
    kinds = np.where(marked.kinds == "", was, marked.kinds)
    is_relabelled = (kinds != was) | (marked.labels != marked.kinds)
    return np.where(kinds == "", "N", kinds), is_relabelled


def _validity(
    marked: MarkedBeats, found: RRSeries, origins: IntArray, times: FloatArray
) -> tuple[BoolArray, BoolArray]:
    """Return which intervals are valid, and which beats a person has marked as bad."""
    found_flags = np.append(True, found.valid)[: found.beat_times.size]
    was_flags = _carried(found_flags, origins, True)
    is_bad, is_accepted = was_flags & ~marked.flags, ~was_flags & marked.flags
    valid = marked.flags[1:] & beat_files.possible_intervals(times, found.species)
    if marked.is_table:  # where a person means the beat, and so both of its intervals
        valid &= ~is_bad[:-1]
    # Deleting the beat that ends a gap does not close the gap.
    is_deleted = ~np.isin(np.arange(found_flags.size), origins)
    gaps = found.beat_times[is_deleted & ~found_flags]
    valid &= (np.diff(gaps.searchsorted(times)) == 0) | is_accepted[1:]
    return valid, is_bad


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
