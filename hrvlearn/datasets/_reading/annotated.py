"""Tables of rhythm episodes and waves, from the marks of an annotation file."""

from pathlib import Path

import numpy as np
import pandas as pd

from hrvlearn.io._formats.wfdb_annotations import Annotations, read_annotations

_WAVES = {"p": "P", "N": "QRS", "t": "T"}


def read_whole(path: Path, fs: float) -> Annotations:
    """Read a cached annotation file, which must be whole and count samples at `fs`."""
    marks = read_annotations(path)
    if not marks.complete:
        raise ValueError(f"{path} is cut short. Delete it, and it is downloaded again.")
    if marks.fs not in (None, fs):
        raise ValueError(
            f"{path} counts samples at {marks.fs:g} Hz, but its header at {fs:g} Hz. "
            "Delete both, and they are downloaded again."
        )
    return marks


def rhythm_episodes(marks: Annotations | None, fs: float, end: float) -> pd.DataFrame:
    """Return each labelled rhythm with its start and stop in s."""
    starts: list[float] = []
    rhythms: list[str] = []
    if marks is not None:
        for position, note in marks.notes.items():
            start, rhythm = marks.samples[position] / fs, note[1:].strip()
            is_label = marks.symbols[position] == "+" and note.startswith("(")
            if is_label and start < end and rhythms[-1:] != [rhythm]:
                starts.append(start)
                rhythms.append(rhythm)
    edges = np.array([*starts, end])
    return pd.DataFrame(
        {"start": edges[:-1], "stop": edges[1:], "rhythm": np.array(rhythms, np.str_)}
    )


def wave_table(marks: Annotations, fs: float) -> pd.DataFrame:
    """Return each wave with its onset, peak and end in s; NaN for an unmarked edge."""
    symbols = np.pad(marks.symbols, 1, constant_values=" ")
    times = np.pad(marks.samples / fs, 1)
    peaks = np.flatnonzero(np.isin(symbols, list(_WAVES)))
    return pd.DataFrame(
        {
            "wave": [_WAVES[symbol] for symbol in symbols[peaks]],
            "onset": np.where(symbols[peaks - 1] == "(", times[peaks - 1], np.nan),
            "peak": times[peaks],
            "end": np.where(symbols[peaks + 1] == ")", times[peaks + 1], np.nan),
        }
    )


def mark_table(marks: Annotations, fs: float) -> pd.DataFrame:
    """Return the marks that are not beats: noise, flutter, comments and the like."""
    others = np.flatnonzero(~marks.is_beat)
    return pd.DataFrame(
        {
            "time": marks.samples[others] / fs,
            "symbol": marks.symbols[others],
            "note": np.array(
                [marks.notes.get(i, "") for i in others.tolist()], np.str_
            ),
        }
    )
