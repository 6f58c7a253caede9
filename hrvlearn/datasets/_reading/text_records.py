"""Records of the databases that are published as text, each in a layout of its own."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hrvlearn._typing import FloatArray
from hrvlearn.datasets._databases import AGES
from hrvlearn.datasets._reading import vitaldb
from hrvlearn.datasets._reading.annotated import rhythm_episodes
from hrvlearn.datasets._reading.damage import reading
from hrvlearn.io._formats.wfdb_annotations import LONGEST_INTERVAL
from hrvlearn.records._beat_times import running_times
from hrvlearn.records._rr_series import RRSeries

# Times are rounded to 1 ms, so a step and the interval stated for it differ a little.
_ROUNDING = 0.01


class TextRecord(NamedTuple):
    """The part of the result of `fetch_record` that a text file can fill."""

    beats: RRSeries
    rhythms: pd.DataFrame
    age: float | None


def read_text_record(database: str, record: str, path: Path) -> TextRecord:
    """Read a record from its file in the cache."""
    name = f"{database}/{record}"
    rhythms, age = rhythm_episodes(None, 1, 0), None
    if database == "actes" and record not in table_records(path):
        raise ValueError(
            f"{path} holds no record {record}. list_records({database!r}) gives them."
        )
    if database == "rr-interval-healthy-subjects":
        age = _age(path.with_name(AGES), record)
    with reading(path):
        if database == "vitaldb-arrhythmia":
            beats, rhythms = vitaldb.read_case(path, name)
        elif database == "actes":
            beats = _exercise_beats(path, record, name)
        elif database == "meditation":
            beats = _beats_from_rates(path, name)
        else:
            beats = _beats_from_intervals(path, name)
        if not beats.n_intervals:
            raise ValueError("it holds no interval")
    return TextRecord(beats, rhythms, age)


def table_records(path: Path) -> list[str]:
    """Name, in order, the records in the one table of actes."""
    with reading(path):
        numbers = pd.read_csv(path, usecols=["ID"], dtype=int)["ID"].unique()
        if not numbers.size:
            raise ValueError("it holds no record")
    return sorted(map(str, numbers))


def _age(path: Path, record: str) -> float | None:
    with reading(path):
        people = pd.read_csv(path, usecols=["File", "Age (years)"], dtype=float)
    ages = people.loc[people["File"] == int(record), "Age (years)"].dropna()
    return float(ages.iloc[0]) if len(ages) else None


def _beats_from_intervals(path: Path, name: str) -> RRSeries:
    """Read intervals in ms; whatever else stands among them is one of unknown length."""
    words = pd.Series(path.read_text("utf-8-sig", errors="replace").split())
    values: FloatArray = pd.to_numeric(words, errors="coerce").to_numpy(float)
    known = np.isfinite(values) & (values > 0)
    if 2 * known.sum() <= known.size:
        raise ValueError("it is no list of intervals")
    intervals = np.where(known, values, np.nan)
    return RRSeries(
        intervals,
        beat_times=running_times(intervals),
        valid=intervals <= 1000 * LONGEST_INTERVAL,
        name=name,
    )


def _exercise_beats(path: Path, record: str, name: str) -> RRSeries:
    """Read rows that each give an interval in ms, and the time in s at which it ends."""
    table = pd.read_csv(path, usecols=["ID", "time", "RR"], dtype=float)
    rows = table[table["ID"] == int(record)]
    ends, intervals = rows["time"].to_numpy(), rows["RR"].to_numpy()
    times = np.append(ends[0] - intervals[0] / 1000, ends)
    # Times go on through a dropout, but only those beside a known interval are beats.
    known = ~np.isnan(intervals)
    follows, precedes = np.append(False, known), np.append(known, False)
    is_beat = follows | precedes
    times = times[is_beat]
    valid = follows[is_beat][1:] & (np.diff(times) <= LONGEST_INTERVAL)
    return RRSeries.from_beats(times - times[:1], valid=valid, name=name)


def _beats_from_rates(path: Path, name: str) -> RRSeries:
    """Read rows of a beat's time in s and a rate in bpm, from which some are missing."""
    times, rates = pd.read_csv(path, sep=r"\s+", header=None, dtype=float).to_numpy().T
    steps, stated = np.diff(times), 60 / rates
    # A rate is that of the interval before its beat, but in metron of the one after it.
    stated = stated[:-1] if path.parent.name == "metron" else stated[1:]
    valid = (np.abs(steps - stated) <= _ROUNDING) & (steps <= LONGEST_INTERVAL)
    return RRSeries.from_beats(times, valid=valid, name=name)
