"""How a filter is scored against beat labels.

- Sinus stretches are those of `training/_labelled_beats.py`.
- Ectopic beats are the supraventricular and ventricular classes of ANSI/AAMI EC57. Fusion,
  escape and unclassifiable beats count neither way.
- An ectopic beat is found if the filter touches either of its two intervals.
- Specificity is the share of normal-to-normal intervals that the filter leaves untouched.

The filter always sees the whole record, without its labels.
"""

import numpy as np

from hrvlearn.datasets import cached_records
from hrvlearn.datasets._databases import AFDB_EXCERPTS
from hrvlearn.evaluation import match_beats
from training._labelled_beats import ECTOPIC, load


def load_cached(database):
    """Return the cached records of a database that hold any sinus rhythm."""
    names = cached_records(database)
    if database == "svdb":  # their AF is labelled as normal beats
        names = [name for name in names if name not in AFDB_EXCERPTS]
    if not (records := load(database, names)):
        raise SystemExit(f"No record is in the cache. Run: hrvlearn fetch {database}")
    return records


def touched(before, after):
    """Mark the intervals of `before` that are not in `after`, valid and as measured."""
    at = np.searchsorted(after.beat_times, before.beat_times[:-1] - 1e-6)
    at = at.clip(max=after.n_intervals - 1)
    same_start = np.abs(after.beat_times[at] - before.beat_times[:-1]) < 1e-6
    same_length = np.abs(after.intervals[at] - before.intervals) < 1e-3
    return ~(same_start & same_length & after.valid[at] & ~after.replaced[at])


def carry_over(detected, annotated):
    """Keep those annotated intervals that are valid intervals of the detected beats too.

    This scores a cleaning from the ECG on the same beat times as the filters.
    """
    match = match_beats(annotated, detected)
    found_at = np.full(annotated.beat_times.size, np.nan)
    found_at[match.reference_index] = match.detected_index
    is_whole = np.diff(found_at) == 1
    is_kept = np.isin(found_at[:-1], np.flatnonzero(detected.valid))
    return annotated.replace(valid=annotated.valid & is_whole & is_kept)


def tally(record, rejected):
    """Count ectopic beats (found, on both sides, all) and NN intervals (kept, all)."""
    series, in_sinus = record
    normal = record.normal_intervals
    is_ectopic = np.isin(series.labels, ECTOPIC) & in_sinus
    ectopic = is_ectopic[1:-1] & series.valid[:-1] & series.valid[1:]
    before, after = rejected[:-1][ectopic], rejected[1:][ectopic]
    marks = [before | after, before & after, ectopic, normal & ~rejected, normal]
    return np.array([mark.sum() for mark in marks])
