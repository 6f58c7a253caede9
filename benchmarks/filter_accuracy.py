"""Each filter against beat labels, and against injected missed and extra beats.

Run as `python -m benchmarks.filter_accuracy [DATABASE ...]` (mitdb and svdb by default).
The measures are defined in `_ectopy.py`. Errors of RMSSD, SD1 and HF power are relative to
annotation filtering, over the 5-minute windows that lie wholly in sinus rhythm.
BeatLabeler starts from the ECG, with networks that were trained without the person.

Se both        ectopic beats with both of their intervals touched
Se rare        Se in the records with under one ectopic beat to 100 NN intervals
Se any rhythm  Se over whole records, tachycardias and atrial fibrillation included
HF lost        windows left with too little data for HF power, and so not in its error
"""

import sys
import warnings

import neurokit2 as nk
import numpy as np
import pandas as pd

import hrvlearn
from benchmarks._ectopy import carry_over, load_cached, tally, touched
from hrvlearn import RRSeries
from hrvlearn.exceptions import InsufficientDataWarning
from training._labelled_beats import Labelled, miss_and_add_beats

WINDOW_SECONDS = 300
FEATURES = ["rmssd", "sd1", "hf_power"]
INJECTED_SHARE = 0.01  # of each kind


def neurokit(series):
    fs = round(1000 / series.resolution)
    peaks = np.round(series.beat_times * fs).astype(int)
    peaks = np.unique(nk.signal_fixpeaks(peaks, sampling_rate=fs, method="Kubios")[1])
    # It takes no marks, so gaps are marked again by the rule that the databases use.
    return RRSeries.from_beats(peaks / fs, valid=np.diff(peaks) <= 3 * fs)


def beat_labeler(series):
    # Imported here, since the waveform model's scores import this module.
    from benchmarks._waveform_scores import label_held_out
    from benchmarks.waveform_model import fold_networks

    record = hrvlearn.datasets.fetch_record(*series.name.split("/"))
    found = label_held_out(record, fold_networks()[record.subject])
    return carry_over(hrvlearn.AnnotationFilter().transform([found])[0], series)


def cleaner(step):
    return lambda series: step.transform([series.replace(labels=None)])[0]


CLEANERS = {
    "none": lambda series: series,
    "NeuroKit2": neurokit,
    **{
        repr(step): cleaner(step)
        for step in [
            hrvlearn.PercentageFilter(),
            hrvlearn.AdaptiveRRFilter(),
            hrvlearn.EDBSCANFilter(),
            hrvlearn.LipponenFilter(),
            hrvlearn.EctopyFilter(),
            hrvlearn.EctopyFilter(action="replace"),
        ]
    },
}


def measure_windows(records, cleaned):
    """Return the features of the cleaned series in each window of sinus rhythm."""
    windows = []
    for (series, in_sinus), result in zip(records, cleaned, strict=True):
        times = series.beat_times
        for start in np.arange(0, times[-1] - WINDOW_SECONDS, WINDOW_SECONDS):
            stop = start + WINDOW_SECONDS
            if in_sinus[(times >= start) & (times <= stop)].all():
                windows.append(result.crop(start, stop))
    return hrvlearn.HRVFeatures(features=FEATURES).transform(windows)


def errors(measured, reference):
    """Summarise absolute relative errors in %, and count the windows that gave NaN."""
    relative = 100 * np.abs(measured / reference - 1)
    rmssd, sd1, hf = np.nanmean(relative, axis=0)
    return {
        "RMSSD median": np.nanmedian(relative[:, 0]),
        "RMSSD mean": rmssd,
        "SD1 mean": sd1,
        "HF median": np.nanmedian(relative[:, 2]),
        "HF mean": hf,
        "HF lost": (np.isnan(measured) & ~np.isnan(reference))[:, 2].sum(),
    }


def against_labels(records, clean, reference):
    cleaned = [clean(record.series) for record in records]
    rejected = [touched(r.series, c) for r, c in zip(records, cleaned, strict=True)]
    counts = np.array([tally(*pair) for pair in zip(records, rejected, strict=True)])
    found, found_both, ectopic, kept, normal = counts.sum(axis=0)
    everywhere = sum(
        tally(Labelled(record.series, np.ones_like(record.in_sinus)), marks)
        for record, marks in zip(records, rejected, strict=True)
    )
    with_normal = counts[counts[:, 4] > 0]
    rare = counts[counts[:, 2] < 0.01 * counts[:, 4]].sum(axis=0)
    return {
        "Se": 100 * found / ectopic,
        "Sp": 100 * kept / normal,
        "Se both": 100 * found_both / ectopic,
        "Se rare": 100 * rare[0] / rare[2],
        "Se any rhythm": 100 * everywhere[0] / everywhere[2],
        "Sp median record": 100 * np.median(with_normal[:, 3] / with_normal[:, 4]),
        **errors(measure_windows(records, cleaned), reference),
    }


def inject(record, rng):
    """Return a spoiled series, and which intervals its missed and extra beats made."""
    series, times = record.series, record.series.beat_times
    calm = np.convolve(record.normal_intervals, np.ones(5), mode="same") == 5
    places = rng.permutation(np.flatnonzero(calm)[::5])
    missed, split = places[: 2 * int(INJECTED_SHARE * calm.sum())].reshape(2, -1)
    fs = 1000 / series.resolution
    spoiled = np.round(miss_and_add_beats(times, missed, split, rng) * fs) / fs
    origin = np.searchsorted(times, spoiled[:-1] + 1e-6) - 1
    result = RRSeries.from_beats(
        spoiled, valid=series.valid[origin], resolution=series.resolution
    )
    return result, np.isin(origin, missed), np.isin(origin, split)


def against_injected(records, injected, clean, reference):
    cleaned, missed, extra = [], [], []
    for spoiled, is_missed, is_extra in injected:
        cleaned.append(clean(spoiled))
        rejected = touched(spoiled, cleaned[-1])
        missed.extend(rejected[is_missed])
        extra.extend(rejected[is_extra].reshape(-1, 2).any(axis=1))
    return {
        "Se missed": 100 * np.mean(missed),
        "Se extra": 100 * np.mean(extra),
        **errors(measure_windows(records, cleaned), reference),
    }


def report(database):
    records = load_cached(database)
    annotated = hrvlearn.AnnotationFilter().transform([r.series for r in records])
    reference = measure_windows(records, annotated)
    totals = sum(tally(record, ~record.series.valid) for record in records)
    print(
        f"\n{database}: {len(records)} records, {totals[2]:,} ectopic beats, "
        f"{totals[4]:,} NN intervals, {len(reference)} windows; all figures in %"
    )
    cleaners = CLEANERS | {"BeatLabeler, AnnotationFilter": beat_labeler}
    show({n: against_labels(records, c, reference) for n, c in cleaners.items()})

    rng = np.random.default_rng(0)
    injected = [inject(record, rng) for record in records]
    n_each = sum(is_missed.sum() for _, is_missed, _ in injected)
    print(f"\n{database}, with {n_each} missed and {n_each} extra beats injected")
    show(
        {
            n: against_injected(records, injected, c, reference)
            for n, c in CLEANERS.items()
        }
    )


def show(rows):
    print(pd.DataFrame.from_dict(rows, orient="index").round(2).to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore", InsufficientDataWarning)
    for name in sys.argv[1:] or ["mitdb", "svdb"]:
        report(name)
