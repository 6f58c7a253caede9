"""Reading large files, beside the library that would otherwise read them."""

import tempfile
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import wfdb

import hrvlearn
from benchmarks._timing import cpu_seconds
from hrvlearn.io._formats.wfdb_annotations import read_annotations

FS = 250
N_SAMPLES = 3600 * FS


def cases(folder):
    """Write an hour of ECG in several ways; yield each file with its peer's reading."""
    signal = np.round(np.random.default_rng(0).normal(0, 0.3, N_SAMPLES), 3)
    table = pd.DataFrame({"time": np.arange(N_SAMPLES) / FS, "ecg": signal})
    for name, columns, style in [
        ("one column", ["ecg"], {}),
        ("time and samples", ["time", "ecg"], {}),
        ("decimal commas", ["time", "ecg"], {"sep": ";", "decimal": ","}),
    ]:
        path = folder / f"{name}.csv"
        table[columns].to_csv(path, index=False, **style)
        yield path, "pandas", lambda path, style=style: pd.read_csv(path, **style)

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
            ours = cpu_seconds(lambda path=path: hrvlearn.read(path, fs=FS, kind="ecg"))
            theirs = cpu_seconds(lambda path=path, work=read_with_peer: work(path))
            print(
                f"{path.name:22} {N_SAMPLES / ours / 1e6:6.1f} M samples/s; "
                f"{peer} {N_SAMPLES / theirs / 1e6:.1f}"
            )
        compare_annotations(Path(folder))


if __name__ == "__main__":
    main()
