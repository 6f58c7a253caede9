"""How much the default detector marks invalid, and how right it is in the rest.

Run as `python -m benchmarks.signal_quality`. Needs mitdb, nstdb, svdb and
challenge-2017. No record is judged by networks that were trained on its subject.
"""

import numpy as np
import pandas as pd

from benchmarks._detection import (
    NORMAL,
    detect_held_out,
    gross_f1,
    outside_flutter,
)
from benchmarks.detection import held_out_records, name_in_folds
from hrvlearn import RPeakDetector
from hrvlearn.datasets import fetch_challenge_2017
from hrvlearn.evaluation import match_beats

TOLERANCE = 0.15


def is_valid_at(series, times):
    """Tell which times lie within a valid interval."""
    return np.pad(series.valid, 1)[np.searchsorted(series.beat_times, times)]


def match_where_valid(record, series):
    """Match the beats of valid intervals with the reference beats in that time."""
    ends_valid = np.append(series.valid, False) | np.append(False, series.valid)
    detected = outside_flutter(record, series.beat_times[ends_valid])
    reference = record.beats.beat_times
    counts = is_valid_at(series, reference)
    counts[match_beats(reference, detected, TOLERANCE).reference_index] = True
    return match_beats(reference[counts], detected, TOLERANCE)


def invalid_share(ecgs, found):
    """Return the % of the time from the first beat to the last that is not valid."""
    valid = sum(series.intervals[series.valid].sum() / 1000 for series in found)
    pairs = zip(ecgs, found, strict=True)
    return 100 - 100 * valid / sum(rr.duration or ecg.duration for ecg, rr in pairs)


def report_by_rhythm(records, found):
    """Show that arrhythmia is not taken for noise."""
    tables = []
    for record, series in zip(records, found, strict=True):
        times, is_normal = record.beats.beat_times, np.isin(record.beats.labels, NORMAL)
        middles, episodes = (times[1:] + times[:-1]) / 2, record.rhythms
        rhythm = episodes.rhythm.to_numpy()[
            np.searchsorted(episodes.start, middles) - 1
        ]
        kind = np.where(is_normal[1:] & is_normal[:-1], "normal", "ectopic or paced")
        kind = np.where(rhythm == "AFIB", "atrial fibrillation", kind)
        table = pd.DataFrame({"kind": kind, "invalid": ~is_valid_at(series, middles)})
        tables.append(table[record.beats.valid])
    for kind, share in pd.concat(tables).groupby("kind").invalid.mean().items():
        print(f"  {kind}: {100 * share:.2f} % of intervals invalid")


def main():
    for database in ["mitdb", "svdb", "nstdb"]:
        records = held_out_records(database)
        found = [
            detect_held_out(record.ecg, name_in_folds(record)) for record in records
        ]
        share = invalid_share([record.ecg for record in records], found)
        f1 = gross_f1(list(map(match_where_valid, records, found)))
        print(f"{database}: {share:.2f} % of time invalid; F1 {f1:.2f} % in the rest")
        if database == "mitdb":
            report_by_rhythm(records, found)
    strips = fetch_challenge_2017()
    found = RPeakDetector().transform(strips.data)
    for label in np.unique(strips.target):
        chosen = strips.target == label
        share = invalid_share(strips.data[chosen], found[chosen])
        print(
            f"challenge-2017, {chosen.sum()} strips of {label}: {share:.1f} % invalid"
        )


if __name__ == "__main__":
    main()
