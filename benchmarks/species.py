"""Animals' beats, filters and bands, and how often humans set off the guards.

Run as ``python -m benchmarks.species``. Folders of the cache that are missing are left out.
"""

import warnings

import numpy as np
import pandas as pd

import hrvlearn
from benchmarks.waveform_guard import files
from hrvlearn import ECG, EctopyFilter, RPeakDetector, RRSeries, make_windows, read
from hrvlearn.analysis._band_cautions import band_cautions
from hrvlearn.analysis._breathing import breathing_cautions
from hrvlearn.evaluation import match_beats
from hrvlearn.exceptions import InsufficientDataWarning, ReadWarning, SpeciesWarning
from hrvlearn.features._breaths.rate import find_breathing
from hrvlearn.records._heart_rate import rate_mismatch
from hrvlearn.records._species import SPECIES

DETECTORS = ("learned", "pan_tompkins", "wavelet")
FILTERS = ("Ectopy", "Lipponen", "AdaptiveRR", "EDBSCAN", "Percentage")
HUMAN_ECGS = (
    "mitdb",
    "vfdb",
    "svdb",
    "nstdb",
    "ludb",
    "ecg-arrhythmia",
    "challenge-2017",
)
# In ms: a quick and a resting heart. At a slower one the beats cannot sample mid-HF.
MEAN_INTERVALS = {
    "human": (600, 1000),
    "dog": (450, 750),
    "rabbit": (200, 330),
    "rat": (140, 220),
    "mouse": (90, 140),
}
WINDOWS_A_RECORD = 14


def animals():
    for path in files("physiozoo", "*.hea"):
        species = path.stem.split("_")[0].lower()
        beats = read(path.with_suffix(".qrs"), species=species)
        yield read(path, species=species), beats


def score_animal(ecg, reference):
    row = {}
    for method in DETECTORS:
        (found,) = RPeakDetector(method=method).transform([ecg])
        row[f"F1 {method}"] = match_beats(reference, found).f1
    (found,) = RPeakDetector().transform([ecg])
    for name in FILTERS:
        (cleaned,) = getattr(hrvlearn, f"{name}Filter")().transform([found])
        row[name] = cleaned.artefact_share
    # One beat in 25 is made 35 % premature, or deleted.
    times = reference.beat_times
    odd = np.arange(10, times.size - 10, 25)
    early = times.copy()
    early[odd] -= 0.35 * (times[odd] - times[odd - 1])
    for name, changed, places in (
        ("early found", early, odd - 1),
        ("missed found", np.delete(times, odd), odd - 1 - np.arange(odd.size)),
    ):
        series = RRSeries.from_beats(changed, species=ecg.species)
        row[name] = 1 - EctopyFilter().transform([series])[0].valid[places].mean()
    return row


def sine_errors(species):
    """Yield the error of the power of a sine in the middle of each band, in %."""
    for mean in MEAN_INTERVALS[species]:
        for band in ("vlf", "lf", "hf"):
            frequency = np.mean(getattr(SPECIES[species], f"{band}_band"))
            amplitude, times = 0.02 * mean, [0.0]
            while times[-1] < 600:
                swing = amplitude * np.sin(2 * np.pi * frequency * times[-1])
                times.append(times[-1] + (mean + swing) / 1000)
            series = RRSeries.from_beats(times, species=species)
            for method in ("welch", "lomb_scargle", "burg"):
                step = hrvlearn.FrequencyDomainFeatures(method=method)
                power = step._measure(series)[f"{band}_power"]
                yield species, band, method, abs(100 * power / (amplitude**2 / 2) - 100)


def is_called_too_fast(ecg):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", SpeciesWarning)
        RPeakDetector().transform([ecg])
    return any(warning.category is SpeciesWarning for warning in heard)


def ecg_alarms():
    """Yield for whole ECGs, and their windows of 30 s, whether they are called too fast."""
    for database in HUMAN_ECGS:
        for path in files(database, "*.hea"):
            if database != "nstdb" or path.stem[0].isdigit():  # not the bare noise
                ecg = read(path)
                windows = make_windows(ecg, 30) if ecg.duration > 120 else []
                yield from ((database, is_called_too_fast(e)) for e in [ecg, *windows])
    for ecg, _ in animals():
        unnamed = ECG(ecg.signal, ecg.fs)
        for each in [unnamed, *make_windows(unnamed, 30)]:
            yield f"{ecg.species}, unnamed", is_called_too_fast(each)


def from_intervals(values):
    values = np.asarray(values, dtype=float)
    return RRSeries.from_beats(np.cumsum(values[values > 0]) / 1000)


def people():
    for database, pattern in (("nsrdb", "*.atr"), ("nsr2db", "*.ecg")):
        yield from ((database, read(path)) for path in files(database, pattern))
    for path in files("eegmat", "*_1.edf"):
        yield "eegmat at rest", RPeakDetector().transform([read(path)])[0]
    for table in files("rr-interval-healthy-subjects", "patient-info.csv"):
        ages = pd.read_csv(table, index_col="File")["Age (years)"].dropna()
        for path in sorted(table.parent.glob("[0-9]*.txt")):
            if (age := ages.get(int(path.stem))) is not None:
                group = "infants" if age < 1 else "children" if age < 18 else "adults"
                cells = pd.read_csv(path, header=None)[0]
                yield group, from_intervals(pd.to_numeric(cells, errors="coerce"))
    for path in files("actes", "test_measure.csv"):
        for _, values in pd.read_csv(path).groupby("ID")["RR"]:
            yield "exercise", from_intervals(values)
    for path in files("meditation", "*.*"):
        group = "meditating" if path.suffix == ".med" else "before meditation"
        yield group, RRSeries.from_beats(np.unique(np.loadtxt(path)[:, 0]))


def interval_alarms():
    """Return the alarms in every minute, and the cautions in clean windows of 5 minutes."""
    minutes, cautions, step = [], [], hrvlearn.FrequencyDomainFeatures()
    for group, series in people():
        for window in [series, *make_windows(series, 60)]:
            minutes.append((group, rate_mismatch(window) is not None))
        windows = make_windows(series, 300) or make_windows(series, 150)
        for window in windows[:: max(len(windows) // WINDOWS_A_RECORD, 1)]:
            (cleaned,) = EctopyFilter().transform([window])
            if cleaned.artefact_share < 0.05:
                found = breathing_cautions(
                    band_cautions(cleaned, step), step, find_breathing(cleaned), []
                )
                cautions.append(
                    (group, "above_bands" in found, "slow_breathing" in found)
                )
    return minutes, pd.DataFrame(cautions, columns=["% of windows", "above", "slow"])


def count(alarms, title):
    table = pd.DataFrame(alarms, columns=[title, "alarm"])
    print(table.groupby(title)["alarm"].agg(["size", "sum"]), "\n")


def main():
    for category in (InsufficientDataWarning, ReadWarning, SpeciesWarning):
        warnings.simplefilter("ignore", category)
    scores = {ecg.name: score_animal(ecg, beats) for ecg, beats in animals()}
    print("F1, intervals filtered out, and simulated faults found, in %")
    print((100 * pd.DataFrame(scores)).round(2), "\n")

    errors = [row for species in SPECIES for row in sine_errors(species)]
    table = pd.DataFrame(errors, columns=["species", "band", "method", "error"])
    print("Largest error of a simulated sine's power, in %")
    print(
        table.pivot_table("error", "species", ["method", "band"], "max").round(1), "\n"
    )

    minutes, cautions = interval_alarms()
    count(minutes, "intervals called too fast")
    groups = cautions.groupby("% of windows")
    print((100 * groups.mean()).round(1).assign(windows=groups.size()), "\n")
    count(list(ecg_alarms()), "ECGs called too fast")


if __name__ == "__main__":
    main()
