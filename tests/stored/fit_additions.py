"""Store what format 2 added, fitted: ``python -m tests.stored.fit_additions OUTPUT``.

This runs against that release, so it uses no later name. All of its data is simulated.
"""

import lzma
import pickle
import sys
import warnings

import numpy as np
import pandas as pd
from sklearn.dummy import DummyClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import Ridge
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

import hrvlearn
from hrvlearn import evaluation
from hrvlearn.datasets import make_rhythm_cohort, simulate_rr
from tests.drawn_ppg import drawn_ppg
from tests.stored.fit_models import answers, library_versions, linear_model

SERIES_FIELDS = ("beat_times", "valid", "replaced", "labels", "species")


def outputs(model, X):
    """Return all that a fitted model or step gives for some rows, as named arrays."""
    if hasattr(model, "predict"):
        return answers(model, X)
    rows = model.transform(X)
    if not isinstance(rows[0], hrvlearn.RRSeries):
        return {"names": model.get_feature_names_out(), "table": rows}
    return {
        f"{field} of row {n}": getattr(series, field)
        for n, series in enumerate(rows)
        for field in SERIES_FIELDS
    }


def coarse(record):
    """Round a signal as a converter would, so that it packs small."""
    return record.replace(signal=record.signal.round(2))


def as_mouse(series):
    return hrvlearn.RRSeries(series.intervals / 8, species="mouse")


def models(ecgs, sinus):
    train = make_rhythm_cohort(9, windows_per_subject=3, fs=128, random_state=0)
    series = [*train.beats[:9:3], sinus]
    pulses = [coarse(drawn_ppg(series[0].beat_times, fs=64))]
    mice = [as_mouse(each) for each in series]
    steps = {
        "labeler": (hrvlearn.BeatLabeler(), ecgs),
        "pulses": (hrvlearn.PulseDetector(), pulses),
        "breathing": (hrvlearn.BreathingFeatures(), [*ecgs, sinus]),
        "rhythm": (hrvlearn.RhythmFeatures(), series),
        "rhythm and shapes": (hrvlearn.RhythmFeatures(morphology=True), ecgs),
        "ectopy": (hrvlearn.EctopyFilter(), series),
        "seconds": (hrvlearn.LipponenFilter(unit="s"), [sinus.intervals / 1000]),
        "mice": (
            make_pipeline(
                hrvlearn.AdaptiveRRFilter(), hrvlearn.FrequencyDomainFeatures()
            ),
            mice,
        ),
    }
    for name, (step, X) in steps.items():
        yield name, step.fit(X), X
    # The last row is long enough for columns that the training rows left undefined.
    defined = hrvlearn.HRVFeatures(drop_undefined=True).fit(series[:-1])
    yield "defined columns", defined, series
    on_rhythm = linear_model(hrvlearn.RhythmFeatures()).fit(train.beats, train.target)
    yield "rhythm pipeline", on_rhythm, series
    yield "waveform", hrvlearn.load_pretrained(waveform=True), [*ecgs, sinus]


def results(ecg, sinus):
    """Yield each kind of result, and the attributes of it to compare."""
    events = pd.DataFrame({"onset": [0, 30], "duration": 25, "label": ["rest", "task"]})
    for name, record in {"analysis of an ECG": ecg, "analysis of beats": sinus}.items():
        fields = ["hrv", "cautions", "breathing_rate", "pauses", "epochs"]
        yield name, hrvlearn.analyze(record, events=events), fields

    X = np.random.default_rng(0).normal(size=(36, 3))
    y, groups = X[:, 0] + X[:, 1] / 2, np.arange(36) // 3
    options = {"cv": 3, "n_bootstrap": 100}
    regression = evaluation.cross_validate_subjects(Ridge(), X, y, groups, **options)
    yield "regression", regression, ["mae", "r2_interval", "predictions", "by_subject"]
    rivals = {"bayes": GaussianNB(), "guess": DummyClassifier()}
    comparison = evaluation.compare_models(rivals, X, y > 0, groups, **options)
    yield "comparison", comparison, ["scores", "differences"]
    selection = evaluation.evaluate_selection(
        GaussianNB(),
        X,
        y > 0,
        groups,
        selector=SelectKBest(),
        n_features=[1, 2],
        **options,
    )
    yield "selection", selection, ["curve", "frequencies", "stability", "n_selected"]


def objects_to_store():
    cohort = make_rhythm_cohort(6, windows_per_subject=1, fs=128, random_state=1)
    ecgs = [
        coarse(cohort.data[cohort.target == kind][0]) for kind in ("NSR", "AR", "AF")
    ]
    sinus = simulate_rr(seconds=330, fs=128, random_state=0)
    return {
        "models": {
            name: (model, X, outputs(model, X))
            for name, model, X in models(ecgs, sinus)
        },
        "results": {
            name: (result, {field: getattr(result, field) for field in fields})
            for name, result, fields in results(ecgs[1], sinus)
        },
        "records": records(),
    }


def records():
    return [
        hrvlearn.PPG([0.1, np.nan, 0.3], 64, name="ppg"),
        hrvlearn.ECG([0.1, np.nan, 0.3], 1000, species="rat"),
        hrvlearn.RRSeries([100, 104, 98], species="mouse"),
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    stored = objects_to_store()
    with lzma.open(sys.argv[1], "xb") as file:
        pickle.dump(library_versions(), file, protocol=4)
        pickle.dump(stored, file, protocol=4)
