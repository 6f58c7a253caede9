"""Reading large files, beside the library that would otherwise read them.

The ECG is simulated. `read` is given no option, so it infers and checks everything.
"""

import csv
import tempfile
from functools import partial
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import wfdb

import hrvlearn
from benchmarks._timing import cpu_seconds
from hrvlearn.datasets import make_rhythm_cohort
from hrvlearn.io._formats.wfdb_annotations import read_annotations

FS = 360
N_SAMPLES = 1800 * FS


def tables(signal):
    """Yield the usual kinds of clean table, each with how pandas writes it."""
    times = np.arange(N_SAMPLES) / FS
    plain = pd.DataFrame({"time": times.round(4), "ecg": signal})
    yield "commas", plain, {}
    yield "semicolons", plain, {"sep": ";"}
    yield "decimal commas", plain, {"sep": ";", "decimal": ","}
    yield "tabs", plain, {"sep": "\t"}
    yield "CRLF", plain, {"lineterminator": "\r\n"}
    yield "unrounded times", plain.assign(time=times), {}
    yield "19 digits", plain, {"float_format": "%.18e"}
    yield "quoted", plain, {"quoting": csv.QUOTE_ALL}
    stamps = np.datetime64("2024-03-01T10:00") + (1e6 * times).astype("m8[us]")
    dated = pd.Series(np.datetime_as_string(stamps))
    yield "dates and times", plain.assign(time=dated), {}
    yield "times of day", plain.assign(time=dated.str[11:]), {}
    yield "three leads", plain.assign(V1=-signal, V5=signal[::-1]), {}
    microvolts = (1000 * signal).round().astype(int)
    yield "integer samples", plain[["time"]].assign(ecg_uV=microvolts), {}
    yield "unnamed samples", plain.rename(columns={"ecg": "value"}), {}


def cases(folder):
    """Write half an hour of ECG in several ways; yield each file and a peer's reading."""
    cohort = make_rhythm_cohort(1, windows_per_subject=1, fs=FS, random_state=0)
    signal = np.resize(cohort.data[0].signal, N_SAMPLES).round(3)
    for name, table, style in tables(signal):
        path = folder / f"{name}.csv"
        table.to_csv(path, index=False, **style)
        spelling = {key: style[key] for key in ("sep", "decimal") if key in style}
        yield path, "pandas", partial(pd.read_csv, **spelling)

    lead = edfio.EdfSignal(signal, FS, label="ECG", physical_dimension="mV")
    edfio.Edf([lead]).write(folder / "holter.edf")
    yield (
        folder / "holter.edf",
        "edfio",
        lambda path: edfio.read_edf(path).signals[0].data,
    )

    samples = signal[:, np.newaxis]
    wfdb.wrsamp("holter", FS, ["mV"], ["ECG"], samples, fmt=["212"], write_dir=folder)
    yield (
        folder / "holter.hea",
        "wfdb",
        lambda path: wfdb.rdrecord(path.with_suffix("")),
    )


def compare_annotations(folder):
    """Time a day of annotated beats."""
    n_beats = 100_000
    beats = 200 * np.arange(1, n_beats + 1)
    wfdb.wrann("day", "atr", beats, ["N"] * n_beats, write_dir=str(folder))
    ours = cpu_seconds(lambda: read_annotations(folder / "day.atr"))
    theirs = cpu_seconds(lambda: wfdb.rdann(str(folder / "day"), "atr"))
    print(
        f"{'day.atr':22} {n_beats / ours / 1e6:6.1f} M beats/s; "
        f"wfdb {n_beats / theirs / 1e6:.2f}, {theirs / ours:.0f} times slower"
    )


def main():
    with tempfile.TemporaryDirectory() as folder:
        for path, peer, read_with_peer in cases(Path(folder)):
            works = partial(hrvlearn.read, path), partial(read_with_peer, path)
            # In turns, so that a busy moment of the machine slows both.
            turns = [[cpu_seconds(work, repeats=1) for work in works] for _ in range(9)]
            ours, theirs = np.min(turns, axis=0)
            print(
                f"{path.name:22} {N_SAMPLES / ours / 1e6:6.1f} M samples/s; "
                f"{peer} {N_SAMPLES / theirs / 1e6:.1f}; ratio {theirs / ours:.2f}"
            )
        compare_annotations(Path(folder))


if __name__ == "__main__":
    main()
