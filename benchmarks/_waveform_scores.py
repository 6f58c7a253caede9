"""How the waveform model is scored. `network_for(subject)` gives one that never saw them.

Beats come from detectors to which the subject is new too, and "undetermined" and "Q"
count as wrong. Intervals are 95 % ones, from resampling subjects.
"""

import numpy as np
import pandas as pd

from benchmarks import _rhythm_scores as scores
from benchmarks._detection import outside_flutter, unseen_networks
from benchmarks._ectopy import load_cached
from benchmarks.filter_accuracy import measure_windows
from hrvlearn import (
    ECG,
    AnnotationFilter,
    EctopyFilter,
    RPeakDetector,
    load_pretrained,
    rhythm_timeline,
)
from hrvlearn.datasets import fetch_record
from hrvlearn.ecg._detection.blocks import detect_beats
from hrvlearn.ecg._labelling.blocks import score_recording
from hrvlearn.ecg._labelling.kinds import with_labels
from hrvlearn.evaluation import match_beats, score_predictions
from hrvlearn.models._waveform import as_verdicts
from hrvlearn.records._source import ECGSource
from training._waveform.recordings import episodes_at, kinds_of, read_strip
from training.waveform_model import WITH_SIGNAL

PACED = ("102", "104", "107", "217")  # left out of beat scores, as in ANSI/AAMI EC57
LEAD_II = 1
CALLS = ["AF", "AR", "NSR", "undetermined"]


class HeldOutDetector(RPeakDetector):
    def __init__(self, subject):
        super().__init__()
        self.subject = subject

    def _detect_source(self, source):
        return detect_beats(source, unseen_networks(self.subject))


def model_with(network, subject=None):
    """Return the shipped model with another network, or None for intervals alone."""
    model = load_pretrained().set_params(detector=HeldOutDetector(subject))
    model._waveform_network = network
    return model


def judge_strips(database, network_for):
    """Return the diagnosis, call and probability of AF of each lead of each strip."""
    rows, model = [], load_pretrained()
    for name in WITH_SIGNAL[database]:
        leads, fs, diagnosis = read_strip(database, name)
        model._waveform_network = network_for(f"{database}/{name.partition('_')[0]}")
        probabilities = model.predict_proba([ECG(lead, fs) for lead in leads])
        calls = model._model.labels_from(as_verdicts(probabilities))
        rows += [
            (name, lead, diagnosis, call, p_af)
            for lead, (call, p_af) in enumerate(
                zip(calls, probabilities[:, 0], strict=True)
            )
        ]
    return pd.DataFrame(rows, columns=["name", "lead", "diagnosis", "call", "p_af"])


def report_strips(database, network_for):
    strips = judge_strips(database, network_for)
    parts = {database: strips}
    if strips["lead"].any():
        parts = {
            f"{database}, lead II": strips[strips["lead"] == LEAD_II],
            f"{database}, each of 12 leads": strips,
        }
    for title, part in parts.items():
        table = pd.crosstab(part["diagnosis"], part["call"]).reindex(columns=CALLS)
        shares = (100 * table.div(table.sum(axis=1), axis=0)).fillna(0).round(1)
        print(f"\n{title}, % of the strips\n{shares.assign(n=table.sum(axis=1))}")
        is_af = part["diagnosis"] == "AF"
        if is_af.any():
            known = part["diagnosis"] != "flutter"
            result = score_predictions(
                is_af[known], part["call"][known] == "AF", part["name"][known]
            )
            row = result.per_class.loc[True]
            print(
                "F1 of AF: {:.3f} ({:.3f} to {:.3f})".format(
                    *row[["f1", "f1_low", "f1_high"]]
                )
            )
            judged = part[known].dropna()
            report_calibration(judged["diagnosis"] == "AF", judged["p_af"])


def report_calibration(is_af, p_af):
    bins = pd.cut(p_af, [-1, 0.02, 0.2, 0.5, 0.8, 0.98, 1])
    table = pd.DataFrame({"said": p_af, "found": is_af}).groupby(bins, observed=True)
    means, sizes = table.mean(), table.size()
    error = np.average((means["said"] - means["found"]).abs(), weights=sizes)
    pairs = ", ".join(
        f"{said:.2f} → {found:.2f} (n={n})"
        for (said, found), n in zip(means.to_numpy(), sizes, strict=True)
    )
    print(f"P(AF) against the share of AF: {pairs}; mean gap {error:.3f}")


def label_held_out(record, network):
    source = ECGSource.from_ecg(record.ecg)
    beats = HeldOutDetector(record.subject)._detect_source(source)
    return with_labels(beats, score_recording(source, beats, network), network)


def pair_labels(record, found):
    """Return the true and the given kind of each beat; "-" where either has none."""
    match, kinds = match_beats(record.beats, found), kinds_of(record.beats.labels)
    truth = np.select([np.isin(kinds, ["S", "V"]), kinds == "V Q"], [kinds, "F"], "N")
    given = np.full(truth.size, "-")
    given[match.reference_index] = found.labels[match.detected_index]
    times = found.beat_times
    is_extra = np.isin(times, outside_flutter(record, times))
    is_extra[match.detected_index] = False
    scored = truth != "F"  # fusion beats count neither way
    return (
        np.append(truth[scored], np.full(is_extra.sum(), "-")),
        np.append(given[scored], found.labels[is_extra]),
    )


def report_beats(database, network_for):
    names = [name for name in WITH_SIGNAL[database] if name not in PACED]
    records = [fetch_record(database, name) for name in names]
    pairs = [pair_labels(r, label_held_out(r, network_for(r.subject))) for r in records]
    subjects = np.repeat([r.subject for r in records], [len(p[0]) for p in pairs])
    truth, given = map(np.concatenate, zip(*pairs, strict=True))
    table = score_predictions(truth, given, subjects).per_class
    columns = ["sensitivity", "precision", "f1", "f1_low", "f1_high"]
    print(
        f"\n{database}, {len(records)} records, beats, %; Q {(given == 'Q').mean():.2%}"
    )
    print((100 * table.loc[["N", "S", "V"], columns]).round(1))


def with_expert_labels(record, found):
    match, labels = match_beats(record.beats, found), np.full(found.labels.size, "Q")
    labels[match.detected_index] = record.beats.labels[match.reference_index]
    return found.replace(labels=labels)


def report_rmssd(database, network_for):
    """Compare with the annotations' NN intervals, in 5 minutes of sinus rhythm."""
    annotated = load_cached(database)
    records = [
        fetch_record(database, a.series.name.rpartition("/")[2]) for a in annotated
    ]
    found = [label_held_out(r, network_for(r.subject)) for r in records]
    reference = AnnotationFilter().transform([a.series for a in annotated])
    right = measure_windows(annotated, reference)[:, 0]
    experts = list(map(with_expert_labels, records, found))
    for name, cleaned in {
        "BeatLabeler": AnnotationFilter().transform(found),
        "EctopyFilter": EctopyFilter().transform(found),
        "the experts' labels on our beats": AnnotationFilter().transform(experts),
    }.items():
        rmssd = measure_windows(annotated, cleaned)[:, 0]
        errors = 100 * np.abs(rmssd / right - 1)
        print(
            f"{database}, RMSSD by {name} in {right.size} windows: median error "
            f"{np.nanmedian(errors):.1f} %, mean {np.nanmean(errors):.1f} %; undefined in "
            f"{(np.isnan(rmssd) & ~np.isnan(right)).sum()}"
        )


def follow(database, network_for):
    """Return each record with its timeline."""
    records = [fetch_record(database, name) for name in WITH_SIGNAL[database]]
    return [
        (r, rhythm_timeline(r.ecg, model=model_with(network_for(r.subject), r.subject)))
        for r in records
    ]


def shares_called(calls):
    return ", ".join(f"{call} {np.mean(calls == call):.1%}" for call in CALLS)


def report_timelines(network_for):
    """Score mitdb's timelines at each annotated beat."""
    parts, brief = [], []
    for record, timeline in follow("mitdb", network_for):
        times, windows = record.beats.beat_times, timeline.windows
        p_af = windows["p_af"].to_numpy()[
            windows["start"].searchsorted(times, "right") - 1
        ]
        subjects = np.full(times.size, record.subject)
        parts.append(
            (episodes_at(record, times), timeline.rhythm_at(times), p_af, subjects)
        )
        episodes = record.rhythms.query("rhythm == 'AFIB' and 15 <= stop - start <= 60")
        brief += [
            np.mean(timeline.rhythm_at(np.arange(start, stop)) == "AF")
            for start, stop in episodes[["start", "stop"]].to_numpy()
        ]
    truth, calls, p_af, subjects = map(np.concatenate, zip(*parts, strict=True))
    is_af = truth == "AFIB"
    print(f"\nmitdb timeline, AF: {scores.af_scores(is_af, calls == 'AF', subjects)}")
    print(f"PPV at Se 95 %: {scores.ppv_at_sensitivity(is_af, p_af, subjects)}")
    rest = truth != "AFL"
    ppv = scores.ppv_at_sensitivity(is_af[rest], p_af[rest], subjects[rest])
    print(f"The same with flutter counted neither way: {ppv}")
    print(f"Flutter is called {shares_called(calls[~rest])}")
    print(
        f"Of {len(brief)} AF episodes of 15 to 60 s, {np.mean(np.array(brief) > 0.5):.1%} "
        "are called AF for most of their length"
    )
    is_judged = ~np.isnan(p_af)
    report_calibration(pd.Series(is_af[is_judged]), pd.Series(p_af[is_judged]))


def report_malignant(network_for):
    """Score vfdb's timelines at each second."""
    truth, calls = [], []
    for record, timeline in follow("vfdb", network_for):
        times = np.arange(0.5, record.ecg.duration)
        truth.extend(episodes_at(record, times))
        calls.extend(timeline.rhythm_at(times))
    print()
    for name, labels in {
        "fibrillation": ["VF", "VFIB"],
        "flutter": ["VFL"],
        "tachycardia": ["VT"],
        "asystole": ["ASYS"],
    }.items():
        own = np.array(calls)[np.isin(truth, labels)]
        print(f"vfdb, {own.size} s of {name}: {shares_called(own)}")


def report(database, network_for):
    """Print every figure of one database."""
    if database in ("mitdb", "svdb"):
        report_beats(database, network_for)
        report_rmssd(database, network_for)
        if database == "mitdb":
            report_timelines(network_for)
    elif database == "vfdb":
        report_malignant(network_for)
    else:
        report_strips(database, network_for)
